"""Made-up recordings of a row-and-column speller."""

import string

import edfio
import numpy as np
from scipy.signal import lfilter

RATE_HZ = 250
SOA_S = 0.12
KEYS = string.ascii_lowercase + string.digits


def write_flashes(
    path,
    cues,
    *,
    side=3,
    sequences=15,
    wave_uv=4,
    channels=8,
    rate_hz=RATE_HZ,
    single=False,
    always=None,
):
    """A block for each cue. A cue of None is an idle block; the seed is the file's name.

    With `single`, keys flash one by one. The key `always` evokes the wave even when it is not cued.
    """
    rng = np.random.default_rng(list(path.stem.encode()))
    table = np.array(list(KEYS[: side * side])).reshape(side, side)
    sets = table.reshape(-1, 1) if single else [*table, *table.T]
    now_s, events, attended_s = 4.0, [], []
    for cue in cues:
        events.append((now_s - 0.5, f"block/{cue}" if cue else "block"))
        for index in np.concatenate([rng.permutation(len(sets)) for _ in range(sequences)]):
            role = "rare" if cue is None else "target" if cue in sets[index] else "ignored"
            events.append((now_s, f"{role}/{'+'.join(sets[index])}"))
            attended_s += [now_s] * ((role == "target") + (always in sets[index]))
            now_s += SOA_S
        now_s += 3
    noise = rng.standard_normal((channels, int(now_s + 1) * rate_hz))
    eeg_uv = lfilter([3], [1, -0.9], noise)
    wave = wave_uv * np.outer(np.linspace(0.5, 1.5, channels), np.hanning(rate_hz // 4))
    for onset_s in attended_s:
        eeg_uv[:, round((onset_s + 0.25) * rate_hz) :][:, : wave.shape[1]] += wave
    signals = [
        edfio.EdfSignal(row, rate_hz, label=f"E{number}", physical_dimension="uV")
        for number, row in enumerate(eeg_uv, start=1)
    ]
    notes = [edfio.EdfAnnotation(round(onset_s, 4), None, text) for onset_s, text in events]
    edfio.Edf(signals, annotations=notes).write(path)
    return path


def relabelled(source, path, change):
    """A copy of an EDF or BDF file, with `change` applied to each label."""
    edf = edfio.read_bdf(source) if source.suffix == ".bdf" else edfio.read_edf(source)
    edf.set_annotations([note._replace(text=change(note.text)) for note in edf.annotations])
    edf.write(path)
    return path


def without_cue(label):
    word, _, options = label.partition("/")
    return {"block": "block", "target": f"rare/{options}", "ignored": f"rare/{options}"}.get(
        word, label
    )
