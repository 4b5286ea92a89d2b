"""Learns a decoder from cued blocks.

The continuous EEG is regressed on the onsets, so responses may overlap. All rare stimuli share one
response and all frequent ones another. An option with stimuli of its own may differ from that, and
attention adds one more wave, the same for every option.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress
from operator import add

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import (
    RESPONSE_S,
    Decoder,
    Kind,
    attention_gains,
    kinds_of,
    onset_pulses,
    response_steps,
)
from appliance.inputs.counting.decoding.estimate import ResponseEstimator, Terms
from appliance.inputs.counting.decoding.sums import LAGGED, Sums
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli
from appliance.screening.statistics.earlier import EarlierRuns
from appliance.signal.front_end import FRONT_END
from appliance.signal.health import filter_and_judge
from appliance.signal.shapes import SHAPES
from appliance.signal.whitening import Whitener, lag_covariance, lagged

PASSES = 2  # over the responses, each fitted to what the others leave
MARGIN_S = 0.5  # before a block, for the whitener
# They come first: where the data cannot tell responses apart, those fitted first get the credit.
_SHARED = (Kind(NO_OPTION, rare=True), Kind(NO_OPTION, rare=False))
_STEPS = response_steps(FRONT_END)


def train(recordings: Sequence[Recording]) -> Decoder:
    """Learn from recordings with the same channels."""
    options, kinds = _options_and_kinds([b for each in recordings for b in _cued_blocks(each)])
    return fit(reduce(add, (sum_up(each, options, kinds) for each in recordings)))


def sum_up(
    recording: Recording, options: tuple[str, ...] = (), kinds: tuple[Kind, ...] = ()
) -> Sums:
    """Sum up the cued blocks, for these options and kinds or else for the recording's own."""
    cued = _cued_blocks(recording)
    options, kinds = (options, kinds) if options else _options_and_kinds(cued)
    signal = filter_and_judge(recording, list(range(len(recording.channels))))
    if not (used := signal.good).any():
        raise BadInput(f"{recording.name}: has no usable channel to learn from")

    def blocks() -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """Yield each block's design and EEG, one at a time to save memory."""
        for stimuli in cued:
            start_s, end_s = stimuli.onset_s[[0, -1]] + (-MARGIN_S, RESPONSE_S)
            eeg_uv = FRONT_END.on_grid(signal.eeg_uv, signal.rate_hz, start_s, end_s)[:, used]
            block = replace(stimuli, onset_s=stimuli.onset_s - start_s)
            yield _design(block, len(eeg_uv), options, kinds), eeg_uv

    def background(responses_uv: NDArray[np.float64]) -> NDArray[np.float64]:
        gap, known_uv = np.full((1, used.sum()), np.nan), responses_uv.reshape(-1, used.sum())
        left_uv = [part for design, uv in blocks() for part in (uv - design @ known_uv, gap)]
        if (covariance := lag_covariance(np.vstack(left_uv))) is None:
            raise BadInput(f"{recording.name}: has no usable EEG in its cued blocks to learn from")
        return covariance

    covariance = background(np.zeros((len(kinds) + 2, _STEPS, used.sum())))
    gram, cross, seconds, whitener = np.zeros(()), np.zeros(()), 0.0, Whitener(covariance)
    for design, eeg_uv in blocks():
        weights = whitener.eeg(eeg_uv)[1].min(axis=1, keepdims=True)
        scaled, rows = design * np.sqrt(weights), np.nan_to_num(lagged(eeg_uv, LAGGED))
        gram, cross = gram + scaled.T @ scaled, cross + design.T @ (rows * weights)
        seconds += weights.sum() / FRONT_END.grid_hz
    examples = sum(map(_unattended, cued)) / len(options)
    sums = Sums(
        options, recording.channels, used, kinds, gram, cross, covariance, seconds, examples
    )
    return replace(sums, covariance=background(_responses(sums)))


def fit(sums: Sums) -> Decoder:
    own_uv, attention_uv = np.split(_responses(sums), [-2])
    shared = [_SHARED.index(Kind(NO_OPTION, kind.rare)) for kind in sums.kinds[len(_SHARED) :]]
    own_uv[len(_SHARED) :] += own_uv[shared]
    root = np.linalg.cholesky(sums.covariance + 1e-9 * np.diag(sums.covariance.diagonal()))
    learnt = own_uv, attention_uv, root.astype(np.float64), sums.examples
    decoder = Decoder(sums.options, sums.channels, sums.used, sums.kinds, *learnt)
    return Decoder.from_json(decoder.as_json())  # rounded as stored, so that a replay is the same


def for_next_screen(sums: Sums) -> EarlierRuns:
    """Turn the sums into what a screen's attention test should expect of this patient."""
    whitener = Whitener(sums.covariance)
    rare = _Products(sums.gram, whitener.of_lagged(sums.cross)).without_first(len(sums.kinds) + 1)
    terms = Terms(whitener, np.eye(SHAPES), np.eye(sums.used.sum()))
    noise, contrast = terms.products(rare.gram, rare.cross)
    return EarlierRuns(tuple(compress(sums.channels, sums.used)), contrast, noise)


def _cued_blocks(recording: Recording) -> list[Stimuli]:
    if not (cued := [each for each in recording.stimuli.blocks() if _unattended(each)]):
        raise BadInput(f"{recording.name}: has no cued blocks with rival options to learn from")
    return cued


def _options_and_kinds(blocks: Sequence[Stimuli]) -> tuple[tuple[str, ...], tuple[Kind, ...]]:
    options = tuple(sorted({name for each in blocks for name in each.single_options()}))
    seen = np.unique(np.vstack([kinds_of(stimuli, options) for stimuli in blocks]), axis=0)
    own = [Kind(option, bool(rare)) for option, rare in seen.tolist() if option != NO_OPTION]
    return options, (*_SHARED, *own)


def _unattended(block: Stimuli) -> int:
    """Count how often a rare stimulus stood for options other than the cued one; 0 if none is."""
    cue, options = block.cue(), block.single_options()
    if cue not in options:
        return 0
    members = block.stand_for(options)[block.role != Role.STANDARD]
    return int(members[~members[:, options.index(cue)]].sum())


def _design(
    block: Stimuli, steps: int, options: tuple[str, ...], kinds: Sequence[Kind]
) -> NDArray[np.float64]:
    """Build the (steps, terms) design: each kind of stimulus, then the two attention waves."""
    option, rare = kinds_of(block, options).T
    groups = [(rare == k.rare) & ((option == k.option) | (k.option == NO_OPTION)) for k in kinds]
    attended = attention_gains(block, (str(block.cue()),))[:, :, 0]
    return np.hstack(
        [*onset_pulses(block.onset_s, np.vstack([groups, attended]).T, steps, FRONT_END)]
    )


def _responses(sums: Sums) -> NDArray[np.float64]:
    """Estimate (responses, steps, channels) in µV: each kind's, then the two attention waves."""
    whitener = Whitener(sums.covariance)
    products = _Products(sums.gram, whitener.of_lagged(sums.cross))
    estimator = ResponseEstimator(whitener)
    attention_uv = products.without_first(len(sums.kinds)).fit(estimator, whitener)
    return np.vstack(
        [products.given_last(attention_uv, whitener).fit(estimator, whitener), attention_uv]
    )


@dataclass(frozen=True)
class _Products:
    """A regression of white EEG on some responses, each of _STEPS terms."""

    gram: NDArray[np.float64]  # (terms, terms)
    cross: NDArray[np.float64]  # (terms, channels)

    def without_first(self, responses: int) -> "_Products":
        """Remove the first `responses` from the regression, treating them as unknown."""
        n = responses * _STEPS
        shared = np.linalg.solve(self.gram[:n, :n] + 1e-6 * np.eye(n), self.gram[:n, n:]).T
        gram = self.gram[n:, n:] - shared @ self.gram[:n, n:]
        return _Products(gram, self.cross[n:] - shared @ self.cross[:n])

    def given_last(self, responses_uv: NDArray[np.float64], whitener: Whitener) -> "_Products":
        """Remove the last responses from the regression, given their known values."""
        known = np.vstack([*whitener.response(responses_uv)])
        n = len(self.gram) - len(known)
        return _Products(self.gram[:n, :n], self.cross[:n] - self.gram[:n, n:] @ known)

    def fit(self, estimator: ResponseEstimator, whitener: Whitener) -> NDArray[np.float64]:
        """Estimate (responses, steps, channels) in µV, each from what the others leave over."""
        white = np.zeros_like(self.cross)
        responses_uv = np.zeros_like(self.cross)
        spans = [slice(at, at + _STEPS) for at in range(0, len(white), _STEPS)]
        for span in [span for span in spans if self.gram[span, span].any()] * PASSES:
            white[span] = 0
            left = self.cross[span] - self.gram[span] @ white
            responses_uv[span] = estimator.estimate(self.gram[span, span], left)
            white[span] = whitener.response(responses_uv[span])
        return responses_uv.reshape(len(spans), _STEPS, -1)
