"""What a dialogue may expect of any input: it offers options, and gets a choice.

A dialogue knows nothing of EEG, taps or switches. An input knows nothing of what its options mean.
"""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from appliance.errors import BadInput
from appliance.records.results import Reason, TrainingScore
from appliance.records.runs import DialogueRun, Task
from appliance.session.session import AnyRun

Prompts = tuple[str, ...]


class Purpose(Enum):
    """What an input is opened for."""

    QUESTION = auto()
    KNOWN_ANSWERS = auto()
    BOARD = auto()
    CALLING = auto()
    SPELLING = auto()


class Kind(Enum):
    """What a choice is for. From this, the input decides how sure it must be."""

    # Unless the input `confirms` these two by itself, a read-back follows.
    ANSWER = auto()
    CALL = auto()
    STEP = auto()  # narrows a list down
    LAST_STEP = auto()  # may leave one item, which is then read back
    READ_BACK = auto()  # is weighed together with the choice before it
    ROW = auto()  # of the letter table; like the next two, it can be undone
    PLACE = auto()  # in that row
    CELL = auto()  # of the whole table at once


@dataclass(frozen=True)
class Option:
    key: str  # what it means to the dialogue
    name: Prompts = ()  # says it in a word or two, such as "Yes."
    lead: Prompts = ()  # begins a sentence on how to choose it, such as "For yes,"
    prior: float = 1.0  # how likely it is beforehand; that alone never chooses


@dataclass(frozen=True)
class Offer:
    """One choice, as it is put to the patient."""

    kind: Kind
    # By place. Two places are two different things to do: two wrists, or two moments to press.
    # An input that names the options in turn takes them in this order.
    options: Mapping[int, Option]
    opening: Prompts = ()  # said once, beforehand
    heading: Prompts = ()  # said whenever the options are put
    is_wary: bool = False  # nothing shows yet that the patient means to choose at all


@dataclass(frozen=True)
class Choice:
    place: int | None  # None if there was no clear choice
    start_s: float  # in the run, when the options were first put
    seconds: float  # from then until the choice was clear
    span_s: tuple[float, float]  # the whole of it, with all speech
    reason: Reason = Reason.UNCLEAR  # why there is none, if so
    bad_channels: tuple[str, ...] = ()
    silent_sites: tuple[str, ...] = ()

    def key_in(self, offer: Offer) -> str | None:
        option = None if self.place is None else offer.options.get(self.place)
        return option.key if option else None


def seconds_between(first: Choice, last: Choice) -> float:
    """Give the time from the start of one choice until a later one was clear."""
    return round(last.start_s - first.start_s + last.seconds, 2)


Choose = Callable[[Offer], Choice]


class Sign(Enum):
    """What came of watching for a call."""

    NONE = auto()
    SEEN = auto()  # it is no call until the patient has confirmed it
    UNREADABLE = auto()


class NotReady(BadInput):
    """The input cannot be used for this patient now."""

    def __init__(self, reason: Reason, *prompts: str, advice: str | None = None) -> None:
        """`prompts` tell the room why. With `advice`, a command ends with that as its error."""
        super().__init__(advice or reason)
        self.reason, self.prompts, self.advice = reason, prompts, advice


class Input(Protocol):
    """One way for a patient to signal a choice. `registry.open_input` gives one that is ready."""

    paradigm: str  # its name in commands and records
    most_options: int  # that it can offer at once
    choice_s: float  # how long a yes or a no should take
    longest_choice_s: float
    confirms: bool  # whether its answers and calls already hold a read-back of its own
    names_options: bool  # whether it says each option in turn, so that no list need be read first
    training: TrainingScore | None  # if it needed training words
    break_s: float  # the rest that the patient needs between two spells of listening
    how_to: Mapping[str, Prompts]  # for the patient: to "answer", "list", "spell", "words", "call"

    def recording(
        self, task: Task, details: DialogueRun, longest_s: float
    ) -> AbstractContextManager[tuple[AnyRun, Choose]]:
        """Record a run. Each choice within is logged in `details`, so that it can be replayed."""

    def remind_how_to_call(self) -> None: ...

    def watch_for_call(self, seconds: float, must_end: Callable[[], object]) -> Sign:
        """Watch for so long at most, and ask `must_end` every second."""

    def speller(self, *, by_ear: bool) -> str | None:
        """Name the input with which this patient can spell at once, if there is one."""

    def quicker_board(self) -> Prompts:
        """Say how the board could be made quicker for this patient, if it could."""
