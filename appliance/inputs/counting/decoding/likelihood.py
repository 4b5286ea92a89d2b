"""Says how much better attention to each option explains a stretch of EEG.

The EEG is fitted as a sum of the learnt responses, each with a gain. Attention to an option adds
its wave to every stimulus that stands for it, so a letter's row and column count together. A
hypothesis says what the gains should be, give or take, and its likelihood has a closed form.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.inputs.counting.decoding.decoder import (
    Decoder,
    Kind,
    attention_gains,
    kinds_of,
    onset_pulses,
)
from appliance.records.recording import Stimuli
from appliance.signal.front_end import EegStream
from appliance.signal.health import still_good
from appliance.signal.whitening import Whitener

RUN_OUT_S = 0.75  # from a stimulus until its response has run out
# An option's own response may have faded or gone: the patient dozes, or its tactor fell off.
OWN_GAINS = (1.0, 0.5, 0.0)
FADED_GAIN = 0.55  # of the attention wave, on a day when it is smaller or comes at another time
OWN_SPREAD = 0.2
OTHER_SPREAD = 0.7  # of the responses to all other stimuli, of which little is assumed


@dataclass(frozen=True)
class Evidence:
    """Log likelihood ratios for attention to each option.

    The sources are attention to each option, each option's own response, and all other responses.
    """

    gram: NDArray[np.float64]  # (sources, sources) their products, once whitened
    cross: NDArray[np.float64]  # (sources,) their products with the EEG
    noise: float = 1.0  # what the EEG has where the attention wave lies, against training
    doubt: float = 0.0  # the variance of the gain of an attention wave
    dropped: tuple[str, ...] = ()  # channels that were good in training and are not now
    # (sources + 2,) of what swapped tactors would change in the own responses: its products with
    # the sources, with the EEG and with itself. None unless that is watched for.
    swap: NDArray[np.float64] | None = None

    def __add__(self, later: "Evidence") -> "Evidence":
        """The evidence of two spans together."""
        share = later.gram.trace() / max(self.gram.trace() + later.gram.trace(), 1e-12)
        return replace(
            later,
            gram=self.gram + later.gram,
            cross=self.cross + later.cross,
            noise=self.noise + share * (later.noise - self.noise),
            doubt=self.doubt + share * (later.doubt - self.doubt),
            dropped=tuple(dict.fromkeys(self.dropped + later.dropped)),
            swap=None if self.swap is None or later.swap is None else self.swap + later.swap,
        )

    @cached_property
    def support(self) -> NDArray[np.float64]:
        """The log likelihood of each option. Only the differences between them mean anything."""
        neither, each = self._gains()
        return self._log_likelihood(neither + each, np.full(len(each) + 1, OWN_SPREAD))

    @property
    def best_over_none(self) -> float:
        return self.over_none_and_several(int(self.support.argmax()))[0]

    @property
    def over_absent(self) -> float:
        """Return the log odds of a brain that responds without counting, against no response."""
        awake, each = self._gains()
        absent = np.r_[np.zeros(2 * len(each)), 1]
        logs = self._log_likelihood(np.array([awake, absent]), np.full(len(each) + 1, OWN_SPREAD))
        return float(logs[0] - logs[1])

    @property
    def over_unswapped(self) -> float:
        """The log odds that the two options' responses are swapped, whichever is counted."""
        if self.swap is None:
            return -np.inf
        neither, each = self._gains()
        gains, (with_eeg, size) = np.vstack([neither, neither + each]), self.swap[-2:]
        logs = gains @ self.cross - ((gains @ self.gram) * gains).sum(axis=1) / 2
        swapped = logs + with_eeg - gains @ self.swap[:-2] - size / 2
        return float(swapped.max() - logs.max()) / max(self.noise, 1.0)

    def over_felt(self, option: int) -> float:
        """Return the log odds that only this option's response is gone, if nothing is counted."""
        awake, each = self._gains()
        gone, absent = awake.copy(), np.r_[np.zeros(2 * len(each)), 1]
        gone[len(each) + option] = 0
        spread = np.full(len(each) + 1, OWN_SPREAD)
        logs = self._log_likelihood(np.array([gone, awake, absent]), spread)
        return float(logs[0] - logs[1:].max())

    def lead_of(self, option: int) -> float:
        """Against the best of the other options."""
        support = self.support
        return float(support[option] - np.delete(support, option).max())

    def over_none_and_several(self, option: int, faded_share: float = 0.0) -> tuple[float, float]:
        """Against the likeliest way of attending to none, and of attending to another as well.

        `faded_share` is the chance that today's wave has only FADED_GAIN of its learnt size.
        """
        neither, each = self._gains()
        faded, spread = np.tile(neither, (len(OWN_GAINS), 1)), np.full(len(each) + 1, OTHER_SPREAD)
        faded[:, len(each) + option], spread[option] = OWN_GAINS, OWN_SPREAD
        attends = neither + each[option]
        barely = neither + FADED_GAIN * each[option]
        logs = self._log_likelihood(np.vstack([attends, barely, faded]), spread)
        shares = np.log([1 - faded_share, max(faded_share, 1e-300)])
        over_none = np.logaddexp(*logs[:2] + shares) - logs[2:].max()
        spread[:-1] = OWN_SPREAD
        several = np.vstack([attends, attends + np.delete(each, option, axis=0)])
        over_several = self._log_likelihood(several, spread)
        return over_none, over_several[0] - over_several[1:].max()

    def _gains(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the sources' gains without attention, and what attending to each option adds."""
        count = len(self.cross) // 2
        return np.r_[np.zeros(count), np.ones(count + 1)], np.eye(count, len(self.cross))

    def _log_likelihood(
        self, gains: NDArray[np.float64], own_spread: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Return the log likelihood of each row of (hypotheses, sources) uncertain gains."""
        variance = np.r_[np.full(len(own_spread) - 1, self.doubt), own_spread**2]
        noise = max(self.noise, 1.0) * np.eye(len(variance))
        seen = np.linalg.solve(noise + self.gram * variance, np.c_[self.gram, self.cross])
        return np.asarray(gains @ seen[:, -1] - ((gains @ seen[:, :-1]) * gains).sum(axis=1) / 2)


class Likelihood:
    """Holds EEG against a decoder, for a choice among `options`: by default the decoder's own."""

    def __init__(
        self, decoder: Decoder, options: tuple[str, ...] | None = None, *, watch_swap: bool = False
    ) -> None:
        self._watch_swap = watch_swap
        self._decoder, self.options = decoder, decoder.options if options is None else options
        self._usual_uv = np.linalg.norm(decoder.noise_root[: decoder.used.sum()], axis=1)
        self._model = cache(self._model_of)

    def evidence(self, eeg: EegStream, stimuli: Stimuli) -> Evidence:
        """Weigh the EEG from the first of these stimuli to the end of the last response."""
        start_s = stimuli.onset_s[0] - 1 / self._decoder.front_end.grid_hz
        return self.between(eeg, stimuli, start_s, stimuli.onset_s[-1] + RUN_OUT_S)

    def between(self, eeg: EegStream, stimuli: Stimuli, start_s: float, end_s: float) -> Evidence:
        """Weigh that span of the EEG. The stimuli may begin before it and go on after it."""
        decoder, front_end, count = self._decoder, self._decoder.front_end, len(self.options)
        start_s -= front_end.lags / front_end.grid_hz  # for the whitener
        eeg_uv = eeg.between(start_s, end_s)[:, decoder.used]
        kept = still_good(eeg_uv, front_end.grid_hz, self._usual_uv)
        dropped = tuple(np.array(decoder.channels)[decoder.used][~kept].tolist())
        if kept.sum() <= len(kept) / 2:
            sources = 2 * count + 1
            nothing = np.zeros((sources, sources)), np.zeros(sources)
            return Evidence(*nothing, dropped=dropped, swap=np.zeros(sources + 2))

        whitener, attention, own = self._model(tuple(kept))
        white, weights = whitener.eeg(eeg_uv[:, kept])
        scale = np.sqrt(weights / min(front_end.loud_power, 1))  # 1 at the usual power
        stimuli = replace(stimuli, onset_s=stimuli.onset_s - start_s)
        white, expected = white * scale, self._expected(stimuli, len(white), attention, own) * scale
        flat = expected.reshape(len(expected), -1)
        gram, cross = flat @ flat.T, flat @ white.ravel()
        # Noise is what the likeliest option leaves. Were all fitted, they would explain much of it.
        fitted = np.ones(len(gram), bool)
        fitted[:count] = np.arange(count) == Evidence(gram, cross).support.argmax()
        gains = np.linalg.solve(gram[fitted][:, fitted] + np.eye(fitted.sum()), cross[fitted])
        noise = _noise_along(expected[:count], white - (gains @ flat[fitted]).reshape(white.shape))
        evidence = Evidence(gram, cross, noise, decoder.doubt(attention), dropped)
        if not self._watch_swap:
            return evidence
        change = (self._change_by_swap(stimuli, len(white), own) * scale).ravel()
        return replace(evidence, swap=np.r_[flat @ change, white.ravel() @ change, change @ change])

    def _change_by_swap(
        self, stimuli: Stimuli, steps: int, own: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Return the (steps, channels) change in the white signal if the tactors are swapped."""
        decoder, kinds = self._decoder, kinds_of(stimuli, self._decoder.options)
        first, second = Kind(0, rare=True), Kind(1, rare=True)
        signs = (kinds == first).all(axis=1) * 1.0 - (kinds == second).all(axis=1)
        pulses = onset_pulses(stimuli.onset_s, signs[:, None], steps, decoder.front_end)[0]
        difference = own[decoder.kinds.index(second)] - own[decoder.kinds.index(first)]
        return np.asarray(np.ascontiguousarray(pulses) @ difference)

    def _model_of(
        self, kept: tuple[bool, ...]
    ) -> tuple[Whitener, NDArray[np.float64], NDArray[np.float64]]:
        """The whitener of those channels, and the attention and own responses that it leaves."""
        decoder, columns = self._decoder, np.array(kept)
        root = decoder.noise_root[np.tile(columns, decoder.front_end.lags + 1)]
        whitener = Whitener(root @ root.T, decoder.front_end)
        attention = whitener.response(decoder.attention_uv[..., columns])
        return whitener, attention, whitener.response(decoder.own_uv[..., columns])

    def _expected(
        self, stimuli: Stimuli, steps: int, attention: NDArray[np.float64], own: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Return the white signal of each source of `Evidence`, as (sources, steps, channels)."""
        decoder, count = self._decoder, len(self.options)

        def summed(groups: NDArray[Any], response: NDArray[np.float64]) -> NDArray[np.float64]:
            pulses = onset_pulses(stimuli.onset_s, groups, steps, decoder.front_end)
            return np.asarray(np.ascontiguousarray(pulses) @ response)

        expected = np.zeros((2 * count + 1, steps, own.shape[2]))
        gains = attention_gains(stimuli, self.options)
        for groups, response in zip(gains, attention, strict=True):
            if groups.any():
                expected[:count] += summed(groups, response)
        of_kind = (kinds_of(stimuli, decoder.options)[:, None] == decoder.kinds).all(axis=2)
        for kind, signal in zip(decoder.kinds, summed(of_kind, own), strict=True):
            name = decoder.options[kind.option] if kind.option >= 0 else None
            expected[count + self.options.index(name) if name in self.options else -1] += signal
        return expected


def _noise_along(expected: NDArray[np.float64], residual: NDArray[np.float64]) -> float:
    """Return how much more the residual resembles these signals than white noise would.

    Noise that training did not have may be strong just where the attention wave lies.
    """
    length = -(-len(residual) // 64) * 64  # quick to transform
    spectra = np.fft.rfft(expected, length, axis=1)
    matches = np.einsum("ofc,fc->of", spectra, np.fft.rfft(residual, length, axis=0).conj())
    by_white_noise = len(residual) * np.vdot(spectra, spectra).real
    return float(np.vdot(matches, matches).real / max(by_white_noise, 1e-12))
