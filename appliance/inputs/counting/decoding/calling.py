"""Watches the slow pattern for a sign that it is being counted. A sign alone never calls."""

import math

import numpy as np
from numpy.typing import NDArray

from appliance.inputs.counting.decoding.decoder import RESPONSE_S, Decoder
from appliance.inputs.counting.decoding.likelihood import Likelihood
from appliance.inputs.counting.decoding.stopping import LiveRecording

SPAN_S = 4.8
REPORTED_S = 0.5  # by then, every stimulus of a span has been reported
SIGN_ODDS = 1000.0
HINT_ODDS = 2.0


class CallWatch(LiveRecording):
    """Adds up the log odds of each span, from 0 again whenever they fall below it (Page 1954)."""

    def __init__(self, decoder: Decoder, rate_hz: float, option: str) -> None:
        super().__init__(decoder, rate_hz)
        self.log_odds = 0.0
        self.unreadable_s = 0.0  # for how long too few channels have been good
        self._likelihood, self._option = Likelihood(decoder), decoder.options.index(option)
        self._spans = 0

    @property
    def has_sign(self) -> bool:
        return self.log_odds >= math.log(SIGN_ODDS)

    @property
    def has_hint(self) -> bool:
        """Whether counting may have begun."""
        return self.log_odds >= math.log(HINT_ODDS)

    def add_eeg(self, eeg_uv: NDArray[np.floating]) -> None:
        self._eeg.add(eeg_uv)
        while self._stimuli and not self.has_sign:
            start_s = self._stimuli[0][0] + self._spans * SPAN_S
            if start_s + SPAN_S + REPORTED_S > self._eeg.end_s:
                return
            self._weigh(start_s, start_s + SPAN_S)
            self._spans += 1

    def _weigh(self, start_s: float, end_s: float) -> None:
        if rows := [row for row in self._stimuli if start_s - 2 * RESPONSE_S <= row[0] < end_s]:
            evidence = self._likelihood.between(self._eeg, self._as_stimuli(rows), start_s, end_s)
            self.unreadable_s = 0.0 if evidence.gram.any() else self.unreadable_s + SPAN_S
            self.log_odds = max(0, self.log_odds + evidence.over_none_and_several(self._option)[0])
