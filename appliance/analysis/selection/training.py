"""Learns a decoder from cued blocks.

The continuous EEG is regressed on the onsets, so responses may overlap. All rare stimuli share one
response and all frequent ones another. An option with stimuli of its own may differ from that, and
attention adds one more wave, the same for every option.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.decoder import (
    RECOVERY_S,
    RESPONSE_S,
    Decoder,
    Kind,
    attention_gains,
    kinds_of,
    onset_pulses,
    response_steps,
)
from appliance.analysis.selection.estimate import ResponseEstimator
from appliance.analysis.signal.front_end import FRONT_END
from appliance.analysis.signal.health import filter_and_judge
from appliance.analysis.signal.whitening import Whitener, lag_covariance
from appliance.errors import BadInput
from appliance.recording import NO_OPTION, Recording, Role, Stimuli

PASSES = 2  # over the responses, each fitted to what the others leave
MOST_OWN = 16  # responses; with more, each has too few stimuli to be told from the shared one
MARGIN_S = 0.5  # before a block, for the whitener
# They come first: where the data cannot tell responses apart, those fitted first get the credit.
_SHARED = (Kind(NO_OPTION, rare=True), Kind(NO_OPTION, rare=False))
_STEPS = response_steps(FRONT_END)

_Block = tuple[Stimuli, NDArray[np.float64]]  # with onsets from the start of its (steps, channels)


def train(recordings: Sequence[Recording]) -> Decoder:
    """Learn from recordings with the same channels. The last is the newest: its good ones count."""
    newest = recordings[-1]
    used, blocks = _cued_blocks(recordings)
    options = tuple(sorted({name for each, _ in blocks for name in each.single_options()}))
    seen = np.unique(np.vstack([kinds_of(stimuli, options) for stimuli, _ in blocks]), axis=0)
    own = [Kind(option, bool(rare)) for option, rare in seen.tolist() if option != NO_OPTION]
    own = own if len(own) <= MOST_OWN else []
    kinds = (*_SHARED, *own)

    def designs() -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """Made anew each time, so that only one block's is in memory."""
        return ((_design(each, len(eeg_uv), options, kinds), eeg_uv) for each, eeg_uv in blocks)

    # The second round learns the background from what the first round's responses leave.
    responses_uv = np.zeros((len(kinds) + 2, _STEPS, used.sum()))
    for _ in range(2):
        gap, known_uv = np.full((1, used.sum()), np.nan), responses_uv.reshape(-1, used.sum())
        left_uv = [part for design, uv in designs() for part in (uv - design @ known_uv, gap)]
        if (covariance := lag_covariance(np.vstack(left_uv))) is None:
            raise BadInput(f"{newest.name}: has no usable EEG in its cued blocks to learn from")
        responses_uv = _responses(designs(), Whitener(covariance))
    assert covariance is not None
    own_uv, attention_uv = responses_uv[:-2], responses_uv[-2:]
    own_uv[len(_SHARED) :] += own_uv[[_SHARED.index(Kind(NO_OPTION, kind.rare)) for kind in own]]

    examples = sum(_unattended(stimuli) for stimuli, _ in blocks) / len(options)
    root = np.linalg.cholesky(covariance + 1e-9 * np.diag(covariance.diagonal())).astype(np.float64)
    decoder = Decoder(options, newest.channels, used, kinds, own_uv, attention_uv, root, examples)
    return Decoder.from_json(decoder.as_json())  # rounded as stored, so that a replay is the same


def _cued_blocks(recordings: Sequence[Recording]) -> tuple[NDArray[np.bool_], list[_Block]]:
    """The good channels of the newest recording, and the blocks of all that have those too."""
    blocks: list[_Block] = []
    used = None
    for recording in reversed(recordings):
        cued = [each for each in recording.stimuli.blocks() if _unattended(each)]
        if not cued:
            raise BadInput(f"{recording.name}: has no cued blocks with rival options to learn from")
        signal = filter_and_judge(recording, list(range(len(recording.channels))))
        used = signal.good if used is None else used
        if not used.any():
            raise BadInput(f"{recording.name}: has no usable channel to learn from")
        for stimuli in cued if signal.good[used].all() else ():
            start_s, end_s = stimuli.onset_s[[0, -1]] + (-MARGIN_S, RESPONSE_S)
            eeg_uv = FRONT_END.on_grid(signal.eeg_uv, signal.rate_hz, start_s, end_s)
            blocks.append((replace(stimuli, onset_s=stimuli.onset_s - start_s), eeg_uv[:, used]))
    assert used is not None
    return used, blocks


def _unattended(block: Stimuli) -> int:
    """How often a rare stimulus stood for an option without the cued one; 0 without a cue."""
    cue, options = block.cue(), block.single_options()
    if cue not in options:
        return 0
    members = block.stand_for(options)[block.role != Role.STANDARD]
    return int(members[~members[:, options.index(cue)]].sum())


def _design(
    block: Stimuli, steps: int, options: tuple[str, ...], kinds: Sequence[Kind]
) -> NDArray[np.float64]:
    """(steps, terms) for each kind, and then for attention to frequent and to rare stimuli."""
    option, rare = kinds_of(block, options).T
    groups = [(rare == k.rare) & ((option == k.option) | (k.option == NO_OPTION)) for k in kinds]
    attended = attention_gains(block, (str(block.cue()),), RECOVERY_S)[:, :, 0]
    return np.hstack(
        [*onset_pulses(block.onset_s, np.vstack([groups, attended]).T, steps, FRONT_END)]
    )


def _responses(
    blocks: Iterable[tuple[NDArray[np.float64], NDArray[np.float64]]], whitener: Whitener
) -> NDArray[np.float64]:
    """(responses, steps, channels) in µV, from each block's design and EEG."""
    gram = cross = np.zeros(())
    for design, eeg_uv in blocks:
        white, weights = whitener.eeg(eeg_uv)
        scaled = design * np.sqrt(weights.mean(axis=1, keepdims=True))
        gram, cross = gram + scaled.T @ scaled, cross + design.T @ (white * weights)
    products, estimator = _Products(gram, cross), ResponseEstimator(whitener)
    attention_uv = products.without_first(len(gram) // _STEPS - 2).fit(estimator, whitener)
    return np.vstack(
        [products.given_last(attention_uv, whitener).fit(estimator, whitener), attention_uv]
    )


@dataclass(frozen=True)
class _Products:
    """A regression of white EEG on some responses, each of _STEPS terms."""

    gram: NDArray[np.float64]  # (terms, terms)
    cross: NDArray[np.float64]  # (terms, channels)

    def without_first(self, responses: int) -> "_Products":
        """What tells of the other responses, whatever the first ones may be."""
        n = responses * _STEPS
        shared = np.linalg.solve(self.gram[:n, :n] + 1e-6 * np.eye(n), self.gram[:n, n:]).T
        gram = self.gram[n:, n:] - shared @ self.gram[:n, n:]
        return _Products(gram, self.cross[n:] - shared @ self.cross[:n])

    def given_last(self, responses_uv: NDArray[np.float64], whitener: Whitener) -> "_Products":
        """What is left for the other responses, once the last ones are known."""
        known = np.vstack([*whitener.response(responses_uv)])
        n = len(self.gram) - len(known)
        return _Products(self.gram[:n, :n], self.cross[:n] - self.gram[:n, n:] @ known)

    def fit(self, estimator: ResponseEstimator, whitener: Whitener) -> NDArray[np.float64]:
        """(responses, steps, channels) in µV: each in turn, from what the others leave."""
        white = np.zeros_like(self.cross)
        responses_uv = np.zeros_like(self.cross)
        spans = [slice(at, at + _STEPS) for at in range(0, len(white), _STEPS)]
        for span in [span for span in spans if self.gram[span, span].any()] * PASSES:
            white[span] = 0
            left = self.cross[span] - self.gram[span] @ white
            responses_uv[span] = estimator.estimate(self.gram[span, span], left)
            white[span] = whitener.response(responses_uv[span])
        return responses_uv.reshape(len(spans), _STEPS, -1)
