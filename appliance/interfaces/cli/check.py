"""`bedside check`."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from appliance.controller.controller import Do
from appliance.errors import BadInput
from appliance.interfaces.cli.options import PATH
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.messages.reports.wording import simulation_notice
from appliance.messages.text import fixed, text
from appliance.readers.hints import Hints
from appliance.readers.read import read_eeg
from appliance.signal.health import Contact, grade_electrodes

_ROW = "{:<16} {:<5} {:>6} {:>7} {:>10}"


@click.command("check")
@click.argument("file", type=PATH, required=False)
@device_options
@click.option("--rate", type=float, metavar="HZ", help="The sampling rate of FILE.")
def command(setup: Setup, file: Path | None, rate: float | None) -> None:
    """Grade each electrode's contact, now or in a recorded FILE."""
    if file is None:
        setup.run(Do.CHECK, partial(_print, simulated=bool(setup.simulate)))
        return
    if setup.simulate:
        raise BadInput("give a FILE or --simulate, not both")
    recording = read_eeg(file, Hints(rate_hz=rate))
    if len(recording.eeg_uv) < round(recording.rate_hz):
        raise BadInput(f"{recording.name}: a check needs a second of EEG")
    contacts = grade_electrodes(recording.channels, recording.eeg_uv, recording.rate_hz)
    _print(setup.output, contacts, simulated=recording.simulated)


def _print(output: Output, contacts: list[Contact], *, simulated: bool) -> None:
    bad = [contact.name for contact in contacts if not contact.usable]
    content = {
        "ready": not bad,
        "bad_channels": bad,
        "electrodes": [asdict(contact) for contact in contacts],
        "simulated": simulated,
    }
    lines = simulation_notice(simulated)
    lines.append(_ROW.format(*text("check-columns").splitlines()))
    for each in contacts:
        figures = [each.impedance_kohm, each.hum_uv, each.offset_mv]
        cells = ["–" if n is None else text("common-number", value=fixed(n, 1)) for n in figures]
        row = _ROW.format(each.name, text(f"check-grade-{each.grade}"), *cells)
        lines.append(f"{row}  {text(f'check-advice-{each.problem}')}" if each.problem else row)
    lines.append(text("check-fix", electrodes=", ".join(bad)) if bad else text("check-all-usable"))
    output.result(content, lines)
