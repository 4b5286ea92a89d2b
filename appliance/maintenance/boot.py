"""Runs as root at each boot of the card: finds the clock, and reads the boot partition."""

import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from appliance.errors import BadInput, StorageFault
from appliance.maintenance.system import layout, notices, release
from appliance.maintenance.system.notices import Notice
from appliance.readers.text import decode
from appliance.records.atomic import write_text
from appliance.settings.settings import load_settings
from appliance.voice.catalogue import load_catalogue
from drivers.rtc import attach_ds3231

# A line up to the end of its key, with any options before it, unless it is commented out.
_PUBLIC_KEY = re.compile(r"[^#]*?(?:ssh|ecdsa)-[\w@.-]+ +AAAA[\w+/]+=*", re.ASCII)


def prepare(boot_partition: Path) -> None:
    _take_settings(_find(boot_partition, "bedside.toml"))
    _take_ssh_keys(_find(boot_partition, "authorized_keys"))
    _note_release()


def _find(folder: Path, name: str) -> Path | None:
    """Find a file by name in any case, even with the .txt that Notepad and TextEdit add."""
    files = {path.name.lower(): path for path in folder.iterdir() if path.is_file()}
    return files.get(name) or files.get(f"{name}.txt")


def _take_settings(offered: Path | None) -> None:
    """Use the offered settings file for this boot, or the last good one if it is refused.

    Each slot keeps its own last good file, since an older version may not know a newer key.
    """
    own = layout.KEPT / f"{release.running_slot()}.toml"
    kept = sorted(layout.KEPT.glob("[AB].toml"), key=lambda path: path != own)
    # With no file on offer, the engineer's latest is the one most lately kept by either slot.
    latest = layout.KEPT / "latest.toml"
    wanted = offered or (latest if latest.exists() else None)
    if wanted is None:
        return
    chosen = next(filter(_is_usable, [wanted, *kept]), None)
    if chosen != wanted:
        notices.post(Notice.BAD_SETTINGS if chosen else Notice.NO_GOOD_SETTINGS)
    if chosen:
        shutil.copyfile(chosen, layout.THIS_BOOT / "bedside.toml")
        text = decode(chosen.read_bytes())
        _keep(own, text)
        if chosen == wanted:
            _keep(latest, text)


def _is_usable(path: Path) -> bool:
    try:
        settings = load_settings(path)
        load_catalogue(settings.language)
        if settings.pins.backend != "gpiod":  # the service would not start
            raise BadInput("the card lacks the rpi-gpio back end")
    except BadInput as error:
        print(f"Settings refused: {error}")
        return False
    return True


def _take_ssh_keys(offered: Path | None) -> None:
    if offered is None:
        return
    lines = decode(offered.read_bytes()).splitlines()
    if keys := [found[0] for found in map(_PUBLIC_KEY.match, lines) if found]:
        (layout.THIS_BOOT / "authorized_keys").write_text("\n".join([*keys, ""]))
    else:
        notices.post(Notice.BAD_SSH_KEY)


def _note_release() -> None:
    if release.fell_back():
        notices.post(Notice.ROLLED_BACK)
    elif release.is_on_trial():
        notices.post(Notice.ON_TRIAL)
    if release.has_development_key():
        notices.post(Notice.DEVELOPMENT_KEY)


def _keep(path: Path, text: str) -> None:
    with suppress(StorageFault):  # a full or broken data partition must not stop the boot
        if not path.exists() or path.read_bytes() != text.encode():
            write_text(path, text)


if __name__ == "__main__":
    attach_ds3231()
    prepare(Path(sys.argv[1]))
