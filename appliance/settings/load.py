"""Reads a settings file."""

import os
import tomllib
from pathlib import Path
from typing import Any

from appliance.errors import BadInput
from appliance.readers.text import decode
from appliance.settings.settings import Settings

SYSTEM_SETTINGS = Path("/etc/bedside/bedside.toml")
LARGEST_BYTES = 100_000
# Word processors put these in; no setting has a use for them.
_PLAIN_MARKS = str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ")


def load_settings(path: Path | None = None) -> Settings:
    """From `path`, else $BEDSIDE_SETTINGS, else the system's file, else the defaults."""
    if path is None and os.environ.get("BEDSIDE_SETTINGS"):
        path = Path(os.environ["BEDSIDE_SETTINGS"])
    if path is None and not SYSTEM_SETTINGS.exists():
        return Settings()
    path = path or SYSTEM_SETTINGS
    return Settings.checked(read_toml(path), path.name)


def read_toml(path: Path) -> dict[str, Any]:
    """As people save it: any encoding, line ending and case of keys."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
        if len(data) > LARGEST_BYTES:
            raise BadInput(f"a settings file holds {LARGEST_BYTES // 1000} kB at most")
        text = "\n".join(decode(data).splitlines()).translate(_PLAIN_MARKS)
        return _lower_keys(tomllib.loads(text))
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise BadInput(f"{path.name}: not valid TOML: {error}") from None
    except ValueError as error:
        raise BadInput(f"{path.name}: {error}") from None


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise BadInput(f"{key} is set twice")
        lowered[key.lower()] = _lower_keys(value) if isinstance(value, dict) else value
    return lowered
