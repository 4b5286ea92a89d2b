"""`bedside calibrate`."""

from dataclasses import asdict, replace
from functools import partial

import click

from appliance.controller.calibration import Calibrate, forget_measurements
from appliance.controller.controller import Do
from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput, Stopped
from appliance.interfaces.cli.output import DEVICE_FAULT, Output, complain
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.maintenance.calibrate import Measured
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import text
from appliance.readers.text import parse_number, quoted
from appliance.settings.calibration import Part
from appliance.simulation.caregiver import attend_sound_setup


@click.command("calibrate")
@device_options
@click.option(
    "--input",
    "number",
    type=click.IntRange(1, 8),
    help="The EEG input that the loop is on.  [default: the last]",
)
@click.option(
    "--level", is_flag=True, help="Play a tone for a sound level meter, and ask for its reading."
)
@click.option(
    "--listen", is_flag=True, help="Find the speaker, and approve the earphones' loudness by ear."
)
@click.option(
    "--display", is_flag=True, help="Measure the monitor's delay, with a photodiode on its corner."
)
@click.option(
    "--forget", is_flag=True, help="Drop all that was measured, and use the settings file."
)
def command(
    setup: Setup, number: int | None, level: bool, listen: bool, display: bool, forget: bool
) -> None:
    """Measure and store the delays of tactors and sound, or of the display, or the sound level.

    Never with a person attached. The delays need a loop into an EEG input.
    """
    if level + listen + display > 1:
        raise BadInput("give only one of --level, --listen and --display")
    if forget:
        forget_measurements(setup.store())
        content = {"measured": [], "simulated": bool(setup.simulate)}
        setup.output.result(content, [text("command-forgotten")])
    elif listen:
        attend = ActOnHardware(attend_sound_setup)
        setup.run(Do.SET_UP_SOUND, partial(_print, setup), lambda s: s.box.link.send(attend))
    else:
        parts: tuple[Part, ...] = ("display",) if display else ("tactors", "sound")
        wanted = Calibrate(("level",) if level else parts, number, _ask_for_reading)
        replace(setup, calibration="ignored").run(wanted, partial(_print, setup))


def _print(setup: Setup, output: Output, result: list[Measured] | bool) -> None:
    """Print the measurements. For --listen, the result is whether the loudness was approved."""
    if result is False:
        raise Stopped
    found = [] if result is True else result
    content = {"measured": [asdict(each) for each in found], "simulated": bool(setup.simulate)}
    otherwise = text("command-approved") if result else text("command-nothing-measured")
    lines = [*map(_line, found)] or [otherwise]
    output.result(content, simulation_notice(bool(setup.simulate)) + lines)
    if failed := [text(f"common-measured-{each.part}") for each in found if each.problem]:
        complain(f"{' and '.join(failed)} cannot be used")
        raise click.exceptions.Exit(DEVICE_FAULT)


def _ask_for_reading() -> float:
    typed = click.prompt(text("command-meter-reading"), err=True)
    reading_db = parse_number(typed.lower().removesuffix("db").replace(",", ".").strip())
    if reading_db is None or not 0 < reading_db < 150:
        raise BadInput(f"{quoted(typed)} is no reading in dB, such as 64.5")
    return reading_db


def _line(found: Measured) -> str:
    figures = [text("command-measured", part=text(f"common-measured-{found.part}"))]
    if found.delay_ms is not None:
        figures.append(text("command-delay", delay_ms=found.delay_ms, jitter_ms=found.jitter_ms))
    if found.full_scale_db is not None:
        figures.append(text("command-level", level_db=found.full_scale_db))
    if found.problem:
        return " ".join([*figures, text("command-not-usable", problem=found.problem)])
    return " ".join([*figures, text("command-stored")])
