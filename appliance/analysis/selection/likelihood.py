"""Weighs a stretch of EEG: how much better does attention to each option explain it?

The EEG is fitted as a sum of the learnt responses, each with a gain. A hypothesis says what the
gains should be, give or take, and its likelihood has a closed form.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.grid import GRID_HZ, GrowingEeg, onset_design
from appliance.analysis.selection.noise import LAGS, Whitener, of_channels
from appliance.recording import NO_OPTION, Stimuli

LOOK_AFTER_S = 0.75  # from a stimulus until its response has run out
# An option's own response may have faded or gone: the patient dozes, or its tactor fell off.
OWN_GAINS = (1.0, 0.5, 0.0)
OWN_SPREAD = 0.2
OTHER_SPREAD = 0.7  # of the responses to all other stimuli, of which little is assumed
NOISY_RATIO = 3.0  # a channel's growth since the screen, against that of the median channel
FLAT_RATIO = 0.02  # of its size in the screen


@dataclass(frozen=True)
class Weighing:
    """Log likelihood ratios for attention to each option, (options,) each."""

    over_neither: NDArray[np.float64]  # against the likeliest way of attending to none
    over_several: NDArray[np.float64]  # against attending to another option as well
    support: NDArray[np.float64]  # against a common baseline: only their differences count
    dropped: tuple[str, ...]  # channels that were good in the screen and are not now


class Scales:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._usual_uv = np.linalg.norm(decoder.noise_root[: decoder.used.sum()], axis=1)
        self._models: dict[bytes, _Model] = {}  # by the channels that are kept

    def weigh(self, eeg: GrowingEeg, stimuli: Stimuli) -> Weighing:
        """The EEG from the first of these stimuli until the response to the last has run out."""
        decoder, count = self._decoder, len(self._decoder.options)
        start_s = stimuli.onset_s[0] - LAGS / GRID_HZ  # whitening needs a run-up
        eeg_uv = eeg.between(start_s, stimuli.onset_s[-1] + LOOK_AFTER_S)
        kept = _sound_channels(eeg_uv / self._usual_uv)
        dropped = tuple(np.array(decoder.channels)[decoder.used][~kept].tolist())
        if kept.sum() <= len(kept) / 2:
            return Weighing(np.zeros(count), np.zeros(count), np.zeros(count), dropped)
        if kept.tobytes() not in self._models:
            self._models[kept.tobytes()] = _Model(decoder, kept)
        model = self._models[kept.tobytes()]
        white, weights = model.whitener.eeg(eeg_uv[:, kept])
        expected = model.expected(replace(stimuli, onset_s=stimuli.onset_s - start_s), len(white))
        white, expected = white * np.sqrt(weights)[:, None], expected * np.sqrt(weights)[:, None]
        flat = expected.reshape(len(expected), -1)
        gram, cross = flat @ flat.T, flat @ white.ravel()
        gains = np.linalg.solve(gram + np.eye(len(gram)), cross)
        noise = _noise_along(expected[:count], white - (gains @ flat).reshape(white.shape))
        return Weighing(*_ratios(gram / noise, cross / noise, count, model.doubt), dropped)


class _Model:
    """A decoder's responses, as they show in the white signal of some of its channels."""

    def __init__(self, decoder: Decoder, kept: NDArray[np.bool_]) -> None:
        self.whitener = Whitener.of(of_channels(decoder.noise_root @ decoder.noise_root.T, kept))
        self._kinds, self._options = decoder.kinds, len(decoder.options)
        self._own = [self.whitener.response(uv[:, kept]) for uv in decoder.own_uv]
        self._attention = [self.whitener.response(uv[:, kept]) for uv in decoder.attention_uv]
        # What was learnt is itself off by the noise of the screen's mean response.
        self.doubt = 1 / max(decoder.examples * np.square(self._attention[1]).sum(), 1e-9)

    def expected(self, stimuli: Stimuli, steps: int) -> NDArray[np.float64]:
        """(sources, steps, channels): attention to each option, each option itself, the fillers."""
        expected = np.zeros((2 * self._options + 1, steps, self._own[0].shape[1]))
        for kind, own in zip(self._kinds, self._own, strict=True):
            design = onset_design(stimuli.onset_s[kind.among(stimuli)], steps)
            if kind.option == NO_OPTION:
                expected[-1] += design @ own
            else:
                expected[kind.option] += design @ self._attention[kind.rare]
                expected[self._options + kind.option] += design @ own
        return expected


def _sound_channels(relative: NDArray[np.float64]) -> NDArray[np.bool_]:
    """(channels,) from (steps, channels) in units of each channel's size in the screen."""
    whole = relative[~np.isnan(relative).all(axis=1)]
    seconds = np.nan_to_num(whole[len(whole) % GRID_HZ :]).reshape(-1, GRID_HZ, whole.shape[1])
    if not len(seconds):
        return np.ones(whole.shape[1], bool)
    power = np.square(seconds).mean(axis=1)
    size = np.sqrt(power.mean(axis=0))
    alive = power.min(axis=0) > FLAT_RATIO**2
    return np.asarray(alive & (size < NOISY_RATIO * max(1.0, float(np.median(size)))))


def _noise_along(expected: NDArray[np.float64], residual: NDArray[np.float64]) -> float:
    """How much more than white noise the residual resembles these signals, over all time shifts.

    Noise that the screen did not have may be strong just where the attention wave lies.
    """
    length = -(-len(residual) // 64) * 64  # quick to transform
    spectra = np.fft.rfft(expected, length, axis=1)
    matches = np.einsum("ofc,fc->of", spectra, np.fft.rfft(residual, length, axis=0).conj())
    by_white_noise = len(residual) * np.vdot(spectra, spectra).real
    return max(1.0, float(np.vdot(matches, matches).real / max(by_white_noise, 1e-12)))


def _ratios(
    gram: NDArray[np.float64], cross: NDArray[np.float64], count: int, doubt: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    def log_likelihood(
        gains: NDArray[np.float64], spread: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """(hypotheses,) for (hypotheses, sources) gains, give or take (sources,)."""
        seen = np.linalg.solve(np.eye(len(gram)) + gram * spread**2, np.c_[gram, cross])
        return np.asarray(gains @ seen[:, -1] - ((gains @ seen[:, :-1]) * gains).sum(axis=1) / 2)

    neither = np.r_[np.zeros(count), np.ones(count + 1)]
    each = np.eye(count, len(gram))
    loose = np.r_[np.full(count, np.sqrt(doubt)), np.full(count + 1, OTHER_SPREAD)]
    over_neither, over_several = np.empty(count), np.empty(count)
    for option in range(count):
        spread, faded = loose.copy(), np.tile(neither, (len(OWN_GAINS), 1))
        spread[count + option], faded[:, count + option] = OWN_SPREAD, OWN_GAINS
        attends = neither + each[option]
        several = attends + np.delete(each, option, axis=0)
        logs = log_likelihood(np.vstack([attends, faded, several]), spread)
        over_neither[option] = logs[0] - logs[1 : 1 + len(faded)].max()
        over_several[option] = logs[0] - logs[1 + len(faded) :].max()
    usual = np.r_[loose[:count], np.full(count + 1, OWN_SPREAD)]
    return over_neither, over_several, log_likelihood(neither + each, usual)
