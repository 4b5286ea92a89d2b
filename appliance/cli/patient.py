"""`bedside patient`."""

import json
import sys
import tomllib
from pathlib import Path
from typing import Any

import click

from appliance.cli import options
from appliance.cli.output import Output
from appliance.errors import BadInput
from appliance.report.course_wording import counted
from appliance.settings.profile import change_profile, load_profile
from appliance.settings.settings import load_settings
from appliance.store.store import Store


@click.command("patient")
@options.patient_option
@click.option("--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change the profile.")
@click.option("--erase", is_flag=True, help="Delete all that is stored of the patient.")
@click.option("--yes", is_flag=True, help="Erase without asking.")
@options.data_option
@options.simulated_option
@options.settings_option
@options.json_option
def command(
    patient: str | None,
    changes: tuple[str, ...],
    erase: bool,
    yes: bool,
    data: Path,
    simulated: bool | None,
    settings_path: Path | None,
    as_json: bool,
) -> None:
    """List the patients; show or change one's profile; or erase one."""
    output = Output(as_json)
    if (changes or erase) and patient is None:
        raise BadInput("give --patient CODE")
    if changes and erase:
        raise BadInput("give --set or --erase, not both")
    if patient is None:
        _list(options.stores(data, simulated), output)
        return
    store, patient = options.find_record(data, patient, simulated, may_be_new=bool(changes))
    if erase:
        _erase(options.stores(data, simulated), patient, output, confirmed=yes)
        return
    defaults = load_settings(settings_path).patient
    if changes:
        change_profile(store, patient, defaults, dict(map(_change, changes)))
    profile = load_profile(store, patient, defaults).model_dump(mode="json")
    lines = [f"{key} = {json.dumps(value)}" for key, value in profile.items() if value is not None]
    output.result(
        {"patient": patient, "simulated": store.simulated, "profile": profile},
        [f"# The profile of {options.title(store, patient)}", *lines],
    )


def _list(all_stores: list[Store], output: Output) -> None:
    rows, lines = [], []
    for store in all_stores:
        for code in store.patients():
            names = store.run_names(code)
            visits, runs = len({name.visit for name in names}), len(names)
            rows.append(
                {"patient": code, "simulated": store.simulated, "visits": visits, "runs": runs}
            )
            lines.append(
                f"{options.title(store, code)}: {counted(visits, 'visit')}, {counted(runs, 'run')}"
            )
    output.result({"patients": rows}, lines or ["There are no patients yet."])


def _erase(all_stores: list[Store], patient: str, output: Output, *, confirmed: bool) -> None:
    knowing = [store for store in all_stores if store.spelling(patient) in store.patients()]
    runs = sum(len(store.run_names(patient)) for store in knowing)
    what = f"{patient}, with {counted(runs, 'run')}"
    if not confirmed:
        if not sys.stdin.isatty():
            raise BadInput(f"erasing {what}, cannot be undone; add --yes to do it")
        click.confirm(f"Erase {what}, for good?", abort=True, err=True)
    for store in knowing:
        store.erase(patient)
    output.result({"erased": patient, "runs": runs}, [f"Erased {what}."])


def _change(text: str) -> tuple[str, Any]:
    """The value as in a settings file, but words need no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise BadInput(f"--set takes KEY=VALUE, such as level_db=65, not {text!r}")
    try:
        return key.lower(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.lower(), value
