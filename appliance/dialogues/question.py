"""One yes or no question: offer the two answers, tell what was chosen, and hear any objection."""

import unicodedata
from collections.abc import Callable, Iterator

from appliance.dialogues.opening import recording
from appliance.errors import BadInput
from appliance.inputs.protocol import Choose, Input, Kind, Offer, Option, Prompts, seconds_between
from appliance.messages.spoken import POOR_CONTACT, answer_prompts
from appliance.records.results import Answer, Reason, Score
from appliance.records.runs import QuestionRun, Task, YesOrNo
from appliance.session.session import Session

LONGEST_WORDING = 200
YES, NO = (Option(key, (f"word.{key}",), (f"cue.for_{key}",)) for key in ("yes", "no"))
_OBJECT, _KEEP = Option("object", lead=("cue.if_wrong",)), Option("keep")
_USUAL_ENDS = ("answer.yes", "answer.no", "answer.none", "answer.once", "answer.both_times")


def tidy_wording(typed: str) -> str | None:
    """Put a typed question on one line. Give None if it is empty."""
    wording = " ".join(typed.split())
    if len(wording) > LONGEST_WORDING:
        raise BadInput(f"a question may have {LONGEST_WORDING} characters, not {len(wording)}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in wording):
        raise BadInput("the question holds a character that is not text")
    return wording or None


def answers(plan: QuestionRun, choose: Choose, how_to: Prompts = ()) -> Iterator[Answer]:
    """Give the answer, and then give it again with whether the patient objected."""
    offer = Offer(Kind.ANSWER, {0: YES, 1: NO}, heading=how_to)
    first = last = choose(offer)
    key = first.key_in(offer)
    if plan.twice and key:  # nobody hears the first answer, lest it sway the second
        offer = Offer(Kind.ANSWER, {1: YES, 0: NO}, opening=("cue.again",))
        last = choose(offer)
    reason = last.reason if last.place is None else None
    if not reason and last.key_in(offer) != key:
        reason = Reason.DISAGREED
    is_yes = not reason and key == YES.key
    answer = Answer(
        answer="none" if reason else "yes" if is_yes else "no",
        seconds=seconds_between(first, last),
        reason=reason,
        truth=plan.truth,
        switched=plan.closes_relay and is_yes,
        bad_channels=tuple(dict.fromkeys(first.bad_channels + last.bad_channels)),
        silent_sites=last.silent_sites,
        twice=plan.twice,
        confirmed=plan.confirms and not reason,
        question=plan.wording,
    )
    yield answer
    if plan.may_object and answer.is_clear and last.place is not None:
        # To object is to do something else than before, so that merely going on is no objection.
        offer = Offer(Kind.OBJECTION, {1 - last.place: _OBJECT, last.place: _KEEP})
        yield answer.model_copy(update={"disputed": choose(offer).key_in(offer) == _OBJECT.key})


def ask(
    session: Session,
    way: Input,
    truth: YesOrNo | None = None,
    *,
    twice: bool = False,
    wording: str | None = None,
    score_with: Callable[[Answer], Score | None] = lambda _: None,
) -> Answer:
    """Record one question and tell its answer. With a known `truth`, the relay stays open.

    `score_with` gives the score of a series that this answer ends.
    """
    profile, speaker = session.profile, session.speaker
    plan = QuestionRun(
        truth=truth,
        twice=twice,
        may_object=profile.objection and not (truth or way.confirms),
        closes_relay=profile.switch and not truth,
        wording=wording,
    )
    speaker.prepare(*_USUAL_ENDS, *session.simulation_notice, POOR_CONTACT)
    with recording(way, Task.QUESTION, plan, 1 + twice + plan.may_object) as (run, choose):
        facts = {"simulated": bool(session.simulated), "recording": str(run.stored.path)}
        for found in answers(plan, choose, way.how_to["answer"]):
            answer = found.model_copy(update=facts)
            run.mark_whole()
            session.save_result(run.stored, answer.model_copy(update={"check": score_with(answer)}))
            _tell(session, answer, may_object=plan.may_object)
            run.save_details()  # only now, so that the answer waits for one write and not two
    return answer


def _tell(session: Session, answer: Answer, *, may_object: bool) -> None:
    """Say a stored answer to the room, and to the patient in whose name it is."""
    speaker = session.speaker
    if answer.disputed is False:
        speaker.dismiss_patient("cue.thanks")
        speaker.say("ask.no_objection")
        return
    to_patient = f"cue.said_{'disputed' if answer.disputed else answer.answer}"
    speaker.owed_to_patient = (to_patient,)
    if answer.switched and not answer.disputed:
        session.box.close_relay()
    speaker.announce(*answer_prompts(session, answer))
    speaker.dismiss_patient(to_patient)
    if may_object and answer.is_clear and not answer.disputed:
        speaker.say("ask.time_to_object")
