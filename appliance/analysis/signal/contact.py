"""Grades the contact of each electrode."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.signal.health import ChannelState, raw_state

FAIR_KOHM, POOR_KOHM = 20.0, 50.0
FAIR_HUM_UV, POOR_HUM_UV = 50.0, 500.0
# 6 nA as a square wave puts 4/pi of that at 31.25 Hz, of which the chip's filter passes 0.925.
_MICROVOLTS_PER_KOHM = 6 * 4 / np.pi * 0.925
_EXCITATION_PERIOD = 8  # samples, whatever the converter's clock does


class Grade(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"
    OFF = "off"


@dataclass(frozen=True)
class Contact:
    name: str
    grade: Grade
    problem: str | None  # "lead-off", "railed", "flat", "impedance" or "hum"
    impedance_kohm: float | None
    hum_uv: float  # RMS
    offset_mv: float

    @property
    def usable(self) -> bool:
        return self.grade in (Grade.GOOD, Grade.FAIR)

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def impedances_kohm(excited_uv: NDArray[np.floating], series_ohm: float) -> NDArray[np.float64]:
    """(channels,) from that one frequency alone: EEG and hum would inflate a broadband measure."""
    window = np.hanning(len(excited_uv))
    probe = window * np.exp(-2j * np.pi * np.arange(len(excited_uv)) / _EXCITATION_PERIOD)
    amplitude_uv = 2 * np.abs(probe @ _centred(excited_uv)) / window.sum()
    kohm: NDArray[np.float64] = amplitude_uv / _MICROVOLTS_PER_KOHM - series_ohm / 1000
    return np.maximum(kohm, 0)


def grade_electrodes(
    names: Sequence[str],
    eeg_uv: NDArray[np.floating],
    rate_hz: float,
    lead_off: NDArray[np.bool_] | None = None,
    kohm: NDArray[np.float64] | None = None,
) -> list[Contact]:
    """`eeg_uv` is (samples, channels), a second or more; `lead_off` and `kohm` are (channels,)."""
    contacts = []
    for index, name in enumerate(names):
        channel_uv = eeg_uv[:, index]
        hum_uv = _hum_uv(_centred(channel_uv[:, None])[:, 0], rate_hz)
        impedance = None if kohm is None else round(float(kohm[index]), 1)
        grade: Grade
        problem: str | None
        if lead_off is not None and lead_off[index]:
            grade, problem, impedance = Grade.OFF, "lead-off", None
        elif (state := raw_state(channel_uv)) is not ChannelState.GOOD:
            grade, problem, impedance = Grade.OFF, state.value, None
        else:
            grade, problem = _grade(impedance or 0.0, hum_uv)
        known_uv = channel_uv[np.isfinite(channel_uv)]
        offset_mv = round(float(known_uv.mean()) / 1000, 1) if len(known_uv) else 0.0
        contacts.append(Contact(name, grade, problem, impedance, round(hum_uv, 1), offset_mv))
    return contacts


def _grade(kohm: float, hum_uv: float) -> tuple[Grade, str | None]:
    for grade, most_kohm, most_hum_uv in (
        (Grade.POOR, POOR_KOHM, POOR_HUM_UV),
        (Grade.FAIR, FAIR_KOHM, FAIR_HUM_UV),
    ):
        if kohm > most_kohm:
            return grade, "impedance"
        if hum_uv > most_hum_uv:
            return grade, "hum"
    return Grade.GOOD, None


def _centred(eeg_uv: NDArray[np.floating]) -> NDArray[np.float64]:
    """Each channel less its mean, with 0 where it is missing."""
    known = np.isfinite(eeg_uv)
    filled = np.where(known, eeg_uv, 0).astype(np.float64)
    return np.where(known, filled - filled.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0.0)


def _hum_uv(centred_uv: NDArray[np.float64], rate_hz: float) -> float:
    """At 50 or 60 Hz, whichever is larger, in a typical second. The clock may be 2.5 % off."""
    length = round(rate_hz)
    window = np.hanning(length)
    seconds = centred_uv[: len(centred_uv) // length * length].reshape(-1, length)
    spectra = np.fft.rfft((seconds - seconds.mean(axis=1, keepdims=True)) * window)
    power = 2 * np.abs(spectra) ** 2 / (length * window @ window)
    bands = (power[:, mains_hz - 3 : mains_hz + 4].sum(axis=1) for mains_hz in (50, 60))
    return max(float(np.sqrt(np.median(band))) for band in bands)
