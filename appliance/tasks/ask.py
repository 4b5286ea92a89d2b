"""Yes or no questions: say what to count, play until the answer is clear, and tell it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from appliance.analysis.selection.checks import Score, score
from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.question import ANSWERS, NONE, Asking, Reply
from appliance.analysis.selection.stopping import Choice, Chooser, Rule
from appliance.engine.messages import Press
from appliance.errors import Stopped
from appliance.paradigms.registry import PARADIGMS
from appliance.paradigms.schedule import Block, Design, Paradigm
from appliance.store.index import Task
from appliance.tasks.screen import run_screen, tell_finding
from appliance.tasks.shared.blocks import SETTLE_S, start_block
from appliance.tasks.shared.cues import AFTER_CUE_S, cue_prompts, design_of, yes_option
from appliance.tasks.shared.decoders import NotOpen, decoder_for, passed_screens
from appliance.tasks.shared.events import QuestionDue
from appliance.tasks.shared.session import Run, Session
from appliance.voice.clips import load_clips
from drivers.amplifier import RATE_HZ

KEYED_IN = (None,) * 10  # the number is fixed: stopping on a good score would flatter it
KNOWN_QUESTIONS = range(6, 41)  # how many may be listed; fewer can never beat guessing
LONGEST_WAIT_S = 300.0
SPEECH_S = 60.0  # room on the disk for what is said around the stimuli
POOR_CONTACT = "finding.poor_electrodes"
ANSWERING = {
    name: paradigm
    for name, paradigm in PARADIGMS.items()
    if paradigm.has_rival and len(paradigm.options) == 2
}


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
    if not truths:
        _wait_until_asked(session, None, guided=guided)
        return ask(session, *opened)
    if None in truths:
        session.speaker.say("known.starting")
    replies = []
    for truth in truths:
        if truth is None:
            truth = "yes" if _press_after(session, "known.key_in") is Press.OK else "no"
        else:
            _wait_until_asked(session, truth, guided=guided)
        replies.append(ask(session, *opened, truth))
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


def _open(session: Session, name: str | None, *, guided: bool) -> tuple[Paradigm, Decoder] | Reply:
    """Find what to ask with, or the reply that says why nothing can be asked.

    Without a caregiver to guide, a simulated patient who has passed no screen is screened first,
    and for a real one NotOpen is raised.
    """
    closed = Reply(NONE, 0.0, bool(session.simulated), "no-passed-screen")
    try:
        paradigm = ANSWERING[name] if name else asking_paradigm(session)
        if guided or not session.simulated or _passes_screen(session, paradigm):
            decoder = decoder_for(session, paradigm)
            return (paradigm, decoder) if decoder else replace(closed, reason="not-confirmed")
    except NotOpen:
        if not guided:
            raise
    session.speaker.say("ask.not_open")
    return closed


def _passes_screen(session: Session, paradigm: Paradigm) -> bool:
    if not passed_screens(session, paradigm):
        tell_finding(session, run_screen(session, paradigm.name))
    return bool(passed_screens(session, paradigm))


def _wait_until_asked(session: Session, truth: str | None, *, guided: bool) -> None:
    if session.simulated and not guided:
        session.events.emit(QuestionDue(truth))
        session.speaker.say("ask.now")
    else:
        while _press_after(session, "ask.now") is not Press.OK:
            pass


def asking_paradigm(session: Session) -> Paradigm:
    """Choose the patient's own paradigm or, if they passed only others, the last one passed."""
    own = ANSWERING.get(session.profile.paradigm)
    if own and passed_screens(session, own):
        return own
    passed = [run for each in ANSWERING.values() for run in passed_screens(session, each)]
    if passed:
        return ANSWERING[max(passed, key=lambda run: run.number).info.paradigm]
    if own:
        return own
    raise NotOpen(
        f"{session.profile.paradigm} cannot answer yes or no; asking opens after a passed screen "
        f"with one of {', '.join(ANSWERING)}"
    )


def ask(session: Session, paradigm: Paradigm, decoder: Decoder, truth: str | None = None) -> Reply:
    """Record one question and tell its answer. With a known `truth`, the switch stays open."""
    rule, yes = Rule(), yes_option(paradigm, session.profile)
    switch = session.profile.switch and truth is None
    design = lasting(paradigm, design_of(session, paradigm), rule.longest_s)
    stopped = None
    with session.recording(Task.QUESTION, paradigm.name, rule.longest_s + SPEECH_S) as run:
        asking = Asking(decoder, rule, yes, run.recorder.samples, truth, switch)
        run.details |= asking.as_json()
        chooser = Chooser(decoder, RATE_HZ, rule, asking.first_sample)
        run.recorder.followers.append(chooser)
        _instruct(session, paradigm, yes)
        _load_replies(session)
        choice = listen(session, run, chooser, paradigm.draw_block(run.rng, design, None))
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


def listen(session: Session, run: Run, chooser: Chooser, block: Block) -> Choice:
    """Play a block until the chooser, one of the recorder's followers, has its choice."""
    box = session.box
    start_block(session, run, block)
    box.wait_until(lambda: chooser.choice or not box.playing)
    box.wait_until(lambda: chooser.choice, SETTLE_S)
    box.stop_outputs()
    run.recorder.followers.remove(chooser)
    return chooser.close()


def lasting(paradigm: Paradigm, design: Design, seconds: float) -> Design:
    """The design of a block that lasts at least so long."""
    stimuli = paradigm.draw_block(np.random.default_rng(0), design, None).stimuli
    block_s = stimuli[-1].onset_s - stimuli[0].onset_s
    return replace(design, sequences=math.ceil(design.sequences * seconds / block_s) + 1)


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
