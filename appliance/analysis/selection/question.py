"""A yes or no question: what is stored with it, and what it gave, live or replayed."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.model import Model
from appliance.analysis.selection.stopping import Choice, Rule, decide
from appliance.errors import BadInput, blaming
from appliance.readers.read import read_recording
from appliance.recording import Outcome, Recording, Stimuli
from appliance.store.index import Task

NONE = "none"
ANSWERS = ("yes", "no", NONE)
TOO_WEAK = "too-weak"  # the reason, if nothing was asked because the model needs practice
LIMIT_STEP_S = 60.0
PATIENCE = 4  # times the usual time to an answer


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

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"bad_channels": list(self.bad_channels)}


@dataclass(frozen=True)
class Asking:
    """All that turns a recording into a reply. It is stored whole, so no later screen alters it."""

    decoder: Decoder
    rule: Rule
    yes: str  # the option that means it
    first_sample: int  # where the filter starts
    truth: str | None
    switch: bool  # whether a yes closes the relay

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"decoder": self.decoder.as_json(), "rule": asdict(self.rule)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoder = Decoder.from_json(stored.get("decoder"))
        try:
            rule = Rule.from_json(stored["rule"])
            first_sample = max(0, int(stored["first_sample"]))
            switch = stored["switch"] is True
            asking = cls(decoder, rule, stored["yes"], first_sample, stored["truth"], switch)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("the rule that it was asked by is damaged") from error
        if asking.yes not in decoder.options or asking.truth not in ("yes", "no", None):
            raise BadInput("the meaning of its options is damaged")
        return asking

    def reply(self, choice: Choice, *, simulated: bool) -> Reply:
        answer = NONE if choice.option is None else "yes" if choice.option == self.yes else "no"
        reason = "unclear" if answer == NONE else None
        seconds, switched = round(choice.seconds, 2), self.switch and answer == "yes"
        return Reply(answer, seconds, simulated, reason, self.truth, switched, choice.dropped)


def rule_for(model: Model, longest_s: float) -> Rule:
    """The rule of a question to this patient, which may last so long at most."""
    answer_s = model.answer_s
    limit_s = LIMIT_STEP_S * math.ceil(min(PATIENCE * answer_s, longest_s) / LIMIT_STEP_S)
    # Evidence that comes in large steps has passed the odds by some way when it is seen to.
    slowness = float(np.interp(answer_s, (15, 45), (0, 1)))
    over_neither = Rule.over_neither * (1 + slowness)
    return Rule(
        min(limit_s, longest_s),
        over_neither,
        # To a model that was learnt with swapped sides, counting neither looks like counting both.
        over_several=4 * over_neither if model.may_be_swapped else 20.0,
        late_start=30.0,
        idle_odds=100.0,
        gap_s=Rule.gap_s + 2.8 * slowness,
    )


def with_true_answer(recording: Recording) -> Stimuli:
    """The stimuli of a question whose answer was known, with that answer as each block's cue."""
    details = recording.run.details if recording.run else {}
    asking, stimuli = Asking.from_json(details), recording.stimuli
    options = asking.decoder.options
    meant = [each for each in options if (each == asking.yes) == (asking.truth == "yes")]
    cues = dict.fromkeys(stimuli.block.tolist(), meant[0]) if asking.truth else {}
    return replace(stimuli, named_cues=cues)


def replay(path: Path) -> Reply:
    """Decode a stored question again from its EEG."""
    recording = read_recording(path)
    if recording.run is None or recording.run.task != Task.QUESTION:
        raise BadInput(
            f"{recording.name}: is not a question of Bedside's, with its .json beside it"
        )
    if recording.run.outcome != Outcome.COMPLETE:
        cause = recording.run.cause or recording.run.outcome
        raise BadInput(f"{recording.name}: the question did not finish ({cause})")
    with blaming(recording.name):
        asking = Asking.from_json(recording.run.details)
    asking.decoder.check_fits(recording)
    choice = decide(asking.decoder, recording, asking.rule, slice(asking.first_sample, None))
    return replace(asking.reply(choice, simulated=recording.simulated), recording=str(path))
