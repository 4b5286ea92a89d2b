"""One yes or no question: offer the two answers, have the likely one confirmed, and tell it."""

import unicodedata
from collections.abc import Callable

from appliance.dialogues.opening import recording
from appliance.dialogues.read_back import read_back_offer, why_unconfirmed
from appliance.errors import BadInput
from appliance.inputs.protocol import Choose, Input, Kind, Offer, Option, Prompts, seconds_between
from appliance.messages.spoken import POOR_CONTACT, answer_prompts
from appliance.records.results import Answer, Reason, Score
from appliance.records.runs import QuestionRun, Task, YesOrNo
from appliance.session.session import Session

LONGEST_WORDING = 200
YES, NO = (Option(key, (f"word.{key}",), (f"cue.for_{key}",)) for key in ("yes", "no"))
_USUAL_ENDS = ("answer.yes", "answer.no", "answer.none", "answer.confirmed", "answer.both_times")


def tidy_wording(typed: str) -> str | None:
    """Put a typed question on one line. Give None if it is empty."""
    wording = " ".join(typed.split())
    if len(wording) > LONGEST_WORDING:
        raise BadInput(f"a question may have {LONGEST_WORDING} characters, not {len(wording)}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in wording):
        raise BadInput("the question holds a character that is not text")
    return wording or None


def answer_of(plan: QuestionRun, choose: Choose, how_to: Prompts = ()) -> Answer:
    """Make the choices of one question. The room hears none of them."""
    offer = Offer(Kind.ANSWER, {0: YES, 1: NO}, heading=how_to)
    made = [choose(offer)]
    key = made[0].key_in(offer)
    reason = None if key else made[0].reason
    if plan.twice and not reason:
        offer = Offer(Kind.ANSWER, {1: YES, 0: NO}, opening=("cue.again",))
        made.append(again := choose(offer))
        if again.key_in(offer) != key:
            reason = again.reason if again.place is None else Reason.DISAGREED
    if not (reason or plan.confirms):
        offer = read_back_offer(made[-1].place or 0, f"cue.read_{key}")
        made.append(choose(offer))
        reason = why_unconfirmed(offer, made[-1])
    is_yes = not reason and key == YES.key
    return Answer(
        answer="none" if reason else "yes" if is_yes else "no",
        seconds=seconds_between(made[0], made[-1]),
        reason=reason,
        truth=plan.truth,
        switched=plan.closes_relay and is_yes,
        bad_channels=tuple(dict.fromkeys(name for each in made for name in each.bad_channels)),
        silent_sites=made[-1].silent_sites if reason else (),
        twice=plan.twice,
        confirmed=not reason,
        question=plan.wording,
    )


def ask(
    session: Session,
    way: Input,
    *,
    twice: bool = False,
    wording: str | None = None,
    truth_of: Callable[[], YesOrNo] | None = None,
    score_with: Callable[[Answer], Score | None] = lambda _: None,
) -> Answer:
    """Record one question and tell its answer.

    With `truth_of`, the answer is known and the relay stays open. It is called once the patient has
    answered, so that they cannot echo it. `score_with` scores a series that this answer ends.
    """
    speaker, closes_relay = session.speaker, session.profile.switch and not truth_of
    plan = QuestionRun(twice=twice, closes_relay=closes_relay, wording=wording)
    speaker.prepare(*_USUAL_ENDS, *session.simulation_notice, POOR_CONTACT)
    with recording(way, Task.QUESTION, plan, 2 + twice + bool(truth_of)) as (run, choose):
        answer = answer_of(plan, choose, way.how_to["answer"])
        run.mark_whole()
        if truth_of:
            speaker.tell_patient("cue.thanks")
            with session.box.buttons_locked(on=False):
                answer.truth = plan.truth = truth_of()
        answer.simulated, answer.recording = bool(session.simulated), str(run.stored.path)
        session.save_result(run.stored, answer.model_copy(update={"check": score_with(answer)}))
        speaker.owed_to_patient = (to_patient := f"cue.said_{answer.answer}",)
        if answer.switched:
            session.box.close_relay()
        speaker.announce(*answer_prompts(session, answer))
        run.save_details()  # only now, so that the answer waits for one write and not two
        speaker.dismiss_patient(to_patient)
    return answer
