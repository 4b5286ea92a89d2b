"""What the tasks emit as they run. Whatever prints, shows or follows a task listens to these."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

from appliance.engine.messages import Listener
from appliance.records.results import RunResult, parse_result
from appliance.records.store import StoredRun
from appliance.signal.health import Contact

_Event = TypeVar("_Event")


@dataclass(frozen=True)
class Prompt:
    """These words are about to be spoken."""

    listener: Listener
    words: str
    keys: tuple[str, ...] = ()  # of the prompts that make up the words


@dataclass(frozen=True)
class CutShort:
    """STOP or a fault has ended what the service was doing. The menu will say these words."""

    words: str


@dataclass(frozen=True)
class Progress:
    blocks_done: int
    blocks: int


@dataclass(frozen=True)
class ContactsGraded:
    contacts: list[Contact]


@dataclass(frozen=True)
class QuestionDue:
    """A simulated patient is about to be asked, with no caregiver there to put the question."""

    truth: str | None


@dataclass(frozen=True)
class ResultSaved:
    run: StoredRun
    content: dict[str, Any]  # as it was stored

    @property
    def found(self) -> RunResult | None:
        return parse_result(self.run.info.task, self.content)


class Events:
    def __init__(self) -> None:
        self._listeners: list[tuple[type, Callable[[Any], object]]] = []

    def listen(self, kind: type[_Event], listener: Callable[[_Event], object]) -> ExitStack:
        """Call `listener` with each event of that kind: for good, or until a `with` block ends."""
        self._listeners.append((kind, listener))
        listening = ExitStack()
        listening.callback(self._listeners.remove, (kind, listener))
        return listening

    def emit(self, event: object) -> None:
        for kind, listener in self._listeners:
            if isinstance(event, kind):
                listener(event)
