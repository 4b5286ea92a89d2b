"""A yes or no question: what is stored with it, and what it gave, live or replayed."""

import math
import unicodedata
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from appliance.dialogues.replaying import open_for_replay
from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import Decoder, Kind
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Choice, Rule, decide_between
from appliance.paradigms.tactile import SIDES
from appliance.records.index import Task
from appliance.records.recording import Recording, RunInfo, Stimuli

NONE = "none"
ANSWERS = ("yes", "no", NONE)
TOO_WEAK = "too-weak"  # the reason, if nothing was asked because the model needs practice
SWAPPED, DISAGREED, REVERSED = "swapped", "disagreed", "reversed"  # reasons too
LIMIT_STEP_S = 60.0
PATIENCE = 4  # times the usual time to an answer
LONGEST_WORDING = 200


def tidy_wording(typed: str) -> str | None:
    """Put a typed question on one line. None if it is empty."""
    wording = " ".join(typed.split())
    if len(wording) > LONGEST_WORDING:
        raise BadInput(f"a question may have {LONGEST_WORDING} characters, not {len(wording)}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in wording):
        raise BadInput("the question holds a character that is not text")
    return wording or None


@dataclass(frozen=True)
class Reply:
    answer: str  # one of ANSWERS
    seconds: float
    simulated: bool
    reason: str | None = None  # why there is none
    truth: str | None = None  # in a check with known answers
    switched: bool = False  # the relay was closed
    bad_channels: tuple[str, ...] = ()
    recording: str | None = None
    silent_sites: tuple[str, ...] = ()  # with no answer: options that evoked nothing
    twice: bool = False
    disputed: bool | None = None  # whether the patient objected; None if they had no time to
    question: str | None = None  # its wording, if that was typed

    def as_json(self) -> dict[str, Any]:
        lists = {"bad_channels": list(self.bad_channels), "silent_sites": list(self.silent_sites)}
        return asdict(self) | lists


@dataclass(frozen=True)
class Asking:
    """All that turns a recording into a reply. It is stored whole, so no later screen alters it."""

    decoder: Decoder
    rule: Rule
    yes: str  # the option that means it
    first_sample: int  # where the filter starts
    truth: str | None
    switch: bool  # whether a yes closes the relay
    twice: bool = False  # a clear answer is asked for again, with the meanings exchanged
    again_sample: int | None = None  # where that began
    objection_sample: int | None = None  # where the time to object began, if it ran to its end
    objection_s: float = 0.0  # how long that may be
    question: str | None = None  # its wording, if that was typed

    @property
    def no(self) -> str:
        return next(option for option in self.decoder.options if option != self.yes)

    @property
    def objection_rule(self) -> Rule:
        return replace(self.rule, longest_s=self.objection_s)

    def option_for(self, answer: str, *, again: bool = False) -> str:
        return self.yes if (answer == "yes") != again else self.no

    def objecting_option(self, answer: str) -> str:
        """The one that was not counted last, so that to go on counting is no objection."""
        return self.option_for(answer, again=not self.twice)

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"decoder": self.decoder.as_json(), "rule": asdict(self.rule)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoder = Decoder.from_json(stored.get("decoder"))
        try:
            samples = (stored.get(key) for key in ("again_sample", "objection_sample"))
            again, objection = (None if each is None else max(0, int(each)) for each in samples)
            asking = cls(
                decoder,
                Rule.from_json(stored["rule"]),
                stored["yes"],
                max(0, int(stored["first_sample"])),
                stored["truth"],
                stored["switch"] is True,
                stored.get("twice") is True,
                again,
                objection,
                float(stored.get("objection_s", 0)),
                tidy_wording(stored.get("question") or ""),
            )
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("the rule that it was asked by is damaged") from error
        if asking.yes not in decoder.options or asking.truth not in ("yes", "no", None):
            raise BadInput("the meaning of its options is damaged")
        return asking

    def reply(self, first: Choice, again: Choice | None = None, *, simulated: bool) -> Reply:
        """`again` is the choice with the meanings exchanged, if it came to that."""
        last = again or first
        answer, reason = "yes" if first.option == self.yes else "no", None
        if last.option is None or (self.twice and not again):
            answer, reason = NONE, SWAPPED if last.swapped else "unclear"
        elif again and again.option == first.option:
            answer, reason = NONE, DISAGREED
        return Reply(
            answer,
            round(last.start_s - first.start_s + last.seconds, 2),
            simulated,
            reason,
            self.truth,
            switched=self.switch and answer == "yes",
            bad_channels=tuple(dict.fromkeys(first.dropped + last.dropped)),
            silent_sites=last.silent,
            twice=self.twice,
            question=self.question,
        )


def rule_for(model: Model, longest_s: float) -> Rule:
    """The rule of a question to this patient, which may last so long at most."""
    answer_s, decoder = model.answer_s, model.decoder
    limit_s = LIMIT_STEP_S * math.ceil(min(PATIENCE * answer_s, longest_s) / LIMIT_STEP_S)
    # Evidence that comes in large steps has passed the odds by some way when it is seen to.
    slowness = float(np.interp(answer_s, (15, 45), (0, 1)))
    over_neither = Rule.over_neither + 5 * slowness
    has_tactors = {Kind(0, True), Kind(1, True)} <= {*decoder.kinds} and decoder.options == SIDES
    return Rule(
        min(limit_s, longest_s),
        over_neither,
        # To a model that was learnt with swapped sides, counting neither looks like counting both.
        over_several=4 * over_neither if model.may_be_swapped else 20.0,
        late_start=30.0,
        idle_odds=100.0,
        swap_odds=100.0 if has_tactors else 0.0,
        gap_s=Rule.gap_s + 2.8 * slowness,
    )


def time_to_object_s(model: Model, longest_s: float) -> float:
    """Long enough for most objections, and short enough to follow every answer."""
    return min(float(np.clip(2 * model.answer_s, 30, 120)), longest_s)


def with_true_answer(recording: Recording) -> Stimuli:
    """The stimuli of a question whose answer was known, with that answer as each block's cue."""
    details = recording.run.details if recording.run else {}
    asking, stimuli = Asking.from_json(details), recording.stimuli
    meant = asking.truth and asking.option_for(asking.truth)
    cues = dict.fromkeys(stimuli.block.tolist(), meant) if meant else {}
    return replace(stimuli, named_cues=cues)


def replay(path: Path) -> Reply:
    """Decode a stored question again from its EEG."""
    recording, asking = open_for_replay(path, Task.QUESTION, Asking.from_json, _unfinished)
    first = _choice(asking, recording, asking.first_sample, asking.rule)
    again = asking.again_sample and _choice(asking, recording, asking.again_sample, asking.rule)
    reply = asking.reply(first, again or None, simulated=recording.simulated)
    if asking.objection_sample:
        choice = _choice(asking, recording, asking.objection_sample, asking.objection_rule)
        reply = replace(reply, disputed=choice.option == asking.objecting_option(reply.answer))
    return replace(reply, recording=str(path))


def _unfinished(run: RunInfo) -> str | None:
    return (
        None if run.can_be_judged else f"the question did not finish ({run.cause or run.outcome})"
    )


def _choice(asking: Asking, recording: Recording, start: int, rule: Rule) -> Choice:
    """Decide from the part of the recording that begins at that sample."""
    starts = (asking.again_sample, asking.objection_sample, len(recording.eeg_uv))
    end = min((each for each in starts if each and each > start), default=start)
    return decide_between(asking.decoder, recording, rule, (start, min(end, starts[-1])))
