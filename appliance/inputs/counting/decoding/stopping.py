"""The stopping rule: follow a block as it is recorded, and choose when the evidence suffices."""

from bisect import insort
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress
from typing import Self

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.likelihood import RUN_OUT_S, Evidence, Likelihood
from appliance.records import labels
from appliance.records.recording import NO_OPTION, Event, Recording, Role, Stimuli
from appliance.signal.front_end import EegStream

AFTER_S = 0.15  # the EEG is weighed up to here: the next stimulus has evoked nothing yet
GAP_SHARE = 0.025  # of the time so far: the least gap between weighings, late in a block
# EEG is weighed afresh until there is OPEN_S of it. Then the evidence of the first CLOSED_S is
# kept, so that a weighing takes no longer late in a block than early.
OPEN_S, CLOSED_S = 20.0, 15.0
OVER_NEITHER_OF_MANY = 10.0  # an invented letter does less harm than an invented yes
LATE_STEP_S = 2 * CLOSED_S
# The earliest ends without a choice: someone may be slow to begin, or come back from an absence.
IDLE_S, ABSENT_S = 30.0, 120.0
SILENT_ODDS = 30.0  # that an option evokes nothing, at which it is named


@dataclass(frozen=True)
class Rule:
    """The odds that a choice needs, and how long to wait for them."""

    longest_s: float = 60.0
    over_neither: float = 25.0
    over_others: float = 30.0
    over_several: float = 8.0  # a patient who mistook the instruction may count two options
    # Early on, the noise is poorly known and one odd epoch can outweigh the rest. So the log odds
    # needed after t seconds are 1 + caution_s / t times larger.
    caution_s: float = 2.0
    # Attention may begin late, after an absence. The EEG from each LATE_STEP_S on is then weighed
    # by itself too, and needs odds that are so many times larger. 0 for never.
    late_start: float = 0.0
    idle_odds: float = 0.0  # that nobody is counting, at which the choice ends early; 0 for never
    swap_odds: float = 0.0  # that two tactors are swapped, at which none is chosen; 0 for never
    faded_share: float = 0.0  # the chance that the wave is much smaller than it was in training
    gap_s: float = 0.2  # from one weighing to the next
    prior: tuple[float, ...] | None = None  # of each option; None if they are equally likely

    def __post_init__(self) -> None:
        if not all(n > 0 for n in (self.over_neither, self.over_others, self.over_several)):
            raise ValueError("odds must be positive")

    @classmethod
    def among(cls, options: int, longest_s: float) -> Self:
        """Make the rule for so many options. With more, counting any one pair is less likely."""
        over_several = cls.over_several / max(options - 1, 1) ** 2
        over_neither = cls.over_neither if options == 2 else OVER_NEITHER_OF_MANY
        return cls(longest_s, over_neither, over_several=over_several)

    def fits(self, decoder: Decoder) -> bool:
        """Tell whether the prior has a share for each of the decoder's options."""
        prior = self.prior or (1.0,) * len(decoder.options)
        return len(prior) == len(decoder.options) and min(prior) >= 0 and sum(prior) > 0

    def option_chosen(self, evidence: Evidence, seconds: float, extra: float = 1.0) -> int | None:
        """Return the option whose odds suffice after `seconds`, or None. `extra` raises the bar."""
        prior = np.ones(len(evidence.support)) if self.prior is None else np.array(self.prior)
        log_prior = np.log(np.maximum(prior / prior.sum(), 1e-300))
        support = evidence.support + log_prior
        best = int(support.argmax())
        needed = np.log([self.over_neither, self.over_others]) * (1 + self.caution_s / seconds)
        needed += np.log(extra)
        if support[best] - np.logaddexp.reduce(np.delete(support, best)) < needed[1]:
            return None
        over_none, over_several = evidence.over_none_and_several(best, self.faded_share)
        attends = over_none + log_prior[best] >= needed[0]
        return best if attends and over_several >= np.log(self.over_several * extra) else None

    def is_idle(self, evidence: Evidence, lately: Evidence, seconds: float) -> bool:
        """Tell whether nobody is counting, both over the whole choice and `lately`."""
        if not self.idle_odds or seconds < IDLE_S:
            return False
        needed = np.log(self.idle_odds)
        if seconds < ABSENT_S and evidence.over_absent < needed:
            return False
        return evidence.best_over_none <= -needed and lately.best_over_none < 0


@dataclass(frozen=True)
class Decision:
    option: str | None  # None if there was no clear choice
    seconds: float  # from the first stimulus to the last sample that was needed
    dropped: tuple[str, ...] = ()  # channels that were left out at the end
    swapped: bool = False  # none was chosen, because the two tactors seem to have changed places
    silent: tuple[str, ...] = ()  # if none was chosen: options that evoked nothing while others did
    start_s: float = field(default=0.0, compare=False)  # the onset of the first stimulus
    # The log odds of the option: over attending to none, and to several.
    log_odds: tuple[float, float] = field(default=(0.0, 0.0), compare=False)


class LiveRecording:
    """The EEG and the stimuli so far, as a follower of the recorder gets them."""

    def __init__(self, decoder: Decoder, rate_hz: float, first_sample: int = 0) -> None:
        self._eeg = EegStream(decoder.front_end, rate_hz, first_sample)
        self._sets: dict[str, int] = {}  # the labels so far, each with its number
        self._stimuli: list[tuple[float, bool, int]] = []  # onset, whether it is rare, and its set

    def add_event(self, event: Event) -> None:
        if event.label == labels.BROKEN_SOUND:
            self._eeg.blank(event.onset_s, event.onset_s + event.duration_s)
        if found := labels.parse_stimulus_label(event.label):
            self.add_stimulus(event.onset_s, *found)

    def add_stimulus(self, onset_s: float, role: Role, label: str | None) -> None:
        """Note a stimulus's onset, its label and whether it is rare.

        Whether it was a target is dropped, so that the choice cannot depend on what was cued.
        """
        number = self._sets.setdefault(label, len(self._sets)) if label else NO_OPTION
        insort(self._stimuli, (onset_s, role != Role.STANDARD, number))

    def _as_stimuli(self, rows: list[tuple[float, bool, int]]) -> Stimuli:
        onset_s, rare, number = map(np.array, zip(*rows, strict=True))
        role = np.where(rare, Role.RARE, Role.STANDARD)
        return Stimuli(onset_s, role, number, np.zeros_like(number), tuple(self._sets))


class Chooser(LiveRecording):
    """Makes one choice, as a follower of the recorder. How the EEG is chunked plays no part."""

    def __init__(
        self,
        decoder: Decoder,
        rate_hz: float,
        rule: Rule,
        first_sample: int = 0,
        options: tuple[str, ...] | None = None,
    ) -> None:
        super().__init__(decoder, rate_hz, first_sample)
        self.choice: Decision | None = None
        self._rule = rule
        self._likelihood = Likelihood(decoder, options, watch_swap=bool(rule.swap_odds))
        self._step_s = 1 / decoder.front_end.grid_hz
        self._done = 0  # stimuli that have been weighed or passed over
        self._due_s = 0.0
        self._closed: list[Evidence] = []
        self._so_far: Evidence | None = None

    def add_eeg(self, eeg_uv: NDArray[np.floating]) -> None:
        self._eeg.add(eeg_uv)
        while self._done < len(self._stimuli):
            if self._stimuli[self._done][0] + AFTER_S > self._eeg.end_s:
                break
            if (seconds := self._seconds(self._done, AFTER_S)) >= self._due_s:
                self._weigh(self._done, AFTER_S)
                self._due_s = seconds + max(self._rule.gap_s, GAP_SHARE * seconds)
            self._done += 1
        if self._stimuli and self._eeg.end_s - self._stimuli[0][0] >= self._rule.longest_s:
            self._give_up()

    def close(self) -> Decision:
        """End the block, and decide from all of its EEG, including the last response."""
        if self._stimuli:
            self._weigh(len(self._stimuli) - 1, RUN_OUT_S)
        return self._give_up()

    def _give_up(self) -> Decision:
        seconds = self._seconds(-1, RUN_OUT_S) if self._stimuli else 0.0
        self.choice = self.choice or self._end(None, min(seconds, self._rule.longest_s))
        return self.choice

    def _end(self, best: int | None, seconds: float) -> Decision:
        evidence, options = self._so_far, self._likelihood.options
        none = Decision(None, seconds, start_s=self._stimuli[0][0] if self._stimuli else 0.0)
        if evidence is None:
            return none
        none = replace(none, dropped=evidence.dropped)
        if self._rule.swap_odds and evidence.over_unswapped >= np.log(self._rule.swap_odds):
            return replace(none, swapped=True)
        if best is not None:
            log_odds = evidence.over_none_and_several(best, self._rule.faded_share)
            return replace(none, option=options[best], log_odds=log_odds)
        odds = map(evidence.over_felt, range(len(options)))
        silent = compress(options, (each >= np.log(SILENT_ODDS) for each in odds))
        return replace(none, silent=tuple(silent))

    def _seconds(self, last: int, after_s: float) -> float:
        return self._stimuli[last][0] + after_s - self._stimuli[0][0]

    def _weigh(self, last: int, after_s: float) -> None:
        """Later stimuli are left out: whether they have been reported yet is a matter of chance."""
        options = self._likelihood.options
        too_late = self._seconds(last, RUN_OUT_S) > self._rule.longest_s
        if self.choice or too_late or len(options) < 2:
            return
        stimuli = self._as_stimuli(self._stimuli[: last + 1])
        spans = self._spans(stimuli, stimuli.onset_s[-1] + after_s)
        since = [*accumulate(reversed(spans), lambda later, span: span + later)][::-1]  # each start
        rule, seconds, self._so_far = self._rule, self._seconds(last, after_s), since[0]
        best = rule.option_chosen(since[0], seconds)
        step = round(LATE_STEP_S / CLOSED_S)
        for start in range(step, len(since), step) if rule.late_start else ():
            if best is None:
                best = rule.option_chosen(since[start], seconds - start * CLOSED_S, rule.late_start)
        if best is not None or rule.is_idle(since[0], since[-1], seconds):
            self.choice = self._end(best, seconds)

    def _spans(self, stimuli: Stimuli, end_s: float) -> list[Evidence]:
        """The evidence of each closed span, and then of the open one."""
        start_s = stimuli.onset_s[0] - self._step_s + CLOSED_S * len(self._closed)
        while end_s - start_s > OPEN_S:
            span_s, start_s = (start_s, start_s + CLOSED_S), start_s + CLOSED_S
            self._closed.append(self._likelihood.between(self._eeg, stimuli, *span_s))
        return [*self._closed, self._likelihood.between(self._eeg, stimuli, start_s, end_s)]


def decide(
    decoder: Decoder,
    recording: Recording,
    rule: Rule,
    samples: slice = slice(0, None),
    options: tuple[str, ...] | None = None,
) -> Decision:
    """Choose from a recording's stimuli, as a Chooser that followed those samples did."""
    chooser = Chooser(decoder, recording.rate_hz, rule, samples.start, options)
    stimuli, sets = recording.stimuli, (*recording.stimuli.options, None)  # NO_OPTION is the last
    for row, onset_s in enumerate(stimuli.onset_s.tolist()):
        chooser.add_stimulus(onset_s, stimuli.role[row], sets[stimuli.option[row]])
    chooser.add_eeg(recording.eeg_uv[samples])
    return chooser.close()


def decide_between(
    decoder: Decoder, recording: Recording, rule: Rule, span: tuple[int, int]
) -> Decision:
    """Choose from the stimuli between two samples of a run that holds several choices."""
    (start, end), samples = span, recording.stimuli.onset_s * recording.rate_hz
    if end > len(recording.eeg_uv):
        raise BadInput("is shorter than the list of its choices")
    part = replace(recording, stimuli=recording.stimuli.only((samples >= start) & (samples < end)))
    return decide(decoder, part, rule, slice(start, end))
