"""`bedside inspect`."""

import shlex
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from appliance.interfaces.cli.options import PATH, json_option, reading_options
from appliance.interfaces.cli.output import Output
from appliance.messages.reports.wording import simulation_notice
from appliance.readers.channels import by_reason, listed
from appliance.readers.codes import shown
from appliance.readers.hints import Hints
from appliance.readers.inspection import Events, Inspection, inspect
from appliance.readers.limits import MAX_CHANNELS
from appliance.readers.text import printable

_GUESS = "The roles in this command are a guess from the counts. Check them against your protocol."


@click.command("inspect")
@click.argument("file", type=PATH)
@reading_options
@json_option
def command(hints: Hints, file: Path, as_json: bool) -> None:
    """Show what Bedside makes of a recording, and the command that would analyse it."""
    found = inspect(file, hints)
    guess = _guessed_roles(found) if not hints.events else None
    words = ["bedside", "analyse", f"./{file}" if str(file).startswith("-") else str(file)]
    for flag, value in _flags(found, hints, guess).items():
        words += [flag, value] if value else []
    line = printable(shlex.join(words))
    lines = [*_lines(found), "", line, *[_GUESS] * bool(guess)]
    content = {key: value for key, value in asdict(found).items() if key != "needed_flags"}
    Output(as_json).result(content | {"recording": str(file), "command": line}, lines)


def _guessed_roles(found: Inspection) -> str | None:
    """Guess a value for --events from the codes' counts. Return None if the roles are known."""
    used = [each for each in found.events if each.used]
    if not used or any(code.role for code in used[0].codes):
        return None
    codes = [code for code in used[0].codes if code.count > max(1, used[0].count / 50)]
    if len(codes) != 3 or codes[0].count < 2 * codes[1].count:
        return "target=CODE,standard=CODE"
    ignored, target = sorted(code.code for code in codes[1:])
    return f"target={target},ignored={ignored},standard={codes[0].code}"


def _flags(found: Inspection, hints: Hints, guess: str | None) -> dict[str, str | None]:
    needed = {flag: value or flag[2:].upper() for flag, value in found.needed_flags.items()}
    return {
        "--events": ",".join(f"{label}={code}" for code, label in hints.events.items()) or guess,
        "--events-from": hints.events_from or needed.get("--events-from"),
        "--channels": ",".join(hints.channels),
        "--rate": f"{hints.rate_hz:g}" if hints.rate_hz else None if found.rate_hz else "HZ",
        "--unit": hints.unit or needed.get("--unit"),
    }


def _lines(found: Inspection) -> Iterator[str]:
    yield from simulation_notice(found.simulated)
    yield f"Format:   {found.format}"
    yield (
        f"Rate:     {found.rate_hz:g} Hz, {found.seconds:g} s"
        if found.rate_hz
        else "Rate:     unknown"
    )
    yield f"Channels: {listed(found.channels, MAX_CHANNELS)}"
    for why, names in by_reason(found.left_out).items():
        yield f"  left out as {why}: {listed(names, MAX_CHANNELS)}"
    for events in found.events:
        yield from _event_lines(events)
    if not found.events:
        yield "Events:   none"
    if found.stimuli:
        counts = ", ".join(f"{count} {role}" for role, count in found.stimuli.items() if count)
        yield f"Stimuli:  {counts}; blocks: {found.blocks}"
    gaps = [f"{gap['seconds']:g} s at {gap['onset_s']:g} s" for gap in found.gaps]
    lost = f"; {found.lost_samples:,} samples lost" * bool(found.lost_samples)
    yield f"Gaps:     {listed(gaps) or 'none'}{lost}"
    yield from (f"Note:     {note}" for note in found.notes)
    if found.problem:
        yield f"Problem:  {found.problem}"


def _event_lines(events: Events) -> Iterator[str]:
    def every(spacing_s: float | None) -> str:
        return "" if spacing_s is None else f", usually {spacing_s:g} s apart"

    unused = "" if events.used else " (not used)"
    yield f"Events:   {events.count} in {events.source}{every(events.spacing_s)}{unused}"
    codes = events.codes if events.used else events.codes[:4]
    for code in codes:
        role = f": read as {printable(code.role)}" if code.role else ""
        yield f"  {shown(code.code)} × {code.count}{every(code.spacing_s)}{role}"
    if rest := events.count - sum(code.count for code in codes):
        yield f"  others × {rest}"
