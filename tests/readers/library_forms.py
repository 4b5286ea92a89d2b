"""One run, saved in the formats that other projects' libraries read, and in BCI2000's."""

import struct

import mne
import numpy as np
from scipy.io import savemat

from tests.readers.forms import WORDS


def eeglab(run, stem, *, apart=False, trials=1, more=()):
    """With its samples inside, or `apart` in an .fdt file."""
    marks = [(WORDS[code], onset + 1.0) for onset, code in zip(run.onsets, run.codes, strict=True)]
    samples = run.eeg_uv.astype("<f4")
    if apart:
        samples.tofile(stem.with_suffix(".fdt"))
    content = {
        "data": stem.with_suffix(".fdt").name if apart else samples.T,
        "chanlocs": np.array([(name,) for name in run.names], [("labels", "O")]),
        "event": np.array([*marks, *more], [("type", "O"), ("latency", "O")]),
    }
    sizes = {"srate": run.rate_hz, "pnts": len(samples), "nbchan": len(run.names), "trials": trials}
    savemat(path := stem.with_suffix(".set"), content | sizes, appendmat=False)
    return path


def fif(run, stem):
    """With a stimulus channel, an eye lead, and a first sample that is not 0."""
    kinds = ["eeg"] * len(run.names) + ["eog", "stim"]
    info = mne.create_info([*run.names, "left", "STI 014"], run.rate_hz, kinds)
    values = np.column_stack([run.eeg_uv * 1e-6, run.eeg_uv[::-1, 0] * 1e-6, run.trigger(5)])
    path = stem.with_name(f"{stem.name}_raw.fif")
    raw = mne.io.RawArray(values.T, info, first_samp=700, verbose="error")
    raw.save(path, overwrite=True, verbose="error")
    return path


def gdf(run, stem):
    """Version 1.25, with a table of events. The standard's code is 3."""
    count, seconds = len(run.names), len(run.eeg_uv) // run.rate_hz
    header = b"GDF 1.25" + b"X X".ljust(160) + b"2024030112000000"
    header += struct.pack("<q44xq3I", 256 * (count + 1), seconds, 1, 1, count)
    header += b"".join(name.encode().ljust(16) for name in run.names) + b" " * 80 * count
    header += b"uV      " * count
    for kind, value in (("d", -3276.8), ("d", 3276.7), ("q", -32768), ("q", 32767)):
        header += struct.pack(f"<{kind}", value) * count
    header += b" " * 80 * count + struct.pack("<I", run.rate_hz) * count
    header += struct.pack("<I", 3) * count + bytes(32 * count)
    records = np.rint(run.eeg_uv * 10).astype("<i2").reshape(seconds, -1, count).swapaxes(1, 2)
    events = b"\1" + run.rate_hz.to_bytes(3, "little") + struct.pack("<I", len(run.codes))
    events += (run.onsets + 1).astype("<u4").tobytes() + (run.codes % 4).astype("<u2").tobytes()
    (path := stem.with_suffix(".gdf")).write_bytes(header + records.tobytes() + events)
    return path


def xdf(run, stem, *, rows=slice(None), jitter_s=0.0, people=1, count_uv=None, factors=()):
    """`rows` are the samples that arrived. The markers come from a clock that is 40 s behind.

    With `count_uv`, the EEG is integer counts. `factors` are the channels' stated scaling factors.
    """

    def channel(label, factor):
        scale = f"<unit>microvolts</unit><scaling_factor>{factor}</scaling_factor>" * bool(factor)
        return f"<channel><label>{label}</label>{scale}</channel>"

    def chunk(tag, stream, content):
        return b"\4" + struct.pack("<IHI", len(content) + 6, tag, stream) + content

    def stream(number, name, kind, rate_hz, form, labels, stamps_s, values, offset_s):
        fields = {"name": name, "type": kind, "channel_count": len(labels) or 1}
        fields |= {"nominal_srate": rate_hz, "channel_format": form}
        listed = "".join(map(channel, labels, factors or [""] * len(labels)))
        fields["desc"] = f"<channels>{listed}</channels>"
        info = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
        samples = [
            b"\x08" + struct.pack("<d", s) + v for s, v in zip(stamps_s, values, strict=True)
        ]
        return (
            chunk(2, number, f"<info>{info}</info>".encode())
            + chunk(3, number, b"\4" + struct.pack("<I", len(samples)) + b"".join(samples))
            + b"".join(chunk(4, number, struct.pack("<2d", s, offset_s)) for s in (0, 900))
        )

    times_s = 100 + np.arange(len(run.eeg_uv)) / run.rate_hz
    stamps_s = (times_s + np.random.default_rng(0).normal(0, jitter_s, len(times_s)))[rows]
    sent = run.eeg_uv.astype("<f4")
    if count_uv is not None:
        sent = np.rint(run.eeg_uv / count_uv).astype("<i4")
    eeg = [row.tobytes() for row in sent[rows]]
    words = [bytes([1, len(WORDS[code])]) + WORDS[code].encode() for code in run.codes]
    content = stream(1, "cues", "Markers", 0, "string", [], times_s[run.onsets] - 40, words, 40)
    for number in range(2, 2 + people):
        described = (f"cap{number}", "EEG", run.rate_hz, sent.dtype.name, run.names)
        content += stream(number, *described, stamps_s, eeg, 0)
    (path := stem.with_suffix(".xdf")).write_bytes(b"XDF:" + content)
    return path
