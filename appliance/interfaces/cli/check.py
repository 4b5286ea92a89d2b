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
from appliance.messages.reports.wording import SIMULATED
from appliance.readers.hints import Hints
from appliance.readers.read import read_eeg
from appliance.signal.health import Contact, grade_electrodes

_ADVICE = {
    "lead-off": "it is off the skin or unplugged; put it back",
    "railed": "its signal is at the amplifier's limit; add gel and check the lead",
    "flat": "it gives no signal; check the lead",
    "no-reference": "the reference clip is off; put it back on the ear",
    "bridged": "it shows the same signal as another; wipe away the gel between them",
    "impedance": "its contact is weak; part the hair and add gel",
    "hum": "it picks up mains hum; add gel and move mains cables away",
}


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
    lines = [SIMULATED] if simulated else []
    lines.append(f"{'Electrode':<16} {'Grade':<5} {'kΩ':>6} {'Hum µV':>7} {'Offset mV':>10}")
    for each in contacts:
        kohm = "–" if each.impedance_kohm is None else f"{each.impedance_kohm:.1f}"
        figures = f"{kohm:>6} {each.hum_uv:>7.1f} {each.offset_mv:>10.1f}"
        advice = _ADVICE[each.problem] if each.problem else ""
        lines.append(f"{each.name:<16} {each.grade:<5} {figures}  {advice}".rstrip())
    lines.append(f"Fix before a run: {', '.join(bad)}." if bad else "Every electrode is usable.")
    output.result(content, lines)
