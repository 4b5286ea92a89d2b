"""What each kind of run found, as it is stored, printed and spoken.

In a stored result, a damaged value reads as its default, so that it cannot hide the rest.
"""

from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    StrictInt,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)
from pydantic_core import PydanticUseDefault

from appliance.paradigms.needs import PLACES, STRENGTHS
from appliance.paradigms.tactile import DISTRACTOR
from appliance.records.runs import Share, Task, YesOrNo
from appliance.records.stored import Stored

_FROM_A_FILE = "from a file"


class Finding(StrEnum):
    UNUSABLE = "unusable"
    NO_RESPONSE = "no-response"
    ODD_STIMULUS = "odd-stimulus"
    FOLLOWS_INSTRUCTION = "follows-instruction"


class Reason(StrEnum):
    """Why a dialogue gave no answer or no need."""

    UNCLEAR = "unclear"
    SWAPPED = "swapped"  # the two tactors seem to have changed places
    DISAGREED = "disagreed"  # a question that was asked twice
    TAKEN_BACK = "taken-back"
    UNFINISHED = "unfinished"
    # With these, the input was not ready, and nothing was offered.
    NO_PASSED_SCREEN = "no-passed-screen"
    TOO_WEAK = "too-weak"
    NOT_CONFIRMED = "not-confirmed"
    REVERSED = "reversed"  # the known answers
    NOT_OPEN = "not-open"  # a speller's training, or the check of a switch, was not passed


class Ending(StrEnum):
    """Why spelling ended."""

    END = "end"  # the patient chose it
    UNCLEAR = "unclear"
    TIME = "time"
    STOPPED = "stopped"
    NOT_OPEN = "not-open"  # with these two, it never began
    NOT_CONFIRMED = "not-confirmed"


class _Lenient(Stored):
    @field_validator("*", mode="wrap")
    @classmethod
    def _default_if_damaged(
        cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        try:
            return validate(value)
        except ValidationError:
            if info.context == _FROM_A_FILE:
                raise PydanticUseDefault from None
            raise

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class RunResult(_Lenient):
    simulated: StrictBool = False
    bad_channels: tuple[str, ...] = ()


class _WithSites(RunResult):
    silent_sites: tuple[str, ...] = ()  # evoked nothing, while the others did

    @property
    def silent_options(self) -> list[str]:
        """The silent sites that an answer needs. A distractor often evokes too little to see."""
        return [name for name in self.silent_sites if name != DISTRACTOR]


class StoredTest(_Lenient):
    p: Share | None = None  # None if it is damaged
    exact: StrictBool = False
    e_value: Annotated[float, Field(ge=0, lt=1e15, strict=True)] | None = None


# A test that is damaged must not pass for one that was never made.
_Test = Annotated[
    StoredTest | None,
    BeforeValidator(lambda test: test if isinstance(test, dict | StoredTest | None) else {}),
]


class _Accuracy(_Lenient):
    auc: Share | None = None


class _Aptitude(_Lenient):
    outlook: str | None = None


class ScreenResult(_WithSites):
    """The part of a screen's stored result that is read again."""

    finding: Finding | None = None
    odd_stimulus: _Test = None
    attention: _Test = None
    decoder: _Accuracy = _Accuracy()
    aptitude: _Aptitude = _Aptitude()


class CheckResult(RunResult):
    """Whether cued blocks bore the patient's model out."""

    confirmed: StrictBool = False


class TrainingScore(_Lenient):
    """The training words, scored as in the published speller: no prior, and a forced choice."""

    accuracy: float | None = None  # of letters, with all sequences
    sequences_to_70: int | None = None  # None if they never got there
    bits_per_minute: float | None = None  # over the time of the stimuli
    mutual_bits_per_minute: float | None = None  # by mutual information


class TrainingResult(TrainingScore, CheckResult):
    """`confirmed` says whether enough was read rightly to open spelling."""


class SwitchTiming(Stored):
    """How a patient works their switch. Times count from the end of a word."""

    earliest_s: float
    usual_s: float
    latest_s: float
    hit_rate: float = Field(gt=0, lt=1)  # of the words at which they mean to press
    accidents_per_minute: float = Field(gt=0)
    reflex_rate: float = Field(ge=0, lt=1)  # of the words at which they do not mean to


class SwitchResult(CheckResult):
    p: Share | None = None
    rounds: int = 0
    hits: int = 0  # rounds with a press after "press"
    false_presses: int = 0  # rounds with one after "wait"
    timing: SwitchTiming | None = None  # only if the check was passed


class Score(_Lenient):
    """The score of a series of questions with known answers. It is kept with the last of them."""

    asked: StrictInt = 0
    answered: StrictInt = 0
    right: StrictInt = 0
    p: float = 1.0
    beats_guessing: StrictBool = False


class Answer(_WithSites):
    answer: Literal["yes", "no", "none"] = "none"
    seconds: float = 0.0
    reason: Reason | None = None  # why there is none
    truth: YesOrNo | None = None  # in a check with known answers
    switched: StrictBool = False  # the relay was closed
    twice: StrictBool = False
    confirmed: StrictBool = False  # by the patient, before it was said
    disputed: StrictBool | None = None  # whether they objected afterwards, to one not confirmed
    question: str | None = None  # its wording, if that was typed
    check: Score | None = None
    recording: str | None = None

    @property
    def is_clear(self) -> bool:
        return self.answer != "none"


class ChosenNeed(RunResult):
    need: str | None = None
    seconds: float = 0.0  # until the need was confirmed
    reason: Reason | None = None  # why there is none
    words: str | None = None  # the family's own for it
    where: str | None = None
    how_bad: str | None = None
    called: StrictBool | None = None  # None unless the box was listening
    recording: str | None = None

    @property
    def about_pain(self) -> list[str]:
        return [name for name in (self.where, self.how_bad) if name in (*PLACES, *STRENGTHS)]


class SpelledText(RunResult):
    text: str = ""
    ended: Ending = Ending.STOPPED
    confirmed: StrictBool = False  # by the patient, once it had been read back
    seconds: float = 0.0  # from the first prompt to the last choice, speech included
    symbols: int = 0  # chosen, with undo and end
    misses: int = 0  # tries that gave none
    known: str | None = None  # the text that was meant, if anyone knew it
    accuracy: float | None = None  # of the symbols; it needs `known`, as does the next
    bits_per_minute: float | None = None
    training: TrainingScore | None = None
    offers_taken: int = 0
    continued_from: str = ""
    recording: str | None = None


_RESULTS: dict[str, type[RunResult]] = {
    Task.SCREEN: ScreenResult,
    Task.CONFIRM: CheckResult,
    Task.PRACTICE: CheckResult,
    Task.TRAINING: TrainingResult,
    Task.SWITCH: SwitchResult,
    Task.QUESTION: Answer,
    Task.NEEDS: ChosenNeed,
    Task.SPELL: SpelledText,
}


def parse_result(task: str, content: dict[str, Any] | None) -> RunResult | None:
    """Give the typed result of a run of that task; None if nothing was stored."""
    kind = _RESULTS.get(task, RunResult)
    return kind.model_validate(content, context=_FROM_A_FILE) if content else None
