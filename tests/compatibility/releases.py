"""Unpacks what a release stored, and compares what it printed with what is printed now."""

import json
import math
import shutil
import tarfile


def changes(old, new, path=""):
    """List where `new` differs from `old`, other than by keys that were added."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = []
        for key, value in old.items():
            place = f"{path}.{key}"
            found += changes(value, new[key], place) if key in new else [f"{place} is gone"]
        return found
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [found for at, pair in pairs for found in changes(*pair, f"{path}[{at}]")]
    if isinstance(old, float) and type(new) in (int, float):
        same = math.isclose(old, new, rel_tol=1e-9)
    else:
        same = type(old) is type(new) and old == new
    return [] if same else [f"{path} was {old!r}, and is {new!r}"]


def relative(printed, folder):
    """Return the printed JSON with every path made relative to the folder."""
    return json.loads(json.dumps(printed).replace(json.dumps(f"{folder}/")[1:-1], ""))


def in_a_dataset(recording, result, folder):
    """Copy a question that is kept as loose files to where a store would have them."""
    name = "sub-1_ses-001_task-question_run-0001"
    eeg, derived = folder / "sub-1/ses-001/eeg", folder / "derivatives/bedside/sub-1"
    eeg.mkdir(parents=True)
    derived.mkdir(parents=True)
    shutil.copy(result, derived / f"{name}_result.json")
    shutil.copy(recording.with_suffix(".json"), eeg / f"{name}_eeg.json")
    return shutil.copy(recording, eeg / f"{name}_eeg.bdf")


def unpack(release, folder):
    with tarfile.open(release / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
