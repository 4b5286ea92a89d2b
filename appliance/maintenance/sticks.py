"""USB sticks. The system mounts each as a sub-folder of one folder."""

import os
from pathlib import Path

_MOUNT_FOLDERS = (Path("/run/media"), Path("/media"))


def find_sticks(folder: Path) -> list[Path]:
    """List the USB sticks in order of name.

    A pulled stick can leave its mount point behind, and a copy to that would stay on the box. So
    under /media and /run/media only mounted folders count; elsewhere any sub-folder does.
    """
    is_systems = any(folder.is_relative_to(known) for known in _MOUNT_FOLDERS)
    is_stick = os.path.ismount if is_systems else os.path.isdir
    try:
        return sorted(path for path in folder.iterdir() if path.name[0] != "." and is_stick(path))
    except OSError:
        return []


def files_on(stick: Path, *suffixes: str) -> list[Path]:
    """List the files at the top of the stick, without those that Windows and macOS hide."""
    try:
        paths = [path for path in stick.iterdir() if path.suffix.lower() in suffixes]
    except OSError:
        return []
    return sorted(path for path in paths if path.name[0] not in ".~" and path.is_file())
