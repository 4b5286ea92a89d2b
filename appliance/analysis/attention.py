"""Does the person follow the instruction?"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.evidence import (
    Hypotheses,
    Statistic,
    centred,
    marked_against_rest,
    randomise,
)
from appliance.analysis.features import Features
from appliance.analysis.orders import is_rival, target_orders
from appliance.analysis.result import Evidence
from appliance.core.detector import Detector
from appliance.core.redraw import Deck
from appliance.records.recording import NO_OPTION, Role, Stimuli

FEWEST_BLOCKS = 12
FEWEST_ORDERS = 200  # an order ties with its mirror image, so fewer cannot reach p <= 0.01
FEWEST_FOR_TREND = 8
_INSTEAD = "so single stimuli were compared, and a difference between the sides could pass."


def attention_evidence(runs: Sequence[Features], hypotheses: Hypotheses) -> Evidence | None:
    """The cued option against the uncued; None if no recording has both."""
    runs = [run for run in runs if {Role.TARGET, Role.IGNORED} <= set(run.stimuli.role.tolist())]
    if not runs:
        return None
    cued = [(run, cues) for run in runs if (cues := _cues(run.stimuli))]
    if not cued:
        return _by_stimulus(runs, hypotheses, f"The cued side is not recorded, {_INSTEAD}")
    deck = Deck.joined(
        [Deck.of(np.array(list(cues.values())), np.zeros(len(cues), int)) for _, cues in cued]
    )
    if len(deck.labels) < FEWEST_BLOCKS or not deck.has_more_orders_than(FEWEST_ORDERS):
        caveat = f"There are fewer than {FEWEST_BLOCKS} blocks with balanced cues, {_INSTEAD}"
        return _by_stimulus(runs, hypotheses, caveat)
    rare = _CueContrast(cued, hypotheses, frequent=False)
    if not any(
        ((s := run.stimuli).option[s.role == Role.STANDARD] != NO_OPTION).any() for run, _ in cued
    ):
        return randomise(rare, deck, None)
    return randomise(
        _either_or_both(rare, _CueContrast(cued, hypotheses, frequent=True)), deck, None
    )


def _cues(stimuli: Stimuli) -> dict[int, int]:
    """The cued option of each cued block; empty unless the labels agree on all of them."""
    cues = {}
    for block in np.unique(stimuli.block[stimuli.role == Role.TARGET]).tolist():
        here = stimuli.block == block
        targets = set(stimuli.option[here & (stimuli.role == Role.TARGET)].tolist())
        ignored = set(stimuli.option[here & (stimuli.role == Role.IGNORED)].tolist())
        if len(targets) > 1 or targets & ignored or NO_OPTION in targets | ignored:
            return {}
        cues[block] = targets.pop()
    return cues


def _by_stimulus(runs: Sequence[Features], hypotheses: Hypotheses, caveat: str) -> Evidence:
    deck = Deck.joined([target_orders(run.stimuli) for run in runs])
    parts = []
    for run in runs:
        rows = is_rival(run.stimuli)
        parts.append(centred(run.scores[rows], run.weights[rows], run.stimuli.option[rows]))
    return randomise(marked_against_rest(np.vstack(parts), deck, hypotheses), deck, caveat)


def _either_or_both(first: Statistic, second: Statistic) -> Statistic:
    def statistic(orders: NDArray[np.int8]) -> NDArray[np.float64]:
        a, b = first(orders), second(orders)
        return np.asarray(np.logaddexp(np.logaddexp(a, b), a + b) - np.log(3))

    return statistic


class _CueContrast:
    """Compares each option's stimuli in the blocks where an order cues it with those elsewhere.

    A cell holds the stimuli of one option in one block. Each option's own response, and the
    steady drift of it, are taken out of every order's contrast.
    """

    def __init__(
        self,
        cued: Sequence[tuple[Features, dict[int, int]]],
        hypotheses: Hypotheses,
        *,
        frequent: bool,
    ) -> None:
        self._parts = []
        noise, weight, first = 0.0, 0.0, 0
        for run, cues in cued:
            stimuli, blocks = run.stimuli, np.array(list(cues))
            kind = (stimuli.role == Role.STANDARD) == frequent
            for option in range(len(stimuli.options)):
                rows = kind & (stimuli.option == option) & np.isin(stimuli.block, blocks)
                scores = centred(run.scores[rows], run.weights[rows], stimuli.option[rows])
                cells = blocks[:, None] == stimuli.block[rows]
                root = np.sqrt(cells @ run.weights[rows])
                terms = 2 if len(blocks) >= FEWEST_FOR_TREND else 1
                own = np.vander(np.linspace(-1, 1, len(blocks)), terms) * root[:, None]
                keep = np.diag(root) - root[:, None] * (own @ np.linalg.pinv(own))
                sums = cells @ scores / np.maximum(root, 1e-12)[:, None]
                self._parts.append((slice(first, first + len(blocks)), option, keep, sums))
                noise, weight = noise + scores.T @ scores, weight + run.weights[rows].sum()
            first += len(blocks)
        self._detector = Detector(hypotheses, np.asarray(noise) / max(weight, 1e-12))

    def __call__(self, orders: NDArray[np.int8]) -> NDArray[np.float64]:
        total, size = 0.0, 1e-9
        for columns, option, keep, sums in self._parts:
            contrast = (orders[:, columns] == option) @ keep
            total, size = total + contrast @ sums, size + np.square(contrast).sum(axis=1)
        return self._detector(total / np.sqrt(size)[:, None])
