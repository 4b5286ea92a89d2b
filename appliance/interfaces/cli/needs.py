"""`bedside needs`."""

from collections.abc import Iterator
from pathlib import Path

import click

from appliance.controller.controller import OfferNeeds
from appliance.dialogues.board import TAKEN_BACK, UNCLEAR, UNFINISHED, Wish, replay
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.ask import WHY_NONE
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.course_wording import wish_text
from appliance.messages.reports.wording import SIMULATED
from appliance.paradigms.needs import board_of
from appliance.paradigms.registry import ANSWERING
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.index import StoredResult
from appliance.session.session import Session
from appliance.simulation.caregiver import think_of_need
from appliance.simulation.intent import wish_in

USUAL_NEED = "pain, left leg, severe"
WHY_NO_NEED = WHY_NONE | {
    UNCLEAR: "That does not mean that the patient needs nothing.",
    TAKEN_BACK: "The patient took back what was read.",
    UNFINISHED: "It was cut short.",
    "not-open": "Nothing was offered: the training did not show that the numbers were counted.",
}

think_option = click.option(
    "--think",
    "thought",
    metavar="NEED",
    help=f'What the simulated patient needs, or "nothing".  [default: "{USUAL_NEED}"]',
)


@click.command("needs")
@device_options
@click.option(
    "--paradigm",
    type=click.Choice([*ANSWERING, SPELLER_FAST.name], case_sensitive=False),
    help="What to play.  [default: the spoken numbers if they are read well, else as for ask]",
)
@think_option
@click.option(
    "--replay", "stored", type=options.PATH, metavar="FILE", help="Decode a stored run again."
)
def command(setup: Setup, paradigm: str | None, thought: str | None, stored: Path | None) -> None:
    """Offer the board of needs, and say what the patient chose."""
    if thought is not None and not setup.simulate:
        raise BadInput("--think needs --simulate")
    if stored is not None:
        if setup.simulate or paradigm:
            raise BadInput("--replay takes all from its file: no --simulate or --paradigm")
        _print(setup.output, replay(stored))
        return

    def want(session: Session) -> None:
        think_of_need(session.box, checked_wish(session, thought), session.profile.needs)

    setup.run(OfferNeeds(paradigm), _print, want)


def checked_wish(session: Session, thought: str | None) -> list[str]:
    names = [need.name for need in board_of(session.profile.needs)]
    wish = wish_in(USUAL_NEED if thought is None else thought)
    if wish and wish[0] not in names:
        if thought is None:
            return names[:1]
        raise BadInput(
            f'--think takes nothing, such as "{USUAL_NEED}", or one of: {", ".join(names)}'
        )
    return wish


def _print(output: Output, wish: Wish) -> None:
    output.result(wish.as_json(), ["", *[SIMULATED] * wish.simulated, *wish_lines(wish)])


def wish_lines(wish: Wish) -> Iterator[str]:
    if wish.recording:
        time = f" The need took {wish.seconds:.0f} s." if wish.need else ""
        yield f"{wish_text(StoredResult.of(wish.as_json()))}.{time}"
    if wish.reason and wish.called is not False:
        yield WHY_NO_NEED[wish.reason]
    if wish.bad_channels:
        yield f"Left out for poor contact: {', '.join(wish.bad_channels)}."
    if wish.recording:
        yield f"Recording: {wish.recording}"
