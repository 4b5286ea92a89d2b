"""Offers the board of needs, and tells the room what the patient confirmed."""

from appliance.dialogues.board import MOST_TRIES, Board
from appliance.dialogues.opening import recording, with_input
from appliance.dialogues.spelling import spell
from appliance.inputs.protocol import Input, Purpose
from appliance.messages.spoken import need_prompts
from appliance.paradigms.needs import PAIN, REST, SPELL, board_of
from appliance.records.results import ChosenNeed, Reason
from appliance.records.runs import BoardRun, Task
from appliance.session.session import Session

# Three lists. A try is four choices to narrow the longest list down, and the read-back.
MOST_CHOICES = 3 * MOST_TRIES * 5


def run_needs(session: Session, name: str | None, *, guided: bool) -> ChosenNeed:
    """Open an input and offer the board. If that is not ready, the result says why."""

    def talk(way: Input) -> ChosenNeed:
        session.speaker.say("needs.starting")
        found = offer_board(session, way)
        if found.need == SPELL:
            let_spell(session, way, guided=guided)
        elif found.need not in (None, REST) and _is_first_board(session):
            advice = way.quicker_board()
            if advice:
                session.speaker.say(*advice)
        return found

    def refused(reason: Reason) -> ChosenNeed:
        return ChosenNeed(simulated=bool(session.simulated), reason=reason)

    return with_input(session, name, Purpose.BOARD, talk, refused, guided=guided)


def _is_first_board(session: Session) -> bool:
    return sum(run.task == Task.NEEDS for run in session.store.run_names(session.patient)) == 1


def let_spell(session: Session, way: Input, *, guided: bool, by_ear: bool = False) -> None:
    """Go on to spelling, unless that would begin with tests that the patient did not ask for."""
    if name := way.speller(by_ear=by_ear):
        spell(session, None, name, guided=guided)
    else:
        session.speaker.tell_both("needs.first_spelling")
        session.speaker.patient_waits = False


def offer_board(session: Session, way: Input, *, after_sign: bool = False) -> ChosenNeed:
    """Record one run of the board. `after_sign` of a call, that call is checked first."""
    plan = BoardRun(needs=board_of(session.profile.needs), after_sign=after_sign)
    with recording(way, Task.NEEDS, plan, MOST_CHOICES) as (run, choose):
        facts = {"simulated": bool(session.simulated), "recording": str(run.stored.path)}
        for known in Board(plan, choose, way.how_to["list"]).needs():
            found = known.model_copy(update=facts)
            run.mark_whole()
            run.save_details()
            if found.called is False:  # not announced, so "repeat" still gives the last real result
                run.stored.save_result(found.as_json())
            else:
                session.save_result(run.stored, found)
            _tell(session, found)
    if found.need == PAIN and not found.how_bad:
        session.speaker.tell_patient("cue.no_more")
    if found.called is not False:
        no_need = () if found.need else ("cue.no_need",)
        session.speaker.dismiss_patient(*no_need, "cue.that_is_all")
    return found


def _tell(session: Session, found: ChosenNeed) -> None:
    speaker = session.speaker
    if found.called is False:
        speaker.tell_patient("cue.not_rung")
    elif found.reason is Reason.UNFINISHED:  # only the call is known so far
        if session.profile.switch:
            session.box.close_relay()
        speaker.chime()
        speaker.announce("listen.calling", *session.simulation_notice)
        speaker.tell_patient("cue.rung")
    else:
        speaker.announce(*need_prompts(session, found))
        if found.need:
            speaker.tell_patient("cue.told")
