"""Leads the caregiver to a question, or through a series with known answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from appliance.dialogues.ask import ask
from appliance.dialogues.question import NONE, REVERSED, TOO_WEAK, Reply
from appliance.engine.messages import Press
from appliance.errors import Stopped
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.opening import (
    NotOpen,
    answering_paradigm,
    confirmed_model,
    has_verdict,
    open_model,
)
from appliance.inputs.counting.practice import practise
from appliance.messages.spoken import score_prompts, time_prompt
from appliance.paradigms.registry import ANSWERING
from appliance.paradigms.schedule import Paradigm
from appliance.records.index import known_answers
from appliance.records.known_answers import Score, are_reversed, score
from appliance.screening.play import run_screen, tell_finding
from appliance.session.events import QuestionDue
from appliance.session.session import Session

KEYED_IN = (None,) * 10  # the number is fixed: stopping on a good score would flatter it
KNOWN_QUESTIONS = range(6, 41)  # how many may be listed; fewer can never beat guessing
LONGEST_WAIT_S = 300.0
OFFER_S = 15.0


@dataclass(frozen=True)
class KnownAnswers:
    replies: list[Reply]
    score: Score


def interview(
    session: Session,
    paradigm_name: str | None,
    truths: Sequence[str | None],
    *,
    guided: bool,
    twice: bool = False,
    wording: str | None = None,
) -> Reply | KnownAnswers:
    """Open asking, then put one question or, with `truths`, a scored question for each of them.

    The caregiver keys in each truth that is None. If asking stays closed, the reply says why.
    """
    opened = open_asking(session, paradigm_name, guided=guided, is_check=bool(truths))
    if isinstance(opened, str):
        return Reply(NONE, 0.0, bool(session.simulated), opened, twice=twice, question=wording)
    paradigm, model = opened
    if paradigm_name is None and paradigm.name != session.profile.paradigm:
        session.speaker.say("ask.uses", f"paradigm.{paradigm.name}")
    session.speaker.say(
        time_prompt(model.answer_s, session.profile.longest_question_s),
        *["ask.twice"] * twice,
        *["known.starting"] * (None in truths),
    )
    if truths:
        return _ask_known(session, paradigm, model, truths, guided=guided)
    _wait_until_asked(session, None, guided=guided)
    return ask(session, paradigm, model, twice=twice, wording=wording)


def can_beat_guessing(truths: Sequence[str]) -> bool:
    return set(truths) == {"yes", "no"} and len(truths) in KNOWN_QUESTIONS


def _ask_known(
    session: Session,
    paradigm: Paradigm,
    model: Model,
    truths: Sequence[str | None],
    *,
    guided: bool,
) -> KnownAnswers:
    replies: list[Reply] = []

    def score_if_last(reply: Reply) -> dict[str, Any]:
        is_last = len(replies) + 1 == len(truths)
        return {"check": _score([*replies, reply]).as_json()} if is_last else {}

    for truth in truths:
        if truth:
            _wait_until_asked(session, truth, guided=guided)
        truth = truth or _keyed_in(session)
        replies.append(ask(session, paradigm, model, truth, stored_with=score_if_last))
    result = _score(replies)
    session.speaker.announce(*score_prompts(session, result))
    return KnownAnswers(replies, result)


def _score(replies: Sequence[Reply]) -> Score:
    return score([str(reply.truth) for reply in replies], [reply.answer for reply in replies])


def open_asking(
    session: Session, name: str | None, *, guided: bool, is_check: bool = False
) -> tuple[Paradigm, Model] | str:
    """Find what to ask with, or the reason why nothing can be asked.

    Without a caregiver to guide, a simulated patient first gets the screen or the practice that
    they lack, and for a real one NotOpen is raised.
    """
    by_itself = bool(session.simulated) and not guided
    try:
        paradigm = answering_paradigm(session, name)
        if by_itself and not (has_verdict(session) and model_of(session, paradigm)):
            tell_finding(session, run_screen(session, paradigm.name))
        model = open_model(session, paradigm)
        if not is_check:
            _check_not_reversed(session)
    except NotOpen as why:
        if not (guided or (by_itself and (name or session.profile.paradigm) in ANSWERING)):
            raise
        session.speaker.say(why.prompt)
        return why.reason

    def practised(why: str) -> bool:
        session.speaker.announce(why)
        is_wanted = by_itself or (guided and _wants_practice(session))
        return is_wanted and practise(session, paradigm, open_model(session, paradigm)).ready

    if not (model.can_answer or practised("ask.too_weak")):
        return TOO_WEAK
    model = open_model(session, paradigm)  # it may have learnt from practice
    confirmed = confirmed_model(session, paradigm, model)
    if not confirmed and not model.knows_sides and _has_turned(open_model(session, paradigm)):
        if not practised("ask.learn_sides_again"):
            return TOO_WEAK
        confirmed = confirmed_model(session, paradigm, open_model(session, paradigm))
    if not confirmed:
        session.speaker.announce(*session.simulation_notice, "ask.not_confirmed")
    return (paradigm, confirmed) if confirmed else "not-confirmed"


def _has_turned(model: Model) -> bool:
    """Whether the latest run showed that the screens had the sides the other way round."""
    return model.knows_sides and model.latest_was_swapped


def _check_not_reversed(session: Session) -> None:
    if are_reversed(known_answers(session.store, session.patient)):
        raise NotOpen(
            f"the known answers of patient {session.patient} came out reversed; asking opens "
            "again once `bedside ask --known` beats guessing",
            "known.reversed",
            REVERSED,
        )


def _wants_practice(session: Session) -> bool:
    return session.reply_to("ask.offer_practice", longest_s=OFFER_S) is Press.OK


def _wait_until_asked(session: Session, truth: str | None, *, guided: bool) -> None:
    session.unanswered.add(session.patient)
    if session.simulated and not guided:
        session.events.emit(QuestionDue(truth))
        session.speaker.say("ask.now")
        return
    while (press := session.reply_to("ask.now", longest_s=LONGEST_WAIT_S)) is not Press.OK:
        if press is None:
            raise Stopped


def _keyed_in(session: Session) -> str:
    """Let NEXT choose the true answer. OK only ever means "go", once the choice has been heard."""
    box, truth = session.box, None
    session.unanswered.add(session.patient)
    box.catch_up()  # an impatient press during the last question is no reply to this
    while True:
        session.speaker.say(f"known.chose_{truth}" if truth else "known.key_in")
        was_heard = not box.presses
        if truth and was_heard:
            session.speaker.say("known.go_or_change")
        match box.next_press(LONGEST_WAIT_S):
            case None:
                raise Stopped
            case Press.NEXT:
                truth = "no" if truth == "yes" else "yes"
            case _ if truth and was_heard:
                return truth
