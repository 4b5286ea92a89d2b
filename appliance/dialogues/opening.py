"""What every dialogue begins with: an input that is ready, or the reason why there is none."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import TypeVar

from appliance.inputs.protocol import Choose, Input, NotReady, Purpose
from appliance.inputs.registry import open_input
from appliance.records.results import Reason
from appliance.records.runs import DialogueRun, Task
from appliance.session.session import AnyRun, Session

SPEECH_S = 30.0  # room on the disk for what is said around each choice

_Result = TypeVar("_Result")


def with_input(
    session: Session,
    name: str | None,
    purpose: Purpose,
    talk: Callable[[Input], _Result],
    refused: Callable[[Reason], _Result],
    *,
    guided: bool,
) -> _Result:
    """Open the input and `talk` through it. If it is not ready, say why and give `refused`."""
    with ExitStack() as opened:
        try:
            way = opened.enter_context(open_input(session, name, purpose, guided=guided))
        except NotReady as why:
            if why.advice and not guided:
                raise
            if why.prompts:
                session.speaker.announce(*why.prompts)
            return refused(why.reason)
        return talk(way)


def recording(
    way: Input, task: Task, details: DialogueRun, most_choices: int, longest_s: float = 0.0
) -> AbstractContextManager[tuple[AnyRun, Choose]]:
    """Record a run that lasts `longest_s`, and then so many more choices at most."""
    details.most_options, details.confirms = way.most_options, way.confirms
    longest_s += most_choices * (way.longest_choice_s + SPEECH_S)
    return way.recording(task, details, longest_s)
