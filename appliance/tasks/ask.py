"""Yes or no questions: say what to count, play until the answer is clear, and tell it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from appliance.analysis.selection.checks import Score, score
from appliance.analysis.selection.model import Model
from appliance.analysis.selection.question import ANSWERS, NONE, TOO_WEAK, Asking, Reply, rule_for
from appliance.analysis.selection.stopping import Chooser
from appliance.engine.messages import Press
from appliance.errors import Stopped
from appliance.paradigms.registry import ANSWERING
from appliance.paradigms.schedule import Block, Paradigm
from appliance.settings.limits import LONGEST_QUESTION_S
from appliance.store.index import Task
from appliance.tasks.practice import practise, time_prompt
from appliance.tasks.screen import run_screen, tell_finding
from appliance.tasks.shared.choosing import lasting, listen
from appliance.tasks.shared.cues import AFTER_CUE_S, cue_prompts, design_of, yes_option
from appliance.tasks.shared.events import QuestionDue
from appliance.tasks.shared.models import model_of
from appliance.tasks.shared.opening import (
    NotOpen,
    answering_paradigm,
    confirmed_model,
    has_verdict,
    open_model,
)
from appliance.tasks.shared.session import Run, Session
from appliance.voice.clips import load_clips
from drivers.amplifier import RATE_HZ

KEYED_IN = (None,) * 10  # the number is fixed: stopping on a good score would flatter it
KNOWN_QUESTIONS = range(6, 41)  # how many may be listed; fewer can never beat guessing
LONGEST_WAIT_S = 300.0
SPEECH_S = 60.0  # room on the disk for what is said around the stimuli
POOR_CONTACT = "finding.poor_electrodes"
STRETCH_S = 60.0  # of stimuli; then come a rest and a reminder
REST_S = 2.0  # besides the words
OFFER_S = 15.0


@dataclass(frozen=True)
class KnownAnswers:
    replies: list[Reply]
    score: Score


def interview(
    session: Session, paradigm_name: str | None, truths: Sequence[str | None], *, guided: bool
) -> Reply | KnownAnswers:
    """Open asking, then put one question or, with `truths`, a scored question for each of them.

    The caregiver keys in each truth that is None. If asking stays closed, the reply says why.
    """
    opened = _open(session, paradigm_name, guided=guided)
    if isinstance(opened, Reply):
        return opened
    paradigm, model = opened
    session.speaker.say(time_prompt(model.answer_s, session.profile.longest_question_s))
    if not truths:
        _wait_until_asked(session, None, guided=guided)
        return ask(session, paradigm, model)
    if None in truths:
        session.speaker.say("known.starting")
    replies = []
    for truth in truths:
        if truth is None:
            truth = "yes" if _press_after(session, "known.key_in") is Press.OK else "no"
        else:
            _wait_until_asked(session, truth, guided=guided)
        replies.append(ask(session, paradigm, model, truth))
    return KnownAnswers(replies, tell_score(session, replies))


def can_beat_guessing(truths: Sequence[str]) -> bool:
    return set(truths) == {"yes", "no"} and len(truths) in KNOWN_QUESTIONS


def tell_score(session: Session, replies: Sequence[Reply]) -> Score:
    """Score known answers, say the score, and keep it with the last of the questions."""
    result = score([str(reply.truth) for reply in replies], [reply.answer for reply in replies])
    last = session.store.runs(session.patient)[-1]
    session.save_result(last, replies[-1].as_json() | {"check": result.as_json()})
    number = session.speaker.catalogue.number
    session.speaker.announce(
        *session.simulation_notice,
        *("known.right", *number(result.right)),
        *("known.wrong", *number(result.answered - result.right)),
        *("known.unclear", *number(result.asked - result.answered)),
        "known.beats_guessing" if result.beats_guessing else "known.could_be_guessing",
    )
    return result


def _open(session: Session, name: str | None, *, guided: bool) -> tuple[Paradigm, Model] | Reply:
    """Find what to ask with, or the reply that says why nothing can be asked.

    Without a caregiver to guide, a simulated patient first gets the screen or the practice that
    they lack, and for a real one NotOpen is raised.
    """
    closed = Reply(NONE, 0.0, bool(session.simulated), "no-passed-screen")
    by_itself = bool(session.simulated) and not guided
    try:
        paradigm = answering_paradigm(session, name)
        if by_itself and not (has_verdict(session) and model_of(session, paradigm)):
            tell_finding(session, run_screen(session, paradigm.name))
        model = open_model(session, paradigm)
    except NotOpen as why:
        if not (guided or (by_itself and (name or session.profile.paradigm) in ANSWERING)):
            raise
        session.speaker.say(why.prompt)
        return closed
    if not model.can_answer:
        session.speaker.announce("ask.too_weak")
        if not (by_itself or (guided and _wants_practice(session))):
            return replace(closed, reason=TOO_WEAK)
        if not practise(session, paradigm, model).ready:
            return replace(closed, reason=TOO_WEAK)
        model = open_model(session, paradigm)  # it has learnt from the practice
    confirmed = confirmed_model(session, paradigm, model)
    return (paradigm, confirmed) if confirmed else replace(closed, reason="not-confirmed")


def _wants_practice(session: Session) -> bool:
    session.speaker.say("ask.offer_practice")
    return session.box.next_press(OFFER_S) is Press.OK


def _wait_until_asked(session: Session, truth: str | None, *, guided: bool) -> None:
    if session.simulated and not guided:
        session.events.emit(QuestionDue(truth))
        session.speaker.say("ask.now")
    else:
        while _press_after(session, "ask.now") is not Press.OK:
            pass


def ask(session: Session, paradigm: Paradigm, model: Model, truth: str | None = None) -> Reply:
    """Record one question and tell its answer. With a known `truth`, the switch stays open."""
    profile, decoder = session.profile, model.decoder
    rule, yes = rule_for(model, profile.longest_question_s), yes_option(paradigm, profile)
    switch = profile.switch and truth is None
    stopped = None
    with session.recording(Task.QUESTION, paradigm.name, rule.longest_s + SPEECH_S) as run:
        asking = Asking(decoder, rule, yes, run.recorder.samples, truth, switch)
        run.details |= asking.as_json()
        chooser = Chooser(decoder, RATE_HZ, rule, asking.first_sample)
        run.recorder.followers.append(chooser)
        choice = listen(session, run, chooser, _stretches(session, run, paradigm, yes))
        reply = asking.reply(choice, simulated=bool(session.simulated))
        try:
            _tell(session, reply)  # before the file is closed, which is slow on a memory card
        except Stopped as error:
            stopped = error  # the answer stands
    reply = replace(reply, recording=str(run.stored.path))
    session.save_result(run.stored, reply.as_json())
    if stopped:
        raise stopped
    return reply


def _stretches(session: Session, run: Run, paradigm: Paradigm, yes: str) -> Iterator[Block]:
    """Give block after block. Each is asked for when it is due, after a rest and a reminder."""
    design = lasting(paradigm, design_of(session, paradigm), STRETCH_S)
    for stretch in range(math.ceil(LONGEST_QUESTION_S / STRETCH_S)):
        if stretch:
            session.speaker.tell_patient("cue.rest")
            session.box.wait(REST_S)
        _instruct(session, paradigm, yes)
        _load_replies(session)
        yield paradigm.draw_block(run.rng, design, None)


def _instruct(session: Session, paradigm: Paradigm, yes: str) -> None:
    no = next(option for option in paradigm.options if option != yes)
    session.speaker.tell_patient(
        *cue_prompts(paradigm, session.profile, yes, "for_yes"),
        *cue_prompts(paradigm, session.profile, no, "for_no"),
    )
    session.box.wait(AFTER_CUE_S)


def _load_replies(session: Session) -> None:
    """Beforehand, so that the answer need not wait for its clips."""
    answers = (f"answer.{answer}" for answer in ANSWERS)
    for prompt in (*answers, *session.simulation_notice, POOR_CONTACT):
        load_clips(session.settings.language).frames(prompt)


def _tell(session: Session, reply: Reply) -> None:
    advice = [POOR_CONTACT] if reply.bad_channels else []
    # A press may cut the words short, but not the relay's pulse.
    with session.box.buttons_locked(on=reply.switched):
        if reply.switched:
            session.box.close_relay()
        session.speaker.announce(f"answer.{reply.answer}", *session.simulation_notice, *advice)


def _press_after(session: Session, prompt: str) -> Press:
    session.box.catch_up()  # an impatient press during the learning is no reply to this
    session.speaker.say(prompt)
    press = session.box.next_press(LONGEST_WAIT_S)
    if press is None:
        raise Stopped
    return press
