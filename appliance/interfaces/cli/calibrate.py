"""`bedside calibrate`."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property, partial

import click

from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput, Stopped
from appliance.interfaces.cli.output import DEVICE_FAULT, complain
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.maintenance.calibrate import Measured, measure_delay, play_meter_tone, store_level
from appliance.maintenance.sound_setup import find_speaker, set_up_sound
from appliance.messages.reports.wording import SIMULATED
from appliance.readers.text import parse_number, quoted
from appliance.session.session import Session
from appliance.settings.calibration import PARTS, Part, forget_calibration
from appliance.settings.confirmed_sound import forget_confirmed_sound
from appliance.settings.settings import Settings, load_settings
from appliance.simulation.caregiver import attend_sound_setup
from appliance.simulation.loop import attend_calibration


class _Uncalibrated(Setup):
    """So that an earlier measurement cannot stand in the way of a new one."""

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.settings_path)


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
        forget_calibration(setup.store())
        forget_confirmed_sound(setup.store())
        setup.output.result({"measured": [], "simulated": bool(setup.simulate)}, ["Forgotten."])
        return
    if listen:
        _listen(setup)
        return
    setup = _Uncalibrated(**asdict(setup))
    inputs = len(setup.settings.amplifier.channels)
    if (number or inputs) > inputs:
        raise BadInput(f"--input is {number}, but the settings name {inputs} channels")
    parts: list[Part] = ["display"] if display else ["tactors", "sound"]
    if setup.settings.pins.backend == "none" and not display:
        parts.remove("tactors")
    with setup.session(setup.people[0]) as session:
        find_speaker(session)
        found = (
            [_level(session)] if level else list(_delays(session, parts, (number or inputs) - 1))
        )
    content = {"measured": [asdict(each) for each in found], "simulated": bool(setup.simulate)}
    lines = [*map(_line, found)] or ["Nothing was measured."]
    setup.output.result(content, [SIMULATED] * bool(setup.simulate) + lines)
    if failed := [PARTS[each.part] for each in found if each.problem]:
        complain(f"{' and '.join(failed)} cannot be used")
        raise click.exceptions.Exit(DEVICE_FAULT)


def _listen(setup: Setup) -> None:
    with setup.session(setup.people[0]) as session:
        if session.simulated:
            session.box.link.send(ActOnHardware(attend_sound_setup))
        if not set_up_sound(session):
            raise Stopped
    content = {"measured": [], "simulated": bool(setup.simulate)}
    setup.output.result(content, [SIMULATED] * bool(setup.simulate) + ["Approved."])


def _delays(session: Session, parts: list[Part], channel: int) -> Iterator[Measured]:
    for part in parts:
        if session.simulated:
            session.box.link.send(ActOnHardware(partial(attend_calibration, part, channel)))
        if found := measure_delay(session, part, channel):
            yield found


def _level(session: Session) -> Measured:
    if session.simulated:
        session.box.link.send(ActOnHardware(partial(attend_calibration, "level", None)))
    play_meter_tone(session)
    typed = click.prompt("What did the meter show, in dB SPL", err=True)
    reading_db = parse_number(typed.lower().removesuffix("db").replace(",", ".").strip())
    if reading_db is None or not 0 < reading_db < 150:
        raise BadInput(f"{quoted(typed)} is no reading in dB, such as 64.5")
    return store_level(session, reading_db)


def _line(found: Measured) -> str:
    figures = []
    if found.delay_ms is not None:
        figures.append(f"{found.delay_ms:g} ms, with a jitter of {found.jitter_ms:g} ms.")
    if found.full_scale_db is not None:
        figures.append(f"{found.full_scale_db:g} dB at full scale.")
    outcome = f"Not usable: {found.problem}." if found.problem else "Stored."
    return " ".join([f"{PARTS[found.part].capitalize()}:", *figures, outcome])
