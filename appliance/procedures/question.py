"""One yes or no question: say what to count, play until the answer is clear, and tell it."""

import math
from dataclasses import replace

from appliance.analysis.answers.decoder import Decoder
from appliance.analysis.answers.reply import TASK, Asking, Reply
from appliance.analysis.answers.sequential import Question, Rule, Verdict
from appliance.errors import Stopped
from appliance.paradigms.registry import PARADIGMS
from appliance.paradigms.schedule import Block, Design, Paradigm
from appliance.procedures.blocks import AFTER_CUE_S, SETTLE_S, start_block
from appliance.procedures.decoders import NotOpen, simulation_notice
from appliance.procedures.session import Run, Session
from appliance.procedures.speaker import site_prompt
from drivers.amplifier import RATE_HZ

SPEECH_S = 60.0  # room on the disk for what is said around the stimuli


def asking_paradigm(session: Session, name: str | None = None) -> Paradigm:
    paradigm = PARADIGMS[name or session.profile.paradigm]
    if len(paradigm.options) != 2:
        raise NotOpen(f"{paradigm.name} cannot answer yes or no: that takes two rival options")
    return paradigm


def ask(session: Session, paradigm: Paradigm, decoder: Decoder, truth: str | None = None) -> Reply:
    """`truth` is only stored. A question whose answer is known never works the switch."""
    asking = Asking(decoder, Rule(), _yes_option(session, paradigm), truth)
    design = _lasting(session, paradigm, asking.rule.longest_s)
    stopped = None
    with session.recording(TASK, paradigm.name, asking.rule.longest_s + SPEECH_S) as run:
        run.details |= asking.as_json()
        question = Question(decoder, RATE_HZ, asking.rule, run.recorder.samples)
        run.recorder.followers.append(question)
        _instruct(session, paradigm, asking.yes)
        verdict = listen(session, run, question, paradigm.draw_block(run.rng, design, None))
        reply = asking.reply(verdict, simulated=bool(session.simulated))
        try:
            _tell(session, reply)  # before the file is closed, which is slow on a memory card
        except Stopped as error:
            stopped = error  # the answer stands
    reply = replace(reply, recording=str(run.stored.path))
    run.stored.save_result(reply.as_json())
    if stopped:
        raise stopped
    return reply


def listen(session: Session, run: Run, question: Question, block: Block) -> Verdict:
    """Play a block until the question, one of the recorder's followers, has its verdict."""
    box = session.box
    start_block(session, run, block)
    box.wait_until(lambda: question.verdict or not box.playing)
    box.wait_until(lambda: question.verdict, SETTLE_S)
    box.hush()
    run.recorder.followers.remove(question)
    return question.close()


def _yes_option(session: Session, paradigm: Paradigm) -> str:
    return "yes" if "yes" in paradigm.options else session.profile.yes_side


def _lasting(session: Session, paradigm: Paradigm, seconds: float) -> Design:
    """The design of a block that lasts at least so long."""
    design = session.settings.design(paradigm.name)
    block_s = paradigm.draw_block(session.seeds, design, None).duration_s
    return replace(design, sequences=math.ceil(design.sequences * seconds / block_s) + 1)


def _instruct(session: Session, paradigm: Paradigm, yes: str) -> None:
    no = next(option for option in paradigm.options if option != yes)
    for_yes, for_no = (site_prompt(session.profile.sites[option]) for option in (yes, no))
    session.speaker.tell_patient("cue.for_yes", for_yes, "cue.for_no", for_no)
    session.box.wait(AFTER_CUE_S)


def _tell(session: Session, reply: Reply) -> None:
    if reply.answer == "yes" and session.profile.switch and reply.truth is None:
        session.box.close_relay()
    advice = ["finding.poor_electrodes"] if reply.bad_channels else []
    session.speaker.announce(f"answer.{reply.answer}", *simulation_notice(session), *advice)
