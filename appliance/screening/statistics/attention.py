"""The attention test: does the person follow the instruction?"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.core.detector import Detector
from appliance.core.redraw import Permutations, beats, sum_marked
from appliance.paradigms.registry import PARADIGMS, SPELLERS
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli
from appliance.screening.statistics.earlier import EarlierRuns
from appliance.screening.statistics.error_shares import cue_permutations, shares_of
from appliance.screening.statistics.features import Features
from appliance.screening.statistics.hypotheses import Hypotheses, Prior
from appliance.screening.statistics.odd_stimulus import streams
from appliance.screening.statistics.randomisation import (
    Statistic,
    centred,
    is_rival,
    marked_against_rest,
    randomise,
    target_orders,
)
from appliance.screening.statistics.result import ATTENTION_LEVEL, FEWEST_BLOCKS, Evidence, Inexact

# That the wave is the one of earlier runs; that one, with the tactors swapped; or any other.
WAVE_CHANCES = (0.88, 0.02, 0.1)

CuedRun = tuple[Features, dict[int, int]]  # with the cued option of each cued block


def cues_of(stimuli: Stimuli) -> dict[int, int]:
    """Return the cued option of each cued block, or nothing if the labels disagree on any."""

    def cells(role: Role) -> set[tuple[int, int]]:
        rows = stimuli.role == role
        return set(zip(stimuli.block[rows].tolist(), stimuli.option[rows].tolist(), strict=True))

    targets, ignored = cells(Role.TARGET), cells(Role.IGNORED)
    cues = dict(sorted(targets))
    unknown = any(option == NO_OPTION for _, option in targets | ignored)
    return {} if unknown or len(cues) < len(targets) or targets & ignored else cues


class CueContrast:
    """Compares each option's stimuli in the blocks where an order cues it with those elsewhere.

    It takes either the rare or the frequent stimuli. Each option's own response is taken out.
    """

    def __init__(
        self,
        cued: Sequence[CuedRun],
        hypotheses: Hypotheses,
        *,
        frequent: bool,
        rare_response: NDArray[np.float64] | None = None,
        earlier: EarlierRuns | None = None,
    ) -> None:
        self._options = np.arange(max(len(run.stimuli.options) for run, _ in cued))
        share = 1 / len(self._options)
        cells, noises, weight = [], [], 0.0
        for run, cues in cued:
            stimuli, blocks = run.stimuli, np.array(list(cues))
            rows = ((stimuli.role == Role.STANDARD) == frequent) & (stimuli.option != NO_OPTION)
            rows &= np.isin(stimuli.block, blocks)
            option, weights = stimuli.option[rows], run.weights[rows]
            scores = centred(run.scores[rows], weights, option)
            sums = np.zeros((len(blocks), len(self._options), scores.shape[1]), np.float32)
            np.add.at(sums, (np.searchsorted(blocks, stimuli.block[rows]), option), scores)
            cells.append(sums.reshape(-1, scores.shape[1]))
            noises.append(share * (1 - share) * scores.T @ scores)
            weight += weights.sum()
        self._cells = np.vstack(cells)  # (blocks * options, features)
        hint = None if rare_response is None else rare_response * weight * (1 - share)
        noise = np.asarray(sum(noises), np.float64)
        self._alone = Detector(hypotheses, noise, hint)
        self._like_earlier = earlier and _predicted_by(earlier, hypotheses, noise)

    def __call__(self, orders: NDArray[np.int8]) -> NDArray[np.float64]:
        marks = (orders[:, :, None] == self._options).reshape(len(orders), len(self._cells))
        sums = sum_marked(marks.astype(np.int8), self._cells)
        if not self._like_earlier:
            return self._alone(sums)
        fits = [self._like_earlier(sums), self._like_earlier(-sums), self._alone(sums)]
        return np.asarray(np.logaddexp.reduce(fits + np.log(WAVE_CHANCES)[:, None]))


def _predicted_by(
    earlier: EarlierRuns, hypotheses: Hypotheses, noise: NDArray[np.float64]
) -> Callable[[NDArray[np.float32]], NDArray[np.float64]]:
    """Make the function that says how much a run's sum adds to the log Bayes factor of all runs."""
    before = Detector(hypotheses, earlier.noise, sized_for=noise)(earlier.contrast[None])
    pooled = Detector(hypotheses, earlier.noise + noise, sized_for=noise)
    return lambda sums: pooled(sums + earlier.contrast) - before


FEWEST_ORDERS = 200  # an order may tie with its mirror image, so fewer may not reach p <= 0.01
SUGGESTIVE = 0.05  # an inexact p this small is weighed against a difference between the sides


def attention_evidence(
    recordings: Sequence[Recording],
    runs: Sequence[Features],
    prior: Prior,
    earlier: EarlierRuns | None = None,
) -> Evidence | None:
    """Test the cued option against the uncued one. Return None if no recording has both."""
    runs = [_by_cued_cell(*pair) for pair in zip(recordings, runs, strict=True)]
    rivals = [
        (recording, run, cues_of(run.stimuli))
        for recording, run in zip(recordings, runs, strict=True)
        if np.isin([Role.TARGET, Role.IGNORED], run.stimuli.role).all()
    ]
    if not rivals:
        return None
    runs = [run for _, run, _ in rivals]
    cued = [(recording, run, cues) for recording, run, cues in rivals if cues]
    if not cued:
        has_sets = any("+" in option for run in runs for option in run.stimuli.options)
        return _by_stimulus(runs, prior, Inexact.SETS if has_sets else Inexact.NO_SIDES)
    permutations = Permutations.joined([cue_permutations(r, cues) for r, _, cues in cued])
    enough_blocks = len(permutations.labels) >= FEWEST_BLOCKS
    if not (enough_blocks and permutations.has_more_orders_than(FEWEST_ORDERS)):
        return _by_stimulus(runs, prior, Inexact.FEW_BLOCKS)
    caveat = Inexact.NOT_RANDOM if any(_cues_are_confounded(each[0]) for each in cued) else None
    statistic = _by_block([each[1:] for each in cued], prior, earlier)
    evidence = randomise(statistic, permutations, caveat)
    if len(cued) == 1 and cued[0][0].run and not caveat:
        evidence = replace(evidence, e_value=_e_value(statistic, cued[0][0], cued[0][2]))
    outside = [list(cues.values()) for recording, _, cues in cued if not recording.run]
    return _allow_for_set_orders(evidence, outside)


def _by_cued_cell(recording: Recording, run: Features) -> Features:
    """In the box's own screen by eye, let each flash stand for its one cell that is ever cued.

    Those cells are fixed beforehand, so the cues can then be redrawn as for any other options.
    """
    own = recording.run
    paradigm = SPELLERS.get(own.paradigm) if own and not own.cued.fixed_cues else None
    if not (paradigm and paradigm.cued):
        return run
    cells = tuple(sorted(paradigm.cued))
    holds = run.stimuli.stand_for(cells)
    if (holds.sum(axis=1) != 1).any():
        return run
    option = holds.argmax(axis=1).astype(np.int16)
    return replace(run, stimuli=replace(run.stimuli, option=option, options=cells))


def _e_value(statistic: Statistic, recording: Recording, cues: dict[int, int]) -> float:
    """Return how much likelier the played order is than its redraws. By chance, that is 1.

    Each stage of a screen is drawn afresh, so the e-values of its stages multiply.
    """
    last = randomise(statistic, cue_permutations(recording, cues, last_stage=True))
    logs = np.append(last.redraws, last.statistic)
    share = np.exp(last.statistic - np.logaddexp.reduce(logs))
    return float(shares_of(recording).e_value_before * share * len(logs))


def _allow_for_set_orders(evidence: Evidence, orders: list[list[int]]) -> Evidence:
    """Mark the evidence as inexact if the cues of outside files were plainly not random."""
    changes = [(np.count_nonzero(np.diff(cues)), len(cues)) for cues in orders]
    if changes and all(count <= 1 for count, _ in changes):
        only_choice_p = 0.5 ** len(orders)  # of which side came first
        return replace(evidence, p=max(evidence.p, only_choice_p), inexact_because=Inexact.SORTED)
    if changes and all(count == blocks - 1 for count, blocks in changes):
        return replace(evidence, inexact_because=Inexact.IN_TURN)
    return evidence


def _cues_are_confounded(recording: Recording) -> bool:
    run = recording.run
    if run and run.cued.fixed_cues:
        return True
    if not (run and run.cued.published and run.paradigm in PARADIGMS):
        return False
    study = PARADIGMS[run.paradigm].study
    return bool(study.cues) or study.in_a_row > 1


def _by_block(cued: Sequence[CuedRun], prior: Prior, earlier: EarlierRuns | None) -> Statistic:
    runs = [run for run, _ in cued]
    response, hypotheses = _rare_response(runs), prior.attention_to_rare()
    rare = CueContrast(cued, hypotheses, frequent=False, rare_response=response, earlier=earlier)
    if all((streams(run.stimuli) == NO_OPTION).all() for run in runs):
        return rare
    frequent = CueContrast(cued, prior.attention_to_frequent(), frequent=True)

    def either_or_both(orders: NDArray[np.int8]) -> NDArray[np.float64]:
        a, b = rare(orders), frequent(orders)
        return np.asarray(np.logaddexp(np.logaddexp(a, b), a + b) - np.log(3))

    return either_or_both


def _by_stimulus(runs: Sequence[Features], prior: Prior, caveat: Inexact) -> Evidence:
    permutations = Permutations.joined([target_orders(run.stimuli) for run in runs])
    parts, blocks, weight = [], [], 0.0
    for number, run in enumerate(runs):
        rows = is_rival(run.stimuli)
        parts.append(centred(run.scores[rows], run.weights[rows], run.stimuli.option[rows]))
        blocks.append(run.stimuli.block[rows].astype(int) * len(runs) + number)
        weight += run.weights[rows].sum()
    scores, response, hypotheses = np.vstack(parts), _rare_response(runs), prior.attention_to_rare()
    hint = None if response is None else response * weight * (1 - permutations.labels.mean())
    evidence = marked_against_rest(scores, permutations, hypotheses, caveat, hint)
    if evidence.p > SUGGESTIVE:
        return evidence
    odds = _odds_of_sides(scores, permutations, np.hstack(blocks), hypotheses)
    if odds <= 1:
        return evidence
    return replace(evidence, p=min(evidence.p * odds, 1), blocks_disagree=True)


def _rare_response(runs: Sequence[Features]) -> NDArray[np.float64] | None:
    """The mean score (features,) of rare stimuli less that of frequent ones; None without both.

    No redraw of the cues changes it, yet it holds a share of any wave that attention adds.
    """
    total, size = 0.0, 0.0
    for run in runs:
        stream, rare = streams(run.stimuli), run.stimuli.role != Role.STANDARD
        for rows in (stream == number for number in np.unique(stream)):
            weight, rare_weight = run.weights[rows].sum(), run.weights[rows & rare].sum()
            if run.weights[rows & ~rare].any():
                contrast = (rows * (rare - rare_weight / weight)).astype(np.float32)
                total += contrast @ run.scores
                size += rare_weight * (1 - rare_weight / weight)
    return np.asarray(total / size, np.float64) if size else None


def _odds_of_sides(
    scores: NDArray[np.float32],
    permutations: Permutations,
    block: NDArray[np.integer],
    hypotheses: Hypotheses,
) -> float:
    """Return how many times better the fit is with the sign of some blocks reversed.

    A difference between the sides turns over when the cue does; one made by attention does not.
    """
    share = permutations.labels.mean()
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    differences = np.add.reduceat(scores * (permutations.labels[:, None] - share), starts)
    detector = Detector(hypotheses, share * (1 - share) * (scores.T @ scores))
    coins = Permutations.of(np.tile([1, -1], len(starts)), np.arange(2 * len(starts)) // 2)
    turned = randomise(lambda orders: detector(np.asarray(orders[:, ::2] @ differences)), coins)
    # Among very many ways to turn them, the best few owe too much to chance.
    best = np.quantile(turned.redraws, 1 - ATTENTION_LEVEL, method="higher")
    return float(np.exp(min(best - turned.statistic, 50))) if beats(best, turned.statistic) else 1.0
