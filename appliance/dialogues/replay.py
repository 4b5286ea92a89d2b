"""Gives again what a stored question, board or spelling run said."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from appliance.dialogues.board import Board
from appliance.dialogues.draft import Draft
from appliance.dialogues.question import answer_of
from appliance.errors import BadInput, blaming
from appliance.inputs.protocol import Choice, Choose, Offer
from appliance.inputs.registry import replay_choices
from appliance.records.results import Answer, ChosenNeed, Ending, SpelledText, parse_result
from appliance.records.run_info import read_run_info
from appliance.records.runs import BoardRun, DialogueRun, QuestionRun, RunInfo, SpellingRun, Task
from appliance.records.store import StoredRun
from appliance.records.stored_run import result_beside

Said = Answer | ChosenNeed | SpelledText
_NAMES = {
    Task.QUESTION: "a question of Bedside's",
    Task.NEEDS: "a run of the board",
    Task.SPELL: "a spelling run",
}


class Replay(NamedTuple):
    said: Said
    is_decoded: bool  # False if the run has an older format, and its stored result was read


class _NoMoreChoices(Exception):
    """The run was cut off here."""


def replay(path: Path, task: Task) -> Replay:
    """Make the choices of a stored run again, and give the result that they lead to."""
    if not path.is_file():
        raise BadInput(f"there is no file {path}")
    info = read_run_info(path)
    with blaming(path.name):
        if info is None or info.task != task or not isinstance(info.details, DialogueRun):
            raise BadInput(f"is not {_NAMES[task]}, with its .json beside it")
        is_decoded = info.details.can_be_replayed
        said = _decoded(path, info, info.details) if is_decoded else _as_stored(path, info)
    facts = {"simulated": bool(info.simulated), "recording": str(path)}
    return Replay(said.model_copy(update=facts), is_decoded)


def text_so_far(run: StoredRun) -> Said:
    """Give what a spelling run had reached when it was cut off."""
    with suppress(BadInput):
        return replay(run.path, Task.SPELL).said
    # The text is stored at once, and the recording that led to it a second later.
    text = run.info.details.text if isinstance(run.info.details, SpellingRun) else ""
    return SpelledText(text=text, simulated=bool(run.info.simulated), recording=str(run.path))


def _as_stored(path: Path, info: RunInfo) -> Said:
    if isinstance(said := parse_result(info.task, result_beside(path)), Said):
        if isinstance(said, SpelledText):
            said.training = None  # as in any replay: the training words are another run
        return said
    if not info.can_be_judged:
        raise _unfinished(info)
    raise BadInput(
        "has an older format, so it can only be read in its data folder, with its result"
    )


def _decoded(path: Path, info: RunInfo, plan: DialogueRun) -> Said:
    choices, said = replay_choices(path, info.paradigm, plan), None

    def choose(_offer: Offer) -> Choice:
        if choice := next(choices, None):
            return choice
        raise _NoMoreChoices

    with suppress(_NoMoreChoices):
        for known in _results(plan, choose):
            said = known
    if said is None:
        raise _unfinished(info)
    return said


def _results(plan: DialogueRun, choose: Choose) -> Iterator[Said]:
    if isinstance(plan, QuestionRun):
        yield answer_of(plan, choose)
    elif isinstance(plan, BoardRun):
        if len({need.name for need in plan.needs}) < 2:
            raise BadInput("its board is damaged")
        yield from Board(plan, choose).needs()
    elif isinstance(plan, SpellingRun):
        draft = Draft(plan)
        with suppress(_NoMoreChoices):
            for words in plan.offers:
                draft.take(offer := draft.offer(words), choose(offer))
        yield draft.result(draft.ending or (Ending.TIME if plan.timed_out else Ending.STOPPED))


def _unfinished(info: RunInfo) -> BadInput:
    return BadInput(f"the run did not finish ({info.cause or info.outcome})")
