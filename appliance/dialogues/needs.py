"""The board of needs: offer it, read each choice back, and tell the room what was confirmed."""

from dataclasses import replace
from functools import partial

from appliance.dialogues.board import (
    MOST_TRIES,
    TAKEN_BACK,
    UNFINISHED,
    Board,
    Step,
    Topic,
    Wish,
)
from appliance.dialogues.interview import open_asking
from appliance.dialogues.spelling import spell, speller_of
from appliance.inputs.counting.choosing import follow, listen, stretches
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Choice
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.spell_training import NotTrained, is_trained, open_speller
from appliance.messages.spoken import need_prompt, wish_prompts
from appliance.paradigms.needs import PAIN, REST, SPELL, board_of
from appliance.paradigms.schedule import Paradigm
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.index import StoredResult, Task
from appliance.records.store import StoredRun
from appliance.screening.cues import point_out, yes_option
from appliance.session.session import Run, Session

STRONG_ANSWER_S = 45.0  # with a slower model, nine numbers would take too long to tell apart
MOST_NAMED = 5  # in one group; the list has just been read, so more are "anything else"
LONGEST_TRY = 5  # choices: four to narrow the longest list down, and the read-back
SPEECH_S = 30.0  # room on the disk for what is said around each choice


def run_needs(session: Session, paradigm_name: str | None, *, guided: bool) -> Wish:
    """Open the board, and offer it. If it stays closed, the wish says why."""
    opened = _open(session, paradigm_name, guided=guided)
    if isinstance(opened, str):
        return Wish(bool(session.simulated), reason=opened)
    session.speaker.say("needs.starting")
    wish = offer_board(session, *opened)
    if wish.need == SPELL:
        let_spell(session, guided=guided)
    elif wish.need not in (None, REST) and _could_be_quicker(session, opened[1]):
        session.speaker.say("needs.could_be_quicker")
    return wish


def _could_be_quicker(session: Session, model: Model) -> bool:
    """Only after the patient's first board, since once is enough to hear it."""
    boards = sum(name.task == Task.NEEDS for name in session.store.run_names(session.patient))
    return (
        boards == 1 and model.answer_s <= STRONG_ANSWER_S and not is_trained(session, SPELLER_FAST)
    )


def let_spell(session: Session, *, guided: bool, by_ear: bool = False) -> None:
    """Go on to spelling, unless that would begin with tests that the patient did not ask for."""
    if is_trained(session, speller := speller_of(session, by_ear=by_ear)):
        spell(session, None, speller.name if by_ear else None, guided=guided)
    else:
        session.speaker.tell_both("needs.first_spelling")
        session.speaker.patient_waits = False


def _open(session: Session, name: str | None, *, guided: bool) -> tuple[Paradigm, Model] | str:
    """With the spoken numbers if they can be read well, and else with what answers questions."""
    is_named, numbers = name == SPELLER_FAST.name, model_of(session, SPELLER_FAST)
    is_strong = numbers and numbers.answer_s <= STRONG_ANSWER_S
    if is_named or (name is None and is_strong and is_trained(session, SPELLER_FAST)):
        try:
            return SPELLER_FAST, open_speller(session, SPELLER_FAST)[0]
        except NotTrained as why:
            if is_named:
                return why.ending
    return open_asking(session, name, guided=guided)


def offer_board(
    session: Session, paradigm: Paradigm, model: Model, *, after_sign: bool = False
) -> Wish:
    """Record one run of the board. `after_sign` of a call, the call is checked first."""
    profile, speaker = session.profile, session.speaker
    first = yes_option(paradigm, profile) if len(paradigm.options) == 2 else paradigm.options[0]
    board = Board.of(model, first, board_of(profile.needs), profile.longest_question_s)
    board.after_sign = after_sign
    longest_s = 3 * MOST_TRIES * LONGEST_TRY * (board.rules[0].longest_s + SPEECH_S)
    with session.recording(Task.NEEDS, paradigm.name, longest_s) as run:
        choose = partial(_choose, session, run, paradigm, board)
        for known in board.wishes(choose, simulated=bool(session.simulated)):
            wish = replace(known, recording=str(run.stored.path))
            run.details |= board.as_json()
            run.mark_whole()
            run.save_details()
            # A sign that was no call is no news, and must not displace any.
            save = StoredRun.save_result if wish.called is False else session.save_result
            save(run.stored, wish.as_json())
            _tell(session, wish)
    if wish.need == PAIN and not wish.how_bad:
        speaker.tell_patient("cue.no_more")
    if wish.called is not False:
        speaker.dismiss_patient(*["cue.no_need"] * (not wish.need), "cue.that_is_all")
    return wish


def _tell(session: Session, wish: Wish) -> None:
    speaker = session.speaker
    if wish.called is False:
        speaker.tell_patient("cue.not_rung")
    elif wish.reason == UNFINISHED:  # only the call is known so far
        if session.profile.switch:
            session.box.close_relay()
        speaker.chime()
        speaker.announce("listen.calling", *session.simulation_notice)
        speaker.tell_patient("cue.rung")
    else:
        speaker.announce(*wish_prompts(session, StoredResult.of(wish.as_json())))
        if wish.need:
            speaker.tell_patient("cue.told")


def _choose(session: Session, run: Run, paradigm: Paradigm, board: Board, step: Step) -> Choice:
    def name(item: str) -> str:
        words = {need.name: need.words for need in board.needs} if step.topic == Topic.NEED else {}
        return need_prompt(item, words.get(item))

    def instruct() -> None:
        heading = (
            ["cue.choose_read", name(step.read)] if step.read else [f"cue.choose_{step.topic}"]
        )
        for option, items in step.groups.items():
            if step.read or step.topic == Topic.CALL:
                meaning = [f"board.{items[0]}"]
            else:
                is_long = len(items) > MOST_NAMED and len(step.groups[board.options[0]]) == 1
                meaning = ["board.others"] if is_long else ["board.for", *map(name, items)]
            show_what_to_count(session, paradigm, option, *heading, *meaning)
            heading = []

    if step.after:
        session.speaker.tell_patient(
            "cue.taken_back" if step.after == TAKEN_BACK else "cue.not_read"
        )
    elif step.opens and step.topic == Topic.NEED:
        names = (name(need.name) for need in board.needs)
        listed = ["cue.board", *names] if len(step.groups) == 2 else []
        session.speaker.tell_patient(*listed, "cue.or_rest")
    start = run.recorder.samples
    chooser = follow(run, board.decoder, step.rule)
    choice = listen(session, run, chooser, stretches(session, run, paradigm, step.rule, instruct))
    board.spans.append((start, run.recorder.samples))
    return choice


def show_what_to_count(session: Session, paradigm: Paradigm, option: str, *opening: str) -> None:
    """End the opening words with the option, shown and not named if it is a place."""
    point_out(session, paradigm, option, "board.count_", *opening)
