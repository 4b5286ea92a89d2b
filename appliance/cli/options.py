"""The options that commands share."""

from pathlib import Path

import click

from appliance.store.store import default_data_folder

PATH = click.Path(path_type=Path)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the results alone, as JSON."
)
data_option = click.option(
    "--data",
    type=click.Path(path_type=Path, file_okay=False),
    default=default_data_folder,
    metavar="DIR",
    help="The data folder.  [default: $BEDSIDE_DATA, or ~/.local/share/bedside]",
)
patient_option = click.option(
    "--patient", metavar="CODE", help="The patient's code: letters and digits, never a name."
)
settings_option = click.option(
    "--settings",
    "settings_path",
    type=PATH,
    metavar="FILE",
    help="Wiring and settings.  [default: $BEDSIDE_SETTINGS, or /etc/bedside/bedside.toml]",
)
