"""`bedside export`."""

from functools import partial
from pathlib import Path

import click

from appliance.controller.records import Record
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.maintenance.sticks import find_sticks
from appliance.messages.text import text
from appliance.settings.settings import load_settings


@click.command("export")
@click.argument("folder", required=False, type=click.Path(path_type=Path, file_okay=False))
@options.record_options
@click.option("--free-space", is_flag=True, help="Then drop the EEG of conversations from the box.")
@options.settings_option
def command(
    records: options.Records, folder: Path | None, free_space: bool, settings_path: Path | None
) -> None:
    """Copy a patient's reports and data to FOLDER or the USB stick, and verify the copy."""
    store, patient = records.find()
    place = (folder or _sole_stick(load_settings(settings_path).usb.folder)).absolute()
    progress = partial(records.output.progress, unit="file")
    record = Record(store, patient)
    copy = record.export(place, progress, create=folder is not None)
    damaged = sorted(map(str, store.damaged(patient) + store.altered(patient, progress)))
    lines = [text("command-copied-damaged", path=path) for path in damaged]
    if dropped := record.count_dropped(progress):
        lines.append(text("command-dropped-earlier", runs=dropped))
    lines.append(text("command-copied", patient=options.title(store, patient), path=copy))
    content = {"patient": patient, "simulated": store.simulated, "folder": str(copy)}
    freed = {"freed_bytes": record.free_space(copy, progress)} if free_space else {}
    lines += [text("command-freed", megabytes=round(each / 1e6)) for each in freed.values()]
    records.output.result(content | {"damaged": damaged} | freed, lines)


def _sole_stick(folder: Path) -> Path:
    sticks = find_sticks(folder)
    if len(sticks) != 1:
        found = "more than one USB stick" if sticks else "no USB stick"
        raise BadInput(f"there is {found} in {folder}; name the folder to copy to")
    return sticks[0]
