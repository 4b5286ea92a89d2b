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
from appliance.messages.reports.course_wording import counted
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
        [f"# The profile of {options.title(store, patient)}", *lines],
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
            lines.append(
                f"{options.title(store, code)}: {counted(visits, 'visit')}, {counted(runs, 'run')}"
            )
    records.output.result({"patients": rows}, lines or ["There are no patients yet."])


def _erase(record: Record, output: Output, *, confirmed: bool) -> None:
    store, patient, other = record.store, record.patient, record.of_other_kind
    runs = len(store.run_names(patient))
    what = f"{options.title(store, patient)}, with {counted(runs, 'run')}"
    if not confirmed:
        if not sys.stdin.isatty():
            raise BadInput(f"erasing {what}, cannot be undone; add --yes to do it")
        click.confirm(f"Erase {what}, for good?", abort=True, err=True)
    record.erase()
    kind, lines = "real" if store.simulated else "simulated", [f"Erased {what}."]
    if other:
        lines.append(f"This code also has a {kind} record, which --{kind} --erase erases.")
    content = {"erased": patient, "runs": runs, "simulated": store.simulated}
    output.result(content | {"other_record_kept": bool(other)}, lines)


def _change(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is read as in a settings file, but words need no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise BadInput(f"--set takes KEY=VALUE, such as level_db=65, not {text!r}")
    try:
        return key.lower(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.lower(), value
