"""Follows a question as it is recorded, and stops as soon as the evidence suffices."""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from appliance import labels
from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.grid import GrowingEeg
from appliance.analysis.selection.likelihood import LOOK_AFTER_S, Scales, Weighing
from appliance.recording import NO_OPTION, Event, Recording, Role, Stimuli

FIRST_LOOK_S = 4.0  # until then, too little is known of the noise


@dataclass(frozen=True)
class Rule:
    """The odds that an answer needs, and how long to wait for them."""

    longest_s: float = 60.0
    over_neither: float = 10.0
    over_others: float = 30.0
    over_several: float = 8.0  # a patient who mistook the instruction may count both sides
    prior: tuple[float, ...] | None = None  # of each option; None if they are equally likely

    def __post_init__(self) -> None:
        if not all(n > 0 for n in (self.over_neither, self.over_others, self.over_several)):
            raise ValueError("odds must be positive")

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Without the prior, which belongs to one choice."""
        numbers = {key: float(value) for key, value in stored.items() if key != "prior"}
        return cls(prior=None, **numbers)

    def choice(self, weighing: Weighing) -> int | None:
        prior = np.ones(len(weighing.support)) if self.prior is None else np.array(self.prior)
        log_prior = np.log(np.maximum(prior / prior.sum(), 1e-300))
        support = weighing.support + log_prior
        best = int(support.argmax())
        clear = (
            weighing.over_neither[best] + log_prior[best] >= np.log(self.over_neither)
            and support[best] - np.logaddexp.reduce(np.delete(support, best))
            >= np.log(self.over_others)
            and weighing.over_several[best] >= np.log(self.over_several)
        )
        return best if clear else None


@dataclass(frozen=True)
class Verdict:
    option: str | None  # None for no clear answer
    seconds: float  # from the first stimulus to the last sample that was needed
    weighing: Weighing | None  # at the last look


class Question:
    """A follower of the recorder. What it decides does not depend on how the EEG was chunked."""

    def __init__(self, decoder: Decoder, rate_hz: float, rule: Rule, first_sample: int = 0) -> None:
        self.verdict: Verdict | None = None
        self._options, self._rule = decoder.options, rule
        self._scales = Scales(decoder)
        self._eeg = GrowingEeg(rate_hz, decoder.used, first_sample)
        self._stimuli: list[tuple[float, Role, int]] = []
        self._looks_s: list[float] = []  # onsets of the rare stimuli that are still to be weighed
        self._weighing: Weighing | None = None

    def add_eeg(self, eeg_uv: NDArray[np.floating]) -> None:
        self._eeg.add(eeg_uv)
        self._look_if_due()

    def add_event(self, event: Event) -> None:
        if event.label == labels.BROKEN_SOUND:
            self._eeg.blank(event.onset_s, event.onset_s + event.duration_s)
        if found := labels.parse_stimulus_label(event.label):
            role, name = found
            option = self._options.index(name) if name else NO_OPTION
            insort(self._stimuli, (event.onset_s, role, option))
            in_time = FIRST_LOOK_S <= self._seconds(event.onset_s) <= self._rule.longest_s
            if in_time and role is not Role.STANDARD:
                insort(self._looks_s, event.onset_s)
            self._look_if_due()

    def close(self) -> Verdict:
        """No more is coming."""
        if self.verdict is None:
            seconds = self._seconds(self._stimuli[-1][0]) if self._stimuli else 0.0
            self.verdict = Verdict(None, min(seconds, self._rule.longest_s), self._weighing)
        return self.verdict

    def _seconds(self, onset_s: float) -> float:
        """How long the question has lasted at the look after this onset."""
        return onset_s + LOOK_AFTER_S - self._stimuli[0][0]

    def _look_if_due(self) -> None:
        while self._looks_s and not self.verdict:
            if self._looks_s[0] + LOOK_AFTER_S > self._eeg.end_s:
                return
            self._look(self._looks_s.pop(0))
        if self._stimuli and self._eeg.end_s - self._stimuli[0][0] >= self._rule.longest_s:
            self.close()

    def _look(self, last_onset_s: float) -> None:
        # Later stimuli are left out: whether they have been reported yet is a matter of chance.
        known = (row for row in self._stimuli if row[0] <= last_onset_s)
        onset_s, role, option = map(np.array, zip(*known, strict=True))
        stimuli = Stimuli(onset_s, role, option, np.zeros(len(role), np.int32))
        self._weighing = self._scales.weigh(self._eeg, stimuli)
        if (choice := self._rule.choice(self._weighing)) is not None:
            seconds = self._seconds(last_onset_s)
            self.verdict = Verdict(self._options[choice], seconds, self._weighing)


def decide(
    decoder: Decoder,
    recording: Recording,
    rule: Rule,
    block: int | None = None,
    first_sample: int = 0,
) -> Verdict:
    """What a Question made at `first_sample` decided, or would have, on one block or on all."""
    decoder.check_fits(recording)
    question = Question(decoder, recording.rate_hz, rule, first_sample)
    for event in _events(recording.stimuli, block):
        question.add_event(event)
    question.add_eeg(recording.eeg_uv[first_sample:])
    return question.close()


def _events(stimuli: Stimuli, block: int | None) -> Iterator[Event]:
    for row in range(len(stimuli)) if block is None else np.flatnonzero(stimuli.block == block):
        option = None if stimuli.option[row] == NO_OPTION else stimuli.options[stimuli.option[row]]
        label = labels.stimulus_label(Role(stimuli.role[row]), option)
        yield Event(float(stimuli.onset_s[row]), 0.0, label)
