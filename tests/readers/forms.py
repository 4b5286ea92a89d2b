"""One run, saved in every form that the readers take. Each writer returns the file to open."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial

import edfio
import h5py
import numpy as np
from scipy.io import loadmat, savemat
from scipy.signal import lfilter, resample_poly

MONTAGE = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz")
WORDS = {2: "Target", 1: "IGNORED", -1: "standard"}
PER_MICROVOLT = {"V": 1e-6, "mV": 1e-3, "uV": 1, "µV": 1}


@dataclass(frozen=True)
class Run:
    eeg_uv: np.ndarray  # (samples, channels), a whole number of seconds
    rate_hz: int
    onsets: np.ndarray  # in samples
    codes: np.ndarray  # 2 target, 1 ignored, -1 standard

    @property
    def names(self):
        numbered = [f"Ch{number + 1}" for number in range(self.eeg_uv.shape[1])]
        return list(MONTAGE) if len(numbered) == len(MONTAGE) else numbered

    def trigger(self, held=1):
        values = np.zeros(len(self.eeg_uv), np.int32)
        for offset in range(held):
            values[self.onsets + offset] = self.codes
        return values

    def at(self, rate_hz):
        ratio, offset = Fraction(rate_hz, self.rate_hz), self.eeg_uv.mean(axis=0)
        eeg_uv = resample_poly(self.eeg_uv - offset, *ratio.as_integer_ratio(), padtype="edge")
        onsets = np.rint(self.onsets * float(ratio)).astype(int)
        return Run(eeg_uv + offset, rate_hz, onsets, self.codes)


def made_up_run(sequences=6, blocks=2, rate_hz=250, channels=8, seed=0, response_uv=8):
    """Sequences of eight stimuli, 0.3 s apart, with a wave after each rare one."""
    rng = np.random.default_rng(seed)
    codes = rng.permuted(np.tile([2, 1, *[-1] * 6], (sequences * blocks, 1)), axis=1).ravel()
    number = np.arange(len(codes))
    onsets = np.rint((1 + 0.3 * number + 2 * (number // (8 * sequences))) * rate_hz).astype(int)
    noise = rng.standard_normal(((onsets[-1] // rate_hz + 2) * rate_hz, channels), np.float32)
    eeg_uv = lfilter([3], [1, -0.95], noise, axis=0)
    wave = response_uv * np.hanning(rate_hz // 5)[:, None]
    for onset in onsets[codes > 0]:
        eeg_uv[onset + rate_hz // 4 :][: len(wave)] += wave
    return Run(eeg_uv, rate_hz, onsets, codes)


def real_run(path):
    content = loadmat(path)
    rate_hz, trigger = int(content["fs"].item()), content["trig"].ravel().astype(int)
    onsets = np.flatnonzero((trigger != 0) & (np.diff(trigger, prepend=0) != 0))
    eeg_uv = np.pad(content["y"], [(0, -len(trigger) % rate_hz), (0, 0)], "reflect")
    return Run(eeg_uv, rate_hz, onsets, trigger[onsets])


def matlab(run, stem, *, compressed=False, rows=False, unit="uV"):
    y = run.eeg_uv * PER_MICROVOLT[unit]
    content = {"fs": run.rate_hz, "y": y.T if rows else y, "trig": run.trigger()[:, None]}
    savemat(path := stem.with_suffix(".mat"), content, do_compression=compressed)
    return path


def matlab_73(run, stem):
    with h5py.File(path := stem.with_suffix(".mat"), "w", userblock_size=512) as file:
        file["fs"], file["y"], file["trig"] = [[run.rate_hz]], run.eeg_uv.T, run.trigger()[None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def edf(run, stem, *, unit="uV", label="{}", held=0, more=(), suffix=".edf"):
    """With annotations, or with a trigger channel if its codes are `held` for some samples."""
    file, signal = (
        (edfio.Bdf, edfio.BdfSignal) if suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    limit = np.ceil(np.abs(run.eeg_uv).max() / 100) * 100 * PER_MICROVOLT[unit]
    scale = {"physical_dimension": unit, "physical_range": (-limit, limit)}
    signals = [
        signal(values, run.rate_hz, label=label.format(name.upper()), **scale)
        for name, values in zip(run.names, run.eeg_uv.T * PER_MICROVOLT[unit], strict=True)
    ]
    if held:
        whole = {"physical_range": (-32768, 32767), "digital_range": (-32768, 32767)}
        signals.append(signal(run.trigger(held) * 1.0, run.rate_hz, label="TRIGGER", **whole))
    annotations = [
        edfio.EdfAnnotation(onset / run.rate_hz, None, WORDS[code])
        for onset, code in zip(run.onsets.tolist(), run.codes.tolist(), strict=True)
    ]
    content = file([*signals, *more], annotations=None if held or suffix == ".bdf" else annotations)
    content.write(path := stem.with_suffix(suffix))
    return path


def edf_of_mixed_rates(run, stem):
    """One electrode is sampled twice as fast, beside a slow sensor and a heart lead."""
    seconds = len(run.eeg_uv) // run.rate_hz
    path = edf(run, stem)
    content = edfio.read_edf(path, lazy_load_data=False)
    content.drop_signals(["PZ"])
    fast_uv = run.at(2 * run.rate_hz).eeg_uv[:, -1]
    content.append_signals(
        [
            edfio.EdfSignal(fast_uv, 2 * run.rate_hz, label="PZ", physical_dimension="uV"),
            edfio.EdfSignal(np.arange(seconds) % 3 + 95.0, 1, label="SpO2", physical_dimension="%"),
            edfio.EdfSignal(np.sin(np.arange(seconds * 500)), 500, label="ECG"),
        ]
    )
    content.write(path)
    return path


def edf_with_a_break(run, stem):
    """EDF+D, whose clock jumps by five seconds after the second record."""

    def later(time):
        return b"+%d" % (int(time[1]) + 5) if int(time[1]) >= 2 else time[0]

    path = edf(run, stem)
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(re.sub(rb"\+(\d)(?=(\.\d+)?\x14)", later, content))
    return path


def biosemi(run, stem, state=None):
    """Bits 16 and up hold the amplifier's state, which changes during the run."""
    if state is None:
        state = np.where(np.arange(len(run.eeg_uv)) < run.rate_hz, 0x19_0000, 0x1C_0000)
    bits = (state | run.trigger(held=5) & 0xFFFF).astype(float)
    full = (-(2**23), 2**23 - 1)
    status = edfio.BdfSignal(
        bits, run.rate_hz, label="Status", physical_dimension="Boolean", physical_range=full
    )
    return edf(run, stem, more=[status], suffix=".bdf")


def brainvision(run, stem, *, whole=False, encoding="utf-8"):
    """Floats sample by sample, or `whole` numbers channel by channel."""
    step = 0.1 if whole else 1
    samples = np.rint(run.eeg_uv.T / step).astype("<i2") if whole else run.eeg_uv.astype("<f4")
    stem.with_suffix(".eeg").write_bytes(samples.tobytes())
    markers = [
        f"Mk{number}=Stimulus,{WORDS[code]},{onset + 1},1,0"
        for number, (onset, code) in enumerate(zip(run.onsets, run.codes, strict=True), 2)
    ]
    texts = {
        ".vmrk": [
            "Brain Vision Data Exchange Marker File, Version 1.0",
            *("[Marker Infos]", "Mk1=New Segment,,1,1,0,20240301120000000000", *markers),
        ],
        ".vhdr": [
            "Brain Vision Data Exchange Header File Version 1.0",
            *("[Common Infos]", f"DataFile={stem.name}.eeg", f"MarkerFile={stem.name}.vmrk"),
            "DataFormat=BINARY",
            f"DataOrientation={'VECTORIZED' if whole else 'MULTIPLEXED'}",
            f"NumberOfChannels={len(run.names)}",
            f"SamplingInterval={1e6 / run.rate_hz}",
            *("[Binary Infos]", f"BinaryFormat={'INT_16' if whole else 'IEEE_FLOAT_32'}"),
            "[Channel Infos]",
            *(f"Ch{number}={name},,{step},µV" for number, name in enumerate(run.names, 1)),
        ],
    }
    for suffix, lines in texts.items():
        stem.with_suffix(suffix).write_text("\n".join([*lines, ""]), encoding, newline="\r\n")
    return stem.with_suffix(".vhdr")


def bci2000(run, stem):
    """Whole numbers with a gain and an offset. The code's bits lie across two bytes."""
    count = len(run.names)
    lines = [
        "[ State Vector Definition ]",
        *("Running 1 0 0 0", "StimulusType 1 0 0 1", "Trigger 1 0 0 2", "StimulusCode 16 0 0 7"),
        "[ Parameter Definition ]",
        f"Source:Signal%20Properties int SamplingRate= {run.rate_hz}Hz 256Hz 1 % // the rate",
        f"Source list ChannelNames= {count} {' '.join(run.names)} // names",
        f"Source floatlist SourceChGain= {count} {'0.05muV ' * count}0.003 % %",
        f"Source floatlist SourceChOffset= {count} {'100 ' * count}0 % %",
    ]
    rest = f" SourceCh= {count} StatevectorLen= 4 DataFormat= int32\r\n" + "\r\n".join(
        [*lines, "\r\n"]
    )
    header = f"BCI2000V= 1.1 HeaderLen= {len(rest) + 30:5}{rest}"
    codes = run.trigger(4) % 4
    states = 1 + 2 * (codes == 2) + (codes << 7)
    rows = np.column_stack([np.rint(run.eeg_uv / 0.05) + 100, states]).astype("<i4")
    (path := stem.with_suffix(".dat")).write_bytes(header.encode() + rows.tobytes())
    return path


def _rows(run, before, after, unit="uV"):
    decimals = 3 - round(np.log10(PER_MICROVOLT[unit]))
    pattern = ",".join(["%s", *[f"%.{decimals}f"] * len(run.names), "%s"])
    values = (run.eeg_uv * PER_MICROVOLT[unit]).tolist()
    return [pattern % (a, *row, b) for a, row, b in zip(before, values, after, strict=True)]


def openbci(run, stem):
    count = len(run.names)
    lines = [
        "%OpenBCI Raw EXG Data",
        f"%Number of channels = {count}",
        f"%Sample Rate = {run.rate_hz} Hz",
        ",".join(["Sample Index", *(f"EXG Channel {n}" for n in range(count)), "Accel Channel 0"])
        + ",Marker Channel,Timestamp (Formatted)",
    ]
    after = [f"0.04,{code}.0,12:00:53.329" for code in run.trigger()]
    lines += _rows(run, np.arange(len(after)) % 256, after)
    (path := stem.with_suffix(".txt")).write_text("\n".join([*lines, ""]).replace(",", ", "))
    return path


def table(run, stem, *, unit="uV", name="{}", held=1, words=False, dated=False, **saving):
    times_s = (np.arange(len(run.eeg_uv)) / run.rate_hz).tolist()
    start = datetime(2024, 3, 1, 9, 59, 50)
    times = [
        f"{start + timedelta(seconds=s):%d/%m/%Y %H:%M:%S.%f}"[:-3] if dated else f"{s:.4f}"
        for s in times_s
    ]
    marks = [WORDS.get(code, "") if words else code for code in run.trigger(held).tolist()]
    header = ",".join(["Time", *map(name.format, run.names), "Marker"])
    return _saved([header, *_rows(run, times, marks, unit)], stem, **saving)


def _saved(lines, stem, *, edit=str, encoding="utf-8", newline="\n"):
    path = stem.with_suffix(".csv")
    path.write_text(edit("\n".join([*lines, ""])), encoding, newline=newline)
    return path


def _untidy(text):
    header, *rows = text.split("\n")
    rows.insert(len(rows) // 2, "\n# electrode checked\n,,,,,,,,,")
    return "\n".join(["Ward 3, second visit", "# exported by hand", "", header.upper(), *rows, ""])


def _resampled(write, rate_hz, run, stem):
    return write(run.at(rate_hz), stem)


SAME_RATE = {
    "matlab": matlab,
    "matlab-compressed-in-rows": partial(matlab, compressed=True, rows=True),
    "matlab-volts": partial(matlab, unit="V"),
    "matlab-7.3": matlab_73,
    "edf-annotations": edf,
    "edf-held-trigger": partial(edf, held=8),
    "edf-clinical-labels-millivolts": partial(edf, label="EEG {}-A2", unit="mV"),
    "edf-volts": partial(edf, unit="V"),
    "edf-mixed-rates": edf_of_mixed_rates,
    "bdf-status-bits": biosemi,
    "brainvision": brainvision,
    "brainvision-whole-windows": partial(brainvision, whole=True, encoding="cp1252"),
    "openbci": openbci,
    "csv": table,
    "csv-bom-held-trigger": partial(table, encoding="utf-8-sig", newline="\r\n", held=10),
    "csv-utf16-tabs": partial(table, encoding="utf-16", edit=lambda t: t.replace(",", "\t")),
    "csv-windows-decimal-commas": partial(
        table,
        name="{} (µV)",
        encoding="cp1252",
        edit=lambda text: text.replace(",", ";").replace(".", ","),
    ),
    "csv-title-comments-blank-rows": partial(table, edit=_untidy),
    "csv-day-first-dates-words": partial(table, dated=True, words=True),
    "csv-volts-unstated": partial(table, unit="V"),
    "csv-millivolts": partial(table, unit="mV", name="EEG {}-A2 [mV]"),
}
FORMS = SAME_RATE | {
    "edf-125-hz": partial(_resampled, edf, 125),
    "matlab-1-khz": partial(_resampled, matlab, 1000),
    "brainvision-5-khz": partial(_resampled, brainvision, 5000),
}
