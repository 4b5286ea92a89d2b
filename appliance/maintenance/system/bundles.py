"""Has RAUC check and install update bundles."""

import json
import re
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from appliance.errors import BadInput
from appliance.maintenance.system import layout, release
from appliance.maintenance.system.release import Version


class Flaw(StrEnum):
    UNSIGNED = "unsigned"
    FOREIGN = "foreign"
    WRONG_BOARD = "wrong_board"
    DAMAGED = "damaged"


_CAUSES = {
    Flaw.UNSIGNED: "has no signature: it is not a signed bundle, or it was cut short",
    Flaw.FOREIGN: "is not signed with this box's key",
    Flaw.WRONG_BOARD: "is for another kind of box",
    Flaw.DAMAGED: "is damaged, or could not be copied",
}


class Refused(BadInput):
    def __init__(self, path: Path, flaw: Flaw, detail: str) -> None:
        super().__init__(f"{path.name} {_CAUSES[flaw]} ({detail})")
        self.flaw = flaw


@dataclass(frozen=True)
class Bundle:
    path: Path
    version: Version


def inspect(path: Path) -> Bundle:
    """Check the signature and the board. Damage further in shows only during `install`."""
    path = path.absolute()  # RAUC would take other forms for an option or an address
    if not path.is_file():
        raise BadInput(f"there is no file {path}")
    command = ["rauc", f"--conf={layout.RAUC_SETTINGS}", "info", "--output-format=json", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = _last_line(done.stderr)
        raise Refused(path, _signature_flaw(cause), cause)
    manifest = json.loads(done.stdout)
    if manifest["compatible"] != release.board():
        raise Refused(path, Flaw.WRONG_BOARD, f"{manifest['compatible']}, not {release.board()}")
    try:
        return Bundle(path, Version.parse(manifest["version"] or ""))
    except BadInput as error:
        raise Refused(path, Flaw.DAMAGED, str(error)) from None


def install(bundle: Bundle, meanwhile: Callable[[int], None]) -> None:
    """Write the other slot and put it first in the boot order; the running one is not touched.

    `meanwhile` is called again and again with the percentage done, and should take a moment.
    """
    with tempfile.NamedTemporaryFile() as output:
        log = Path(output.name)
        rauc = subprocess.Popen(["rauc", "install", bundle.path], stdout=output, stderr=output)
        try:
            while rauc.poll() is None:
                steps = re.findall(rb"^ *(\d+)%", log.read_bytes(), re.MULTILINE)
                meanwhile(max(map(int, steps), default=0))
        finally:
            rauc.kill()  # only the client; RAUC's service finishes what it began
            rauc.wait()
        if rauc.returncode:
            text = log.read_text(errors="replace")
            errors = re.findall("^LastError: (.*)", text, re.MULTILINE)
            raise Refused(bundle.path, Flaw.DAMAGED, errors[-1] if errors else _last_line(text))


def _signature_flaw(cause: str) -> Flaw:
    if "Invalid bundle format" in cause:
        return Flaw.UNSIGNED
    return Flaw.FOREIGN if "certificate" in cause else Flaw.DAMAGED


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]
