"""Runs as root on a newly flashed card: overwrites all that lies behind the data partition.

Flashing reaches only to the end of that partition, so an earlier box's recordings are still there.
No file system uses that space until it is clean, so the box can be used meanwhile.
"""

import subprocess
import time
from contextlib import suppress
from pathlib import Path

from appliance.maintenance.system import layout, notices
from appliance.maintenance.system.notices import Notice
from appliance.records import documents
from appliance.records.atomic import is_claimed, sync_folder

SECTOR_BYTES = 512
STEP_BYTES = 32 * 2**20  # a second or two of a card's time
PAUSE_S = 5.0


def wipe() -> None:
    """Go on from where the last start left off. A card that was only updated is not touched."""
    if not layout.WIPE.exists():
        return
    notices.post(Notice.WIPING)
    first = _bytes(layout.DATA_PARTITION, "start") + _bytes(layout.DATA_PARTITION, "size")
    end = _bytes(layout.CARD, "size")
    for start in range(max(first, _reached_bytes()), end, STEP_BYTES):
        while _is_recording():  # it must not wait for the card
            time.sleep(PAUSE_S)
        length = min(STEP_BYTES, end - start)
        _blkdiscard(start, length, "--zeroout").check_returncode()
        documents.save(layout.WIPE, {"reached_bytes": start + length})
    if first < end:
        _blkdiscard(first, end - first)  # a card that believes itself full writes slowly
    layout.WIPE.unlink()
    sync_folder(layout.WIPE.parent)
    notices.dismiss(Notice.WIPING)
    notices.post(Notice.WIPED)
    print("The rest of the card is erased.")


def _reached_bytes() -> int:
    reached = (documents.load(layout.WIPE) or {}).get("reached_bytes")
    return reached if isinstance(reached, int) and reached % SECTOR_BYTES == 0 else 0


def _bytes(device: Path, measure: str) -> int:
    return int((layout.BLOCK_DEVICES / device.resolve().name / measure).read_text()) * SECTOR_BYTES


def _is_recording() -> bool:
    with suppress(FileNotFoundError):  # a patient was erased meanwhile
        return any(map(is_claimed, layout.RECORDINGS.rglob("*_eeg.bdf")))
    return False


def _blkdiscard(start: int, length: int, *options: str) -> subprocess.CompletedProcess[bytes]:
    place = f"--offset={start}", f"--length={length}", str(layout.CARD)
    return subprocess.run(["blkdiscard", "--force", "--quiet", *options, *place])


if __name__ == "__main__":
    wipe()
