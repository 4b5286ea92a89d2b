"""An `mne.io.BaseRaw`, read through its own methods, so that MNE is never imported."""

from pathlib import Path
from typing import Any

import numpy as np

from appliance.errors import BadInput
from appliance.readers import channels, limits
from appliance.readers.formats.edf import recording_words
from appliance.readers.source import Source, Trigger
from appliance.recording import Event

_PIECE_SAMPLES = 1 << 16


def source_from_raw(raw: Any) -> Source:
    if not hasattr(raw, "first_time"):
        raise BadInput(f"needs a path or a continuous MNE Raw, not {type(raw).__name__}")
    labels, kinds = raw.ch_names, raw.get_channel_types()
    eeg = channels.pick_eeg(labels, [index for index, kind in enumerate(kinds) if kind == "eeg"])
    coded = [i for i, kind in enumerate(kinds) if kind == "stim" or channels.is_trigger(labels[i])]
    limits.check_events(len(raw.annotations))
    source = Source(
        limits.empty_eeg(int(raw.n_times), len(eeg)),
        [labels[index] for index in eeg],
        ["V"] * len(eeg),
        float(raw.info["sfreq"]),
        # Annotations count from the start of the acquisition, even after a crop.
        [
            Event(float(a["onset"] - raw.first_time), float(a["duration"]), str(a["description"]))
            for a in raw.annotations
        ],
        [Trigger(labels[index], raw.get_data([index])[0]) for index in coded],
        channels.left_out_note([name for i, name in enumerate(labels) if i not in eeg + coded]),
        simulated=any(_is_simulated(Path(name)) for name in raw.filenames if name),
    )
    for start in range(0, len(source.eeg), _PIECE_SAMPLES):
        stop = min(start + _PIECE_SAMPLES, len(source.eeg))
        source.eeg[start:stop] = raw.get_data(eeg, start, stop).T
    source.eeg[:, [name in raw.info["bads"] for name in source.channels]] = np.nan
    return source


def _is_simulated(path: Path) -> bool:
    """MNE drops the part of the header that says so."""
    if path.suffix.lower() != ".bdf" or not path.is_file():
        return False
    with path.open("rb") as file:
        return "SIMULATED" in recording_words(file.read(256))
