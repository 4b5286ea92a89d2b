"""Leads the caregiver to a question, or through a series with known answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from appliance.dialogues.opening import with_input
from appliance.dialogues.question import ask
from appliance.engine.messages import Press
from appliance.errors import Stopped
from appliance.inputs.protocol import Input, Purpose
from appliance.messages.spoken import score_prompts, time_prompt
from appliance.records.known_answers import score
from appliance.records.results import Answer, Reason, Score
from appliance.records.runs import YesOrNo
from appliance.session.events import QuestionDue
from appliance.session.session import Session

KEYED_IN = (None,) * 10  # the number is fixed: stopping on a good score would flatter it
KNOWN_QUESTIONS = range(6, 41)  # how many may be listed; fewer can never beat guessing
LONGEST_WAIT_S = 300.0


@dataclass(frozen=True)
class KnownAnswers:
    answers: list[Answer]
    score: Score


def interview(
    session: Session,
    name: str | None,
    truths: Sequence[YesOrNo | None],
    *,
    guided: bool,
    twice: bool = False,
    wording: str | None = None,
) -> Answer | KnownAnswers:
    """Open an input, then put one question or, with `truths`, a scored question for each of them.

    The caregiver keys in each truth that is None, afterwards. If the input is not ready, the
    answer says why.
    """

    def talk(way: Input) -> Answer | KnownAnswers:
        prompts = [time_prompt(way.choice_s, session.profile.longest_question_s)]
        if twice:
            prompts.append("ask.twice")
        if None in truths:
            prompts.append("known.starting")
        session.speaker.say(*prompts)
        if truths:
            return _ask_known(session, way, truths, guided=guided)
        _wait_until_asked(session, None, guided=guided)
        return ask(session, way, twice=twice, wording=wording)

    def refused(why: Reason) -> Answer | KnownAnswers:
        return Answer(simulated=bool(session.simulated), reason=why, twice=twice, question=wording)

    purpose = Purpose.KNOWN_ANSWERS if truths else Purpose.QUESTION
    return with_input(session, name, purpose, talk, refused, guided=guided)


def can_beat_guessing(truths: Sequence[str]) -> bool:
    return set(truths) == {"yes", "no"} and len(truths) in KNOWN_QUESTIONS


def _ask_known(
    session: Session, way: Input, truths: Sequence[YesOrNo | None], *, guided: bool
) -> KnownAnswers:
    answers: list[Answer] = []
    score([], [])  # loads the test now, so that the last answer need not wait for it

    def score_if_last(answer: Answer) -> Score | None:
        return _score([*answers, answer]) if len(answers) + 1 == len(truths) else None

    for truth in truths:
        _wait_until_asked(session, truth, guided=guided)
        truth_of = partial(_true_answer, session, truth)
        answers.append(ask(session, way, truth_of=truth_of, score_with=score_if_last))
    result = _score(answers)
    session.speaker.announce(*score_prompts(session, result))
    return KnownAnswers(answers, result)


def _score(answers: Sequence[Answer]) -> Score:
    return score([str(each.truth) for each in answers], [each.answer for each in answers])


def _wait_until_asked(session: Session, truth: str | None, *, guided: bool) -> None:
    session.unanswered.add(session.patient)
    if session.simulated and not guided:
        session.events.emit(QuestionDue(truth))
        session.speaker.say("ask.now")
        return
    while (press := session.reply_to("ask.now", longest_s=LONGEST_WAIT_S)) is not Press.OK:
        if press is None:
            raise Stopped


def _true_answer(session: Session, truth: YesOrNo | None) -> YesOrNo:
    """Give the true answer that was listed, or else let NEXT choose it and OK accept it."""
    if truth:
        return truth
    box = session.box
    box.catch_up()  # an impatient press during the question is no reply to this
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
