"""`bedside ask`."""

from collections.abc import Iterator
from pathlib import Path

import click

from appliance.controller.controller import Ask
from appliance.dialogues.interview import KNOWN_QUESTIONS, KnownAnswers, can_beat_guessing
from appliance.dialogues.question import tidy_wording
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.replay import print_replay
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.wording import simulation_notice, two_digits
from appliance.messages.text import fixed, text
from appliance.paradigms.registry import ANSWERING, SWITCH
from appliance.records.known_answers import ScoreMeaning
from appliance.records.results import Answer, ChosenNeed, Reason, Score
from appliance.records.runs import Task, YesOrNo
from appliance.session.events import QuestionDue
from appliance.session.session import Session
from appliance.simulation.caregiver import think
from appliance.simulation.script import THOUGHTS

paradigm_option = click.option(
    "--paradigm",
    type=click.Choice([*ANSWERING, SWITCH], case_sensitive=False),
    help="What to play.  [default: the patient's own, or else the one that is quickest for them]",
)


@click.command("ask")
@device_options
@paradigm_option
@click.option(
    "--think",
    "thought",
    type=click.Choice(THOUGHTS, case_sensitive=False),
    help="What the simulated patient means.  [default: yes, or the known answer]",
)
@click.option(
    "--known",
    metavar="yes,no,...",
    help="Ask a question for each of these true answers, and say if the score beats guessing.",
)
@click.option(
    "--twice", is_flag=True, help="Ask again with the meanings exchanged; answer if both agree."
)
@click.option("--question", metavar="TEXT", help="The wording, for the record. Ask it aloud too.")
@click.option(
    "--replay", "stored", type=options.PATH, metavar="FILE", help="Decode a stored question again."
)
def command(
    setup: Setup,
    paradigm: str | None,
    thought: str | None,
    known: str | None,
    twice: bool,
    question: str | None,
    stored: Path | None,
) -> None:
    """Ask a yes or no question. Ask it aloud, then press OK."""
    if thought and not setup.simulate:
        raise BadInput("--think needs --simulate")
    if twice and known is not None:
        raise BadInput("give --twice or --known, not both")
    if question is not None and (known is not None or stored):
        raise BadInput("--question is for one new question: no --known or --replay")
    if stored is not None:
        if setup.simulate or paradigm or known or twice:
            raise BadInput(
                "--replay takes all from its file: no --simulate, --paradigm, --known or --twice"
            )
        print_replay(setup.output, stored, Task.QUESTION, _print)
        return

    def think_when_asked(session: Session) -> None:
        box = session.box
        session.events.listen(QuestionDue, lambda due: think(box, thought or due.truth or "yes"))

    truths = () if known is None else _truths(known)
    setup.run(Ask(paradigm, truths, twice, tidy_wording(question or "")), _print, think_when_asked)


def _truths(known: str) -> tuple[YesOrNo, ...]:
    truths = tuple(known.lower().replace(",", " ").split())
    if not can_beat_guessing(truths):
        raise BadInput(
            f"--known needs {KNOWN_QUESTIONS[0]} to {KNOWN_QUESTIONS[-1]} answers, some yes and "
            "some no, such as yes,no,no,yes,no,yes,yes,no"
        )
    return tuple("yes" if truth == "yes" else "no" for truth in truths)


def _print(output: Output, result: Answer | KnownAnswers) -> None:
    if isinstance(result, Answer):
        output.result(result.as_json(), _answer_lines(result))
        return
    simulated, questions = result.answers[0].simulated, [each.as_json() for each in result.answers]
    content = result.score.as_json() | {"shows": ScoreMeaning.of(result.score)}
    content |= {"questions": questions, "simulated": simulated}
    output.result(content, ["", *simulation_notice(simulated), _score_line(result.score)])


def _answer_lines(found: Answer) -> Iterator[str]:
    yield from ["", *simulation_notice(found.simulated)]
    if found.is_clear:
        yield text(f"result-answer-{found.answer}", seconds=fixed(found.seconds, 1))
    else:
        reason = found.reason or Reason.UNCLEAR
        yield text(f"result-why-{reason}", seconds=fixed(found.seconds, 0), of_need=False)
    if found.disputed:
        yield text("result-disputed")
    if found.silent_sites:
        yield text("result-silent", options=", ".join(found.silent_sites))
    if found.switched:
        yield text("result-relay")
    yield from run_lines(found)


def run_lines(found: Answer | ChosenNeed) -> Iterator[str]:
    if found.bad_channels:
        yield text("result-left-out", electrodes=", ".join(found.bad_channels))
    if found.recording:
        yield text("result-recording", path=found.recording)


def _score_line(score: Score) -> str:
    meaning, p = text(f"course-score-{ScoreMeaning.of(score)}"), two_digits(score.p)
    counts = {"wrong": score.answered - score.right, "unclear": score.asked - score.answered}
    return text("result-score", right=score.right, meaning=meaning, p=p, **counts)
