"""`bedside spell`."""

import re
from collections.abc import Iterator
from pathlib import Path

import click

from appliance.controller.controller import Spell
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.replay import print_replay
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import text
from appliance.paradigms.registry import SPELLERS, SWITCH
from appliance.records.results import SpelledText
from appliance.records.runs import Task
from appliance.simulation.caregiver import think_of_text
from appliance.voice.synthesiser import PROGRAM, can_synthesise

USUAL_THOUGHT = "FRIENDSHIP"


@click.command("spell")
@device_options
@click.option(
    "--think",
    "thought",
    metavar="TEXT",
    help=f'What the simulated patient means; "" for nothing.  [default: {USUAL_THOUGHT}]',
)
@click.option("--known", metavar="TEXT", help="The text that the patient was asked for, to score.")
@click.option(
    "--paradigm",
    type=click.Choice([*SPELLERS, SWITCH], case_sensitive=False),
    help="Which speller.  [default: the patient's own, or else speller-fast]",
)
@click.option("--continue", "go_on", is_flag=True, help="Go on from the unfinished text.")
@click.option("--no-prior", is_flag=True, help="Do not favour common letters.")
@click.option("--no-prediction", is_flag=True, help="Offer no words or phrases.")
@click.option(
    "--watch", is_flag=True, help="Show the simulated patient's monitor in a window, in real time."
)
@click.option(
    "--replay", "stored", type=options.PATH, metavar="FILE", help="Decode a stored run again."
)
def command(
    setup: Setup,
    thought: str | None,
    known: str | None,
    paradigm: str | None,
    go_on: bool,
    no_prior: bool,
    no_prediction: bool,
    watch: bool,
    stored: Path | None,
) -> None:
    """Spell with a switch, or by counting spoken numbers or flashes."""
    if thought is not None and not setup.simulate:
        raise BadInput("--think needs --simulate")
    if watch and not setup.simulate:
        raise BadInput("--watch needs --simulate")
    if stored is not None:
        if known is not None or any((setup.simulate, paradigm, go_on, no_prior, no_prediction)):
            raise BadInput("--replay takes all from its file: give no other choices with it")
        print_replay(setup.output, stored, Task.SPELL, _print)
        return
    if not can_synthesise():
        setup.output.note(text("result-no-synthesiser", program=PROGRAM))
    known = _spellable(known or "", "--known")
    if setup.simulate:
        thought = known or USUAL_THOUGHT if thought is None else _spellable(thought, "--think")
    with_prior, with_offers = (False if is_off else None for is_off in (no_prior, no_prediction))
    chosen = Spell(known or thought or None, with_prior, paradigm, with_offers, go_on)
    setup.run(
        chosen, _print, lambda session: think_of_text(session.box, thought or ""), watched=watch
    )


def _spellable(typed: str, flag: str) -> str:
    if odd := re.search(r"[^A-Za-z\s]", typed):
        raise BadInput(f"{flag} takes the letters A to Z and spaces, not {odd[0]!r}")
    return " ".join(typed.upper().split())


def _print(output: Output, told: SpelledText) -> None:
    output.result(told.as_json(), ["", *simulation_notice(told.simulated), *_lines(told)])


def _lines(told: SpelledText) -> Iterator[str]:
    if told.recording:
        yield text("result-text", spelled=told.text)
    if told.text and not told.confirmed:
        yield text("result-text-unconfirmed")
    yield text(f"result-spelled-{told.ended}")
    if (letters := len(told.text) - len(told.continued_from)) > 0:
        seconds, each = round(told.seconds), round(told.seconds / letters)
        yield text("result-pace", seconds=seconds, each=each, misses=told.misses)
    if told.accuracy is not None:
        score = {"percent": round(100 * told.accuracy), "bits": told.bits_per_minute or 0}
        yield text("result-against-known", known=told.known, choices=told.symbols, **score)
    if (figures := told.training) and figures.accuracy is not None:
        score = {"percent": round(100 * figures.accuracy), "bits": figures.bits_per_minute or 0}
        yield text("result-training", sequences=figures.sequences_to_70 or 0, **score)
    if told.bad_channels:
        yield text("result-left-out-at-times", electrodes=", ".join(told.bad_channels))
    if told.recording:
        yield text("result-recording", path=told.recording)
