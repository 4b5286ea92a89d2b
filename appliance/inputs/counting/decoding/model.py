"""The model of one patient. It grows with every cued run, and slowly forgets the old ones."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from appliance.inputs.counting.decoding.checks import (
    confirms,
    has_the_sides_right,
    log_odds_of_a_swap,
)
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.stopping import Rule
from appliance.inputs.counting.decoding.sums import Sums
from appliance.inputs.counting.decoding.training import fit, sum_up
from appliance.records.recording import Recording
from appliance.records.runs import Task
from appliance.records.stored import Stored
from appliance.signal.whitening import Whitener

MEMORY_S = 3000.0  # after so much more cued EEG, about 12 screens, a run counts for 1 / e of itself
SWAPPED_ODDS = 20.0
OUTWEIGHS = 1.5  # swapped runs take over only if they are so much longer: two screens against one
SLOWER = 1.4  # than the model alone predicts, since no day is just like those that it learnt from
WITH_READ_BACK, INSTRUCTIONS_S = 1.7, 25.0
SLOWEST_ANSWER_S = 400.0  # with a slower model, most questions of four minutes would go unanswered


class _StoredModel(Stored):
    sums: dict[str, Any]
    decoder: dict[str, Any]
    swapped: dict[str, Any] | None
    fits_latest: bool
    knows_sides: bool = False
    latest_was_swapped: bool = False


@dataclass(frozen=True)
class Model:
    """Runs that agree on which side is which, and apart from them those that had the sides swapped.

    Where the voice named the sides, the EEG cannot say which of the two was right: the tactors may
    have been swapped, or the patient may have mixed up left and right. A run whose cues were shown
    by tapping settles it. Until then, the first is used unless the second far outweighs it.
    """

    sums: Sums
    decoder: Decoder  # fitted to those sums
    swapped: Sums | None = None
    fits_latest: bool = True  # False if the latest run speaks against the decoder
    knows_sides: bool = False  # whether a run with shown cues has borne out which side is which
    latest_was_swapped: bool = False

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Start from a first run. Raises BadInput if it has nothing to learn from."""
        sums = sum_up(recording)
        return cls(sums, fit(sums))

    def after(self, recording: Recording) -> "Model":
        """Learn from one more run. Raises BadInput if it has nothing to learn from."""
        new = sum_up(recording, self.sums.options, self.sums.kinds)
        kept = math.exp(-new.seconds / MEMORY_S)
        sums, swapped = self.sums.scaled(kept), self.swapped and self.swapped.scaled(kept)
        over_cued, over_none = log_odds_of_a_swap(self.decoder, recording)
        task, enough = recording.run and recording.run.task, math.log(SWAPPED_ODDS)
        is_shown = bool(recording.run and recording.run.cued.cues_shown)
        # Other runs are short, or end as soon as the wrong side leads: that alone must suffice.
        if over_cued < enough or (over_none < enough and task == Task.SCREEN):
            sums += new
            decoder = fit(sums)
            fits = bool(over_cued <= 0) and confirms(decoder, recording) is not False
            # A question has one cue, so it cannot clear a doubt about the sides.
            cleared = self.fits_latest or task != Task.QUESTION
            knows = self.knows_sides or (is_shown and has_the_sides_right(self.decoder, recording))
            return Model(sums, decoder, swapped, fits and cleared, bool(knows))
        if over_none < enough or task == Task.QUESTION:  # its truth may be keyed in wrongly
            return Model(sums, self.decoder, swapped, False, self.knows_sides)
        swapped = swapped + new if swapped else new
        outweighs = swapped.seconds > OUTWEIGHS * sums.seconds
        if (is_shown and outweighs) if self.knows_sides else (is_shown or outweighs):
            return Model(swapped, fit(swapped), sums, False, is_shown, latest_was_swapped=True)
        return Model(sums, self.decoder, swapped, False, self.knows_sides, latest_was_swapped=True)

    def leaves_swap_open(self, recording: Recording) -> bool:
        """Tell whether cued blocks hint that the sides are swapped, but too weakly to be sure."""
        if self.knows_sides:
            return False
        over_cued, over_none = log_odds_of_a_swap(self.decoder, recording)
        is_unclear = abs(min(over_cued, over_none)) < math.log(SWAPPED_ODDS)
        return bool(over_cued > 0 and is_unclear)

    @property
    def may_be_swapped(self) -> bool:
        """Whether attention seems to take away from the response, as it does with swapped sides."""
        own, wave = self._whitener.response(self.decoder.own_uv[0]), self._white_waves[1]
        return bool(np.vdot(own, wave) < -0.6 * np.vdot(wave, wave))

    @property
    def wave_uv(self) -> float:
        """The peak of the attention wave, as the filter leaves it."""
        return float(np.abs(self.decoder.attention_uv[1]).max())

    @property
    def clarity(self) -> float:
        """The squared size of the wave, against the error with which it is known."""
        return 1 / self.decoder.doubt(self._white_waves)

    @property
    def answer_s(self) -> float:
        """The usual time to read one of two options. Infinite if the model's error prevents it."""
        terms = np.vstack([*self._white_waves])
        information = np.vdot(terms, self.sums.gram[-len(terms) :, -len(terms) :] @ terms)
        # The log odds are half the information, to which the model's error sets an upper limit.
        room = 1 / (2 * math.log(2 * Rule.over_neither)) - 1 / self.clarity
        return float(SLOWER * self.sums.seconds / information / room) if room > 0 else math.inf

    @property
    def confirmed_answer_s(self) -> float:
        """The usual time to a yes or a no, with its instructions and its read-back."""
        return WITH_READ_BACK * self.answer_s + INSTRUCTIONS_S

    @property
    def can_answer(self) -> bool:
        return self.answer_s <= SLOWEST_ANSWER_S

    @cached_property
    def _whitener(self) -> Whitener:
        return Whitener(self.sums.covariance)

    @property
    def _white_waves(self) -> NDArray[np.float64]:
        return self._whitener.response(self.decoder.attention_uv)

    def as_json(self) -> dict[str, Any]:
        return {
            "sums": self.sums.as_json(),
            "decoder": self.decoder.as_json(),
            "swapped": self.swapped and self.swapped.as_json(),
            "fits_latest": self.fits_latest,
            "knows_sides": self.knows_sides,
            "latest_was_swapped": self.latest_was_swapped,
        }

    @classmethod
    def from_json(cls, content: Any) -> Self:
        """Read a stored model. Raises ValueError if it is damaged."""
        stored = _StoredModel.model_validate(content)
        sums, decoder = Sums.from_json(stored.sums), Decoder.from_json(stored.decoder)
        swapped = Sums.from_json(stored.swapped) if stored.swapped else None
        flags = stored.fits_latest, stored.knows_sides, stored.latest_was_swapped
        return cls(sums, decoder, swapped, *flags)
