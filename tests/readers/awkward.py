"""One run, with the faults and oddities of other people's equipment.

Each writer in AWKWARD returns a file that must read as the clean run does, with FLAG for its codes.
"""

import re
from dataclasses import replace
from functools import partial

import edfio
import numpy as np

from tests.readers import forms

FLAG = "target=2,target=target,ignored=1,ignored=ignored,standard=3,standard=standard"
START_S = 1_750_000_000


def times_s(run):
    return np.arange(len(run.eeg_uv)) / run.rate_hz


def port(run, held=1):
    """The trigger as a port sends it, with 3 for the standard."""
    return run.trigger(held) % 4


def noise(run, size, columns=1):
    return np.random.default_rng(1).normal(0, size, (len(run.eeg_uv), columns))


def csv(stem, columns, rows=slice(None), title="", *, headed=True):
    """`columns` are arrays by heading."""
    values = np.column_stack(list(columns.values()))[rows]
    heading = title + ",".join(columns) * headed
    np.savetxt(path := stem.with_suffix(".csv"), values, "%.5f", ",", header=heading, comments="")
    return path


def named(run):
    return dict(zip(run.names, run.eeg_uv.T, strict=True))


def stamped(run, stem, stamps_s=None, rows=slice(None), more=(), title=""):
    stamps = {"time": START_S + (times_s(run) if stamps_s is None else stamps_s)}
    return csv(stem, stamps | named(run) | {"marker": port(run)} | dict(more), rows, title)


def edf(run, stem, marks=None, labels=None, unit="uV", **more):
    """`marks` are pairs of onset and text. Each of `more` is a signal; whole numbers are codes."""
    signals = [
        edfio.EdfSignal(values, run.rate_hz, label=label, physical_dimension=unit)
        for label, values in zip(labels or run.names, run.eeg_uv.T, strict=True)
    ]
    for label, values in more.items():
        scale = {"physical_range": (-32768, 32767)} if values.dtype.kind in "ib" else {}
        signals.append(edfio.EdfSignal(values.ravel() * 1.0, run.rate_hz, label=label, **scale))
    annotations = marks and [edfio.EdfAnnotation(onset_s, None, text) for onset_s, text in marks]
    edfio.Edf(signals, annotations=annotations).write(path := stem.with_suffix(".edf"))
    return path


def marks(run, late_s=0.0):
    pairs = zip(run.onsets.tolist(), run.codes.tolist(), strict=True)
    return [(onset / run.rate_hz + late_s, forms.WORDS[code]) for onset, code in pairs]


def with_rows(run, rows):
    """The run that those samples make, each with its event."""
    trigger = run.trigger()[rows]
    return forms.Run(run.eeg_uv[rows], run.rate_hz, np.flatnonzero(trigger), trigger[trigger != 0])


def each_stretch_twice(run, seconds):
    rows = np.arange(len(run.eeg_uv))
    stretches = np.split(rows, rows[:: seconds * run.rate_hz][1:])
    return np.concatenate([each for stretch in stretches for each in (stretch, stretch)])


def patched(path, at, text):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(text)
    return path


def with_field(path, offset, text):
    """Change a field of the last signal but for the annotations."""
    count = int(path.read_bytes()[252:256])
    last = count - 1 - (b"EDF Annotations" in path.read_bytes()[: 256 + 16 * count])
    return patched(path, 256 + offset * count + 8 * last, text.ljust(8))


def _marked_twice(late_s, run, stem):
    return edf(run, stem, marks(run) + marks(run, late_s))


def _port(change, run, stem):
    return edf(run, stem, Trigger=change(port(run, 10), run))


def _settling(word, run):
    word[run.onsets[::3]] &= 2
    word[run.onsets[1::2] + 9] &= 1
    return word


def _bouncing(word, run):
    word[run.onsets[::2] + 1] = 0
    word[run.onsets[::3] + 11] = word[run.onsets[::3]]
    word[run.onsets[::7] + 40] = 2
    return word


def _with_a_button(word, run):
    return word + 0x4000 + 256 * (np.arange(len(word)) % 397 < 140)


def _numbered(run, stem, **more):
    return edf(run, stem, marks(run), [f"Ch{n + 1}" for n in range(len(run.names))], **more)


def _trigger_copy(run, stem, late=0):
    return _numbered(run, stem, Ch20=30.0 * np.roll(port(run, 12), late) + noise(run, 4).ravel())


def _counter_in_edf(run, stem):
    return _numbered(run, stem, Ch20=np.arange(len(run.eeg_uv)) % 200)


def _eyes(run, stem):
    look = np.convolve(port(run) == 2, 50 * np.hanning(run.rate_hz // 2))[: len(run.eeg_uv)]
    leads = {name: look + noise(run, 8).ravel() for name in ("EEG LOC-A2", "E2-M1", "LeftEye")}
    return edf(run, stem, marks(run), **leads)


def _powers(run, stem):
    power = np.abs(run.eeg_uv[:, 0])
    more = {f"{band}_{name}": power for band in ("Alpha", "Band7") for name in run.names}
    return stamped(run, stem, more=more)


def _device_dump(run, stem, *, headed=False):
    rows = np.arange(len(run.eeg_uv))
    columns = [rows % 256, *run.eeg_uv.T, *noise(run, 0.02, 3).T, *noise(run, 1, 3).T[::-1]]
    columns += [0 * rows + 87, START_S + times_s(run), port(run)]
    return csv(stem, {str(number): each for number, each in enumerate(columns)}, headed=headed)


def _on_arrival(burst, run, stem, rows=slice(None)):
    """Stamped in bursts, each up to 40 ms late, and once after a stall of a second."""
    number = np.arange(len(run.eeg_uv)) // burst
    late_s = np.random.default_rng(2).uniform(0, 0.04, number[-1] + 1)[number]
    stamps_s = (number + 1) * burst / run.rate_hz + late_s
    stamps_s[(stamps_s > 8) & (stamps_s < 9)] = 9
    return stamped(
        run, stem, np.maximum.accumulate(stamps_s) + 2e-5 * np.arange(len(number)) % 4e-4, rows
    )


def _late_packets(run, stem):
    rows = np.arange(len(run.eeg_uv))
    return stamped(run, stem, rows=np.argsort(rows + 25 * (rows % 500 // 10 == 7), kind="stable"))


def _bids(run, stem):
    rows = [f"{onset_s}\tn/a\t{text}\t9" for onset_s, text in marks(run)]
    tables = {
        "events": ["onset\tduration\ttrial_type\tvalue", *rows],
        "channels": ["name\ttype", *(f"{name}\tEEG" for name in run.names), "Fp1\tVEOG"],
    }
    for name, lines in tables.items():
        stem.with_name(f"{stem.name}_{name}.tsv").write_text("\n".join(lines))
    return edf(run, stem.with_name(f"{stem.name}_eeg"), Fp1=noise(run, 9))


def _with_the_eegs_range(run, stem):
    path = edf(run, stem, Status=port(run, 6))
    return with_field(with_field(path, 104, b"-800"), 112, b"800")


def _joined_codes(run, stem):
    path = stamped(run, stem)
    text = path.read_text().replace(",0.00000\n", ",\n")
    path.write_text(re.sub(r",(\d)\.00000\n", r",32779:\1\n", text))
    return path


def _marker_columns(run, stem):
    is_event = port(run) > 0
    more = {"MarkerIndex": np.cumsum(is_event) * is_event, "MarkerType": is_event}
    return csv(
        stem, {"Timestamp": times_s(run)} | named(run) | more | {"MarkerValueInt": port(run)}
    )


def _event_rows(run, stem):
    columns = {"time": times_s(run)} | named(run) | {"marker": 0.0 * port(run)}
    added = {"time": times_s(run)[run.onsets], "marker": run.codes % 4}
    rows = {
        key: np.insert(each, run.onsets, added.get(key, np.nan)) for key, each in columns.items()
    }
    return csv(stem, rows)


def _openbci_5(run, stem):
    columns = {"Sample Index": np.arange(len(run.eeg_uv)) % 256}
    columns |= {f"EXG Channel {number}": each for number, each in enumerate(run.eeg_uv.T)}
    columns |= {"Timestamp": START_S + times_s(run), "Other": port(run)}
    return csv(stem, columns, title="%OpenBCI Raw EEG Data\n")


def _too_few_annotations(run, stem):
    return edf(run, stem, marks(run)[: len(run.eeg_uv) // run.rate_hz], marker=port(run))


def _without_a_range(run, stem):
    path = edf(run, stem, marks(run), Oz=noise(run, 1))
    return with_field(with_field(path, 104, b"5"), 112, b"5")


def _text_brainvision(run, stem):
    path = forms.brainvision(run, stem)
    header = path.read_text().replace("BINARY", "ASCII").replace("MULTIPLEXED", "VECTORIZED")
    path.write_text(f"{header}[ASCII Infos]\nDecimalSymbol=,\nSkipColumns=1\n")
    rows = (" ".join([name, *map("{:.3f}".format, each)]) for name, each in named(run).items())
    stem.with_suffix(".eeg").write_text("\n".join(rows).replace(".", ","))
    return path


AWKWARD = {
    "marked-twice": partial(_marked_twice, 0.02),
    "marked-at-start-and-end": partial(_marked_twice, 0.14),
    "bursts-of-markers": lambda run, stem: edf(
        run, stem, [mark for n in range(5) for mark in marks(run, 0.036 * n)]
    ),
    "port-resting-high": lambda run, stem: edf(
        run, stem, Trigger=np.where(port(run), port(run), 255)
    ),
    "late-trigger-copy": partial(_trigger_copy, late=30),
    "counter-from-one": lambda run, stem: stamped(
        run, stem, more={"Counter": np.arange(len(run.eeg_uv)) % 255 + 1}
    ),
    "single-precision-stamps": lambda run, stem: stamped(
        run, stem, (times_s(run) + 40_000).astype("f4").astype(float) - START_S
    ),
    "events-in-rows-of-their-own": _event_rows,
    "rows-twice": lambda run, stem: stamped(run, stem, rows=each_stretch_twice(run, 3)),
    "port-settling": partial(_port, _settling),
    "port-bouncing": partial(_port, _bouncing),
    "port-with-other-signals": partial(_port, _with_a_button),
    "eye-leads": _eyes,
    "trigger-copy": _trigger_copy,
    "counter-in-edf": _counter_in_edf,
    "band-powers": _powers,
    "device-dump": _device_dump,
    "numbered-columns": partial(_device_dump, headed=True),
    "small-bursts": partial(_on_arrival, 3),
    "large-bursts": partial(_on_arrival, 100),
    "whole-second-stamps": lambda run, stem: stamped(run, stem, np.floor(times_s(run) + 0.6)),
    "count-headed-time": lambda run, stem: stamped(
        run, stem, np.arange(len(run.eeg_uv)) - START_S, more={"lsl_time": times_s(run)}
    ),
    "wrong-stated-rate": partial(stamped, title="# Sampling rate: 1000 Hz\n"),
    "late-packets": _late_packets,
    "bids": _bids,
    "trigger-with-the-eegs-range": _with_the_eegs_range,
    "joined-codes": _joined_codes,
    "marker-columns": _marker_columns,
    "openbci-5": _openbci_5,
    "states": lambda run, stem: edf(
        run, stem, StimulusType=port(run, 8) == 2, StimulusCode=port(run, 8)
    ),
    "a-line-each": lambda run, stem: edf(
        run, stem, **{f"TTL {code}": port(run, 8) == code for code in (1, 2, 3)}
    ),
    "too-few-annotations": _too_few_annotations,
    "channel-without-a-range": _without_a_range,
    "date-as-version": lambda run, stem: patched(edf(run, stem, marks(run)), 0, b"20240301"),
    "text-brainvision": _text_brainvision,
}


def overlapping_epochs(run, stem):
    """Each less its first sample, with all the events that fall in it."""
    rows = (run.onsets[:, None] + np.arange(run.rate_hz) - run.rate_hz // 10).clip(
        0, len(run.eeg_uv) - 1
    )
    cut = with_rows(run, rows.ravel())
    cut = replace(cut, eeg_uv=cut.eeg_uv - np.repeat(run.eeg_uv[rows[:, 0]], run.rate_hz, axis=0))
    return edf(cut, stem, marks(cut))


def stretches_twice(run, stem):
    """With no clock to give it away."""
    twice = with_rows(run, each_stretch_twice(run, 4))
    return edf(twice, stem, marks(twice))
