"""Learns a decoder from cued blocks.

The continuous EEG is regressed on the onsets, so responses may overlap. Each kind of stimulus has
a response of its own, and attention adds one more wave, the same for every option.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.decoder import Decoder, Kind
from appliance.analysis.selection.grid import RESPONSE_STEPS, GrowingEeg, onset_design
from appliance.analysis.selection.noise import Whitener, lag_covariance
from appliance.analysis.selection.shapes import Shapes
from appliance.analysis.signal.health import filter_and_judge
from appliance.errors import BadInput
from appliance.recording import NO_OPTION, Recording, Role, Stimuli

PASSES = 2


def train(recordings: Sequence[Recording]) -> Decoder:
    """The recordings have the same channels and options, and the last one is the newest."""
    newest = recordings[-1]
    if len(newest.stimuli.options) < 2 or Role.TARGET not in newest.stimuli.role:
        raise BadInput(f"{newest.name}: has no cued blocks with rival options to learn from")
    good = [filter_and_judge(each, list(range(len(each.channels)))).good for each in recordings]
    used = good[-1]
    if not used.any():
        raise BadInput(f"{newest.name}: has no usable channel to learn from")
    whole = [each for each, own in zip(recordings, good, strict=True) if own[used].all()]
    signals_uv = [_signal_uv(each, used) for each in whole]
    gap = np.full((1, used.sum()), np.nan)
    covariance = lag_covariance(np.vstack([part for x in signals_uv for part in (x, gap)]))
    whitener = Whitener.of(covariance)
    kinds = _kinds(newest.stimuli)
    parts = [
        _products(each.stimuli, kinds, *whitener.eeg(signal_uv))
        for each, signal_uv in zip(whole, signals_uv, strict=True)
    ]
    products = _Products(*(np.sum(part, axis=0) for part in zip(*parts, strict=True)))
    shapes = Shapes(whitener, covariance[: used.sum(), : used.sum()])
    attention_uv = products.without_first(len(kinds)).fit(shapes, whitener)
    own_uv = products.given_last(attention_uv, whitener).fit(shapes, whitener)
    ignored = sum(int((each.stimuli.role == Role.IGNORED).sum()) for each in whole)
    options = newest.stimuli.options
    root = np.linalg.cholesky(covariance + 1e-9 * np.diag(covariance.diagonal())).astype(np.float64)
    decoder = Decoder(
        options, newest.channels, used, kinds, own_uv, attention_uv, root, ignored / len(options)
    )
    return Decoder.from_json(decoder.as_json())  # rounded as stored, so that a replay is the same


def _signal_uv(recording: Recording, used: NDArray[np.bool_]) -> NDArray[np.float64]:
    eeg = GrowingEeg(recording.rate_hz, used)
    eeg.add(recording.eeg_uv)
    return eeg.between(0, eeg.end_s)


def _kinds(stimuli: Stimuli) -> tuple[Kind, ...]:
    """Rare ones first: at a steady pace only differences show, and those fitted first get them."""
    options = (*range(len(stimuli.options)), NO_OPTION)
    possible = (Kind(option, rare) for rare in (True, False) for option in options)
    return tuple(kind for kind in possible if kind.among(stimuli).any())


def _products(
    stimuli: Stimuli,
    kinds: Sequence[Kind],
    white: NDArray[np.float64],
    weights: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For a design with each kind, then the attended frequent and the attended rare stimuli."""
    targets = stimuli.role == Role.TARGET
    cues = np.full(stimuli.block.max() + 1, NO_OPTION - 1)
    cues[stimuli.block[targets]] = stimuli.option[targets]
    attended = (stimuli.option == cues[stimuli.block]) & (stimuli.role == Role.STANDARD)
    groups = [*(kind.among(stimuli) for kind in kinds), attended, targets]
    design = np.hstack([onset_design(stimuli.onset_s[rows], len(white)) for rows in groups])
    weighted = design.T * weights
    return weighted @ design, weighted @ white


@dataclass(frozen=True)
class _Products:
    """A regression of white EEG on some responses, each of RESPONSE_STEPS terms."""

    gram: NDArray[np.float64]  # (terms, terms)
    cross: NDArray[np.float64]  # (terms, channels)

    def without_first(self, responses: int) -> "_Products":
        """What tells of the others, whatever the first responses may be."""
        n = responses * RESPONSE_STEPS
        shared = np.linalg.solve(self.gram[:n, :n] + 1e-6 * np.eye(n), self.gram[:n, n:]).T
        gram = self.gram[n:, n:] - shared @ self.gram[:n, n:]
        return _Products(gram, self.cross[n:] - shared @ self.cross[:n])

    def given_last(self, responses_uv: NDArray[np.float64], whitener: Whitener) -> "_Products":
        known = np.vstack([whitener.response(each) for each in responses_uv])
        n = len(self.gram) - len(known)
        return replace(
            self, gram=self.gram[:n, :n], cross=self.cross[:n] - self.gram[:n, n:] @ known
        )

    def fit(self, shapes: Shapes, whitener: Whitener) -> NDArray[np.float64]:
        """(responses, steps, channels) in µV: each in turn, from what the others leave."""
        white = np.zeros_like(self.cross)
        responses_uv = np.zeros_like(self.cross)
        spans = [slice(at, at + RESPONSE_STEPS) for at in range(0, len(white), RESPONSE_STEPS)]
        for span in [span for span in spans if self.gram[span, span].any()] * PASSES:
            white[span] = 0
            left = self.cross[span] - self.gram[span] @ white
            responses_uv[span] = shapes.estimate(self.gram[span, span], left)
            white[span] = whitener.response(responses_uv[span])
        return responses_uv.reshape(len(spans), RESPONSE_STEPS, -1)
