"""`bedside patient`."""

import json
import sys
import tomllib
from pathlib import Path
from typing import Any

import click

from appliance.controller.records import Record
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output
from appliance.messages.text import text
from appliance.settings.profile import load_profile
from appliance.settings.settings import load_settings


@click.command("patient")
@options.record_options
@click.option("--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change the profile.")
@click.option("--reset", is_flag=True, help="Begin the profile anew, from the box's defaults.")
@click.option("--erase", is_flag=True, help="Delete the patient's real or simulated record.")
@click.option("--yes", is_flag=True, help="Erase without asking.")
@options.settings_option
def command(
    records: options.Records,
    changes: tuple[str, ...],
    reset: bool,
    erase: bool,
    yes: bool,
    settings_path: Path | None,
) -> None:
    """List the patients; show or change one's profile; or erase one."""
    if (changes or reset or erase) and records.patient is None:
        raise BadInput("give --patient CODE")
    if (changes or reset) and erase:
        raise BadInput("give --erase without --set and --reset")
    if records.patient is None:
        _list(records)
        return
    store, patient = records.find(may_be_new=bool(changes))
    if erase:
        _erase(Record(store, patient), records.output, confirmed=yes)
        return
    defaults = load_settings(settings_path).patient
    if changes or reset:
        Record(store, patient).change_profile(defaults, dict(map(_change, changes)), anew=reset)
    profile = load_profile(store, patient, defaults).model_dump(mode="json")
    lines = [f"{key} = {json.dumps(value)}" for key, value in profile.items() if value is not None]
    records.output.result(
        {"patient": patient, "simulated": store.simulated, "profile": profile},
        ["# " + text("command-profile", patient=options.title(store, patient)), *lines],
    )


def _list(records: options.Records) -> None:
    rows, lines = [], []
    for store in records.stores:
        for code in store.patients():
            names = store.run_names(code)
            visits, runs = len({name.visit for name in names}), len(names)
            rows.append(
                {"patient": code, "simulated": store.simulated, "visits": visits, "runs": runs}
            )
            counts = text("command-visits", count=visits), text("command-runs", count=runs)
            lines.append(f"{options.title(store, code)}: {', '.join(counts)}")
    records.output.result({"patients": rows}, lines or [text("command-no-patients")])


def _erase(record: Record, output: Output, *, confirmed: bool) -> None:
    store, patient, other = record.store, record.patient, record.of_other_kind
    runs = len(store.run_names(patient))
    title, held = options.title(store, patient), text("command-runs", count=runs)
    if not confirmed:
        if not sys.stdin.isatty():
            raise BadInput(f"erasing {title}, with {held}, cannot be undone; add --yes to do it")
        click.confirm(text("command-erase", patient=title, runs=held), abort=True, err=True)
    record.erase()
    lines = [text("command-erased", patient=title, runs=held)]
    if other:
        lines.append(text("command-other-record", simulated=not store.simulated))
    content = {"erased": patient, "runs": runs, "simulated": store.simulated}
    output.result(content | {"other_record_kept": bool(other)}, lines)


def _change(typed: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is read as in a settings file, but words need no quotes."""
    key, equals, value = (part.strip() for part in typed.partition("="))
    if not equals:
        raise BadInput(f"--set takes KEY=VALUE, such as level_db=65, not {typed!r}")
    try:
        return key.lower(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.lower(), value
