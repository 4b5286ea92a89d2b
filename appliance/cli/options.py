"""The options that commands share, and the stored record that they select."""

from pathlib import Path

import click

from appliance.errors import BadInput
from appliance.store.store import Store, default_data_folder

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

_MOST_NAMED = 12

simulated_option = click.option(
    "--simulated/--real",
    default=None,
    help="Which record to use.  [default: the real one, unless only simulated runs exist]",
)


def stores(data: Path, simulated: bool | None) -> list[Store]:
    kinds = (False, True) if simulated is None else (simulated,)
    return [Store(data, simulated=kind) for kind in kinds]


def find_record(
    data: Path, code: str | None, simulated: bool | None, *, may_be_new: bool = False
) -> tuple[Store, str]:
    """The store and the code as it is spelled there. A sole patient needs no code."""
    candidates = stores(data, simulated)
    codes = list(dict.fromkeys(known for store in candidates for known in store.patients()))
    named = ", ".join(codes[:_MOST_NAMED]) + (" and more" if len(codes) > _MOST_NAMED else "")
    there = f"{data} holds {named or 'no patients'}"
    if code is None and (len(codes) != 1 or may_be_new):
        raise BadInput(f"give --patient CODE; {there}")
    code = codes[0] if code is None else code
    knowing = [store for store in candidates if store.spelling(code) in store.patients()]
    if not knowing and not may_be_new:
        kind = {None: "", False: "real ", True: "simulated "}[simulated]
        raise BadInput(f"there is no {kind}patient {code}; {there}")
    store = ([store for store in knowing if store.run_names(code)] or knowing or candidates)[0]
    return store, store.spelling(code)


def title(store: Store, patient: str) -> str:
    return f"{patient} (simulated)" if store.simulated else patient
