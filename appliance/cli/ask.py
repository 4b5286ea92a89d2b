"""`bedside ask`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import click

from appliance.analysis.selection.checks import Score
from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.question import NONE, Reply, replay
from appliance.cli import options
from appliance.cli.rig import Rig, device_options
from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput
from appliance.paradigms.schedule import Paradigm
from appliance.report.wording import SIMULATED
from appliance.simulation.intent import think
from appliance.tasks.ask import ANSWERING, ask, asking_paradigm, tell_score, wait_until_asked
from appliance.tasks.screen import run_screen, tell_finding
from appliance.tasks.shared.decoders import decoder_for, passed_screens
from appliance.tasks.shared.session import Session

KNOWN_QUESTIONS = range(6, 41)  # fewer can never beat guessing
_WHY_NONE = {
    "unclear": "No clear answer after {seconds:.0f} s. That is neither a yes nor a no.",
    "no-passed-screen": "Nothing was asked: no screen has shown that an instruction is followed.",
    "not-confirmed": "Nothing was asked: the cued blocks did not confirm the stored decoder today.",
}


@click.command("ask")
@device_options
@click.option(
    "--paradigm",
    type=click.Choice(list(ANSWERING), case_sensitive=False),
    help="What to play.  [default: the patient's own, or else the last that they passed]",
)
@click.option(
    "--think",
    "thought",
    type=click.Choice(["yes", "no", "nothing"], case_sensitive=False),
    help="What the simulated patient means.  [default: yes, or the known answer]",
)
@click.option(
    "--known",
    metavar="yes,no,...",
    help="Ask a question for each of these true answers, and say if the score beats guessing.",
)
@click.option(
    "--replay", "stored", type=options.PATH, metavar="FILE", help="Decode a stored question again."
)
def command(
    rig: Rig, paradigm: str | None, thought: str | None, known: str | None, stored: Path | None
) -> None:
    """Ask a yes or no question. Ask it aloud, then press OK."""
    if thought and not rig.simulate:
        raise BadInput("--think needs --simulate")
    if stored is not None:
        if rig.simulate or paradigm or known:
            raise BadInput("--replay takes all from its file: no --simulate, --paradigm or --known")
        _print(rig, replay(stored))
        return
    truths = None if known is None else _truths(known)
    rig.check_patient_is_clear()
    for person in rig.people:
        with rig.session(person) as session:
            chosen = ANSWERING[paradigm] if paradigm else asking_paradigm(session)
            _interview(rig, session, chosen, thought, truths)


def _truths(known: str) -> list[str]:
    truths = known.lower().replace(",", " ").split()
    if set(truths) != {"yes", "no"} or len(truths) not in KNOWN_QUESTIONS:
        raise BadInput(
            f"--known needs {KNOWN_QUESTIONS[0]} to {KNOWN_QUESTIONS[-1]} answers, some yes and "
            "some no, such as yes,no,no,yes,no,yes,yes,no"
        )
    return truths


def _interview(
    rig: Rig, session: Session, paradigm: Paradigm, thought: str | None, truths: list[str] | None
) -> None:
    if rig.simulate and not _passes_screen(session, paradigm):
        session.speaker.say("ask.not_open")
        _print(rig, Reply(NONE, 0.0, True, "no-passed-screen"))
    elif (decoder := decoder_for(session, paradigm)) is None:
        _print(rig, Reply(NONE, 0.0, bool(rig.simulate), "not-confirmed"))
    elif truths is None:
        _print(rig, _put_question(session, paradigm, decoder, thought or "yes", None))
    else:
        replies = [_put_question(session, paradigm, decoder, thought or t, t) for t in truths]
        score = tell_score(session, replies)
        questions = [reply.as_json() for reply in replies]
        content = score.as_json() | {"questions": questions, "simulated": bool(rig.simulate)}
        rig.output.result(content, ["", *[SIMULATED] * bool(rig.simulate), _score_line(score)])


def _passes_screen(session: Session, paradigm: Paradigm) -> bool:
    """A simulated patient who has passed none is screened now."""
    if not passed_screens(session, paradigm):
        tell_finding(session, run_screen(session, paradigm.name))
    return bool(passed_screens(session, paradigm))


def _put_question(
    session: Session, paradigm: Paradigm, decoder: Decoder, thought: str, truth: str | None
) -> Reply:
    if session.simulated:
        session.box.link.send(
            ActOnHardware(partial(think, None if thought == "nothing" else thought))
        )
        session.speaker.say("ask.now")
    else:
        wait_until_asked(session)
    return ask(session, paradigm, decoder, truth)


def _print(rig: Rig, reply: Reply) -> None:
    rig.output.result(reply.as_json(), _reply_lines(reply))


def _reply_lines(reply: Reply) -> Iterator[str]:
    yield ""
    if reply.simulated:
        yield SIMULATED
    if reply.reason:
        yield _WHY_NONE[reply.reason].format(seconds=reply.seconds)
    else:
        yield f"Answer: {reply.answer}, after {reply.seconds:.1f} s."
    if reply.switched:
        yield "The switch was closed."
    if reply.bad_channels:
        yield f"Left out for poor contact: {', '.join(reply.bad_channels)}."
    if reply.recording:
        yield f"Recording: {reply.recording}"


def _score_line(score: Score) -> str:
    verdict = "beats guessing" if score.beats_guessing else "could be guessing"
    return (
        f"{score.right} right, {score.answered - score.right} wrong and "
        f"{score.asked - score.answered} unclear: this {verdict} (p = {score.p:.2g})."
    )
