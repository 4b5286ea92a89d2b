"""The kinds of run, and what is stored with each so that it can be analysed again."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, StrictInt, StringConstraints

from appliance.paradigms.needs import Need
from appliance.records.stored import Stored

METHOD = 6  # stored with each run; any change to a screen's result needs a new number
CUT_SHORT = "the file was cut short"  # the cause, if a complete run has lost its end

YesOrNo = Literal["yes", "no"]
Count = Annotated[StrictInt, Field(gt=0, lt=2**31)]
Share = Annotated[float, Field(gt=0, le=1, strict=True)]
Capitals = Annotated[str, StringConstraints(pattern="^[A-Z ]*$")]


class Task(StrEnum):
    SCREEN = "screen"
    CONFIRM = "confirm"  # cued blocks that test a stored model on a later day
    TRAINING = "training"  # the speller's two words
    PRACTICE = "practice"  # cued blocks for the model to learn from
    SWITCH = "switch"  # the cued check of a switch
    QUESTION = "question"
    SPELL = "spell"
    NEEDS = "needs"  # the board, or the check of a call and the board after it


CUED = (Task.SCREEN, Task.CONFIRM, Task.TRAINING, Task.PRACTICE)  # runs with cues to count


class Outcome(StrEnum):
    COMPLETE = "complete"
    STOPPED = "stopped"  # by the user
    FAULT = "fault"
    UNFINISHED = "unfinished"  # still running, or the power or the process died


class RunDetails(Stored):
    """What is stored with a run of any kind."""

    amplifier: str | None = None
    calibrated: tuple[str, ...] = ()  # the delays and levels that had been measured
    whole_samples: StrictInt | None = None  # so many samples hold a whole screen, stage or answer
    measured_rate_hz: float | None = None
    wall_clock_stepped_s: int | None = None


class ErrorShares(Stored):
    """How a run is judged that had several chances to pass. The defaults are a plain screen's."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    odd_stimulus_share: Share = 1.0
    attention_share: Share = 1.0
    stage_blocks: Count | None = None  # cues were balanced within each stage
    cues_in_a_row: Count = 1
    samples: Count | None = None  # how much had been recorded when it was last analysed
    e_value_before: float = Field(default=1.0, ge=0, lt=1e12)  # of the stages before the last


class Stage(Stored):
    """How a screen stood at the end of one of its stages."""

    look: ErrorShares
    stages: int
    whole_samples: int | None


class CuedRun(RunDetails):
    """A run in which the patient is told what to count: a screen, a check or practice."""

    published: bool = False  # it has the block design of the paradigm's study
    aptitude: bool = False  # it was run as the aptitude test
    fixed_cues: bool = False
    cues_shown: bool = False  # by tapping, so that no side was named
    repeated_blocks: int = 0
    look: ErrorShares = ErrorShares()
    stages: int = 1  # how many count
    stage_before: Stage | None = None  # kept until the last stage has been judged
    earlier_runs: dict[str, Any] | None = None  # what they had shown of the patient's wave

    def at(self, stage: Stage) -> "CuedRun":
        """Give the details as if the screen had ended with that stage."""
        return self.model_copy(update=dict(stage))


class DialogueRun(RunDetails):
    """A run in which the patient makes choices. The input fills in its log of them."""

    most_options: int = Field(default=2, ge=2)  # that the input could offer at once
    confirms: bool = False  # whether its answers and calls need no read-back
    input: dict[str, Any] = Field(default_factory=dict)  # what it knew of the patient
    choices: list[dict[str, Any]] = Field(default_factory=list)
    can_be_replayed: bool = True  # False for an older format, or once the EEG was dropped
    is_dropped: bool = False  # whether the EEG is now only in an exported copy


class QuestionRun(DialogueRun):
    truth: YesOrNo | None = None  # in a check with known answers
    twice: bool = False  # a clear answer is asked for again, with the meanings exchanged
    closes_relay: bool = False  # on a yes
    wording: str | None = None  # if the question was typed


class BoardRun(DialogueRun):
    needs: list[Need] = Field(default_factory=list)
    after_sign: bool = False  # of a call, which is then checked first


class SpellingRun(DialogueRun):
    with_prior: bool = True
    known: Capitals | None = None  # the text that was meant, if anyone knew it
    begun: Capitals = ""  # the text that was continued
    offers: list[list[Capitals]] = Field(default_factory=list)  # the words, at each choice
    text: str = ""  # so far
    timed_out: bool = False


DETAILS: dict[str, type[RunDetails]] = {
    **dict.fromkeys(CUED, CuedRun),
    Task.QUESTION: QuestionRun,
    Task.NEEDS: BoardRun,
    Task.SPELL: SpellingRun,
}


@dataclass(frozen=True)
class RunInfo:
    """What Bedside stores beside a run of its own."""

    task: str  # a Task, unless a later version wrote it
    paradigm: str
    seed: int
    settings: dict[str, Any]  # JSON values
    method: int  # version of the analysis that gave the spoken result
    simulated: str | None = None  # name of the simulated patient
    details: RunDetails = field(default_factory=RunDetails)
    outcome: Outcome = Outcome.UNFINISHED
    cause: str | None = None  # why it did not complete
    person: str | None = None  # the patient's random identifier
    sha256: str | None = None  # of the recording, once it was closed

    @property
    def cued(self) -> CuedRun:
        """The details of a cued run. Any other run has the defaults."""
        return self.details if isinstance(self.details, CuedRun) else CuedRun()

    @property
    def can_be_judged(self) -> bool:
        """Whether it ran to its end, or was cut off only after a whole part."""
        has_whole_part = self.details.whole_samples is not None and self.cause != CUT_SHORT
        return self.outcome == Outcome.COMPLETE or has_whole_part
