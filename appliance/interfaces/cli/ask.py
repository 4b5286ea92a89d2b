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
from appliance.messages.reports.course_wording import SCORES
from appliance.messages.reports.wording import SIMULATED
from appliance.paradigms.registry import ANSWERING, SWITCH
from appliance.records.known_answers import ScoreMeaning
from appliance.records.results import Answer, Reason, Score
from appliance.records.runs import Task, YesOrNo
from appliance.session.events import QuestionDue
from appliance.session.session import Session
from appliance.simulation.caregiver import think
from appliance.simulation.script import THOUGHTS

WHY_NONE = {
    Reason.UNCLEAR: "No clear answer after {seconds:.0f} s. That is neither a yes nor a no.",
    Reason.DISAGREED: "No clear answer: it was not the same both times. "
    "That is neither a yes nor a no.",
    Reason.SWAPPED: "No clear answer: the left and right tactors may be swapped.",
    Reason.REVERSED: "Nothing was asked: the known answers came out reversed. "
    "Asking opens again once `bedside ask --known` beats guessing.",
    Reason.NO_PASSED_SCREEN: "Nothing was asked: another screen is needed first.",
    Reason.TOO_WEAK: "Nothing was asked: Bedside cannot read the responses well enough yet. "
    "`bedside practice` helps it to learn.",
    Reason.NOT_OPEN: "Nothing was asked: the check of the switch was not passed.",
    Reason.NOT_CONFIRMED: "Nothing was asked: today's check of the responses was not passed.",
}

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
    output.result(content, ["", *[SIMULATED] * simulated, _score_line(result.score)])


def _answer_lines(found: Answer) -> Iterator[str]:
    yield ""
    if found.simulated:
        yield SIMULATED
    if found.reason:
        yield WHY_NONE[found.reason].format(seconds=found.seconds)
    else:
        yield f"Answer: {found.answer}, after {found.seconds:.1f} s."
    if found.disputed:
        yield "The patient then objected to it, so treat the question as not answered."
    if found.silent_sites:
        yield f"No response could be seen to: {', '.join(found.silent_sites)}."
    if found.switched:
        yield "The relay was closed."
    if found.bad_channels:
        yield f"Left out for poor contact: {', '.join(found.bad_channels)}."
    if found.recording:
        yield f"Recording: {found.recording}"


def _score_line(score: Score) -> str:
    meaning = SCORES[ScoreMeaning.of(score)]
    return (
        f"{score.right} right, {score.answered - score.right} wrong and "
        f"{score.asked - score.answered} unclear: {meaning} (p = {score.p:.2g})."
    )
