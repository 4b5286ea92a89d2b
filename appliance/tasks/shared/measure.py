"""Takes a short stretch of samples without recording it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.engine.box import Box
from appliance.engine.messages import EegStarted, Report
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ, Mode, Samples
from drivers.clock_fit import ClockFit

SETTLING_SAMPLES = 10


@dataclass(frozen=True)
class Measurement:
    board: EegStarted
    eeg_uv: NDArray[np.float64]  # (samples, channels); NaN where lost
    lead_off: NDArray[np.bool_]  # (channels,) for most of the time
    rate_hz: float  # against the host's clock


def measure(box: Box, mode: Mode, seconds: float) -> Measurement:
    chunks: list[Samples] = []
    fit = ClockFit(RATE_HZ)

    def keep(report: Report) -> None:
        if report.samples is not None and len(report.samples.number):
            chunks.append(report.samples)
            fit.add(report.samples.number, report.samples.time_s)

    length = SETTLING_SAMPLES + round(seconds * RATE_HZ)
    with box.converting(mode) as board, box.observed_by(keep):
        box.wait_until(lambda: chunks and chunks[-1].number[-1] - chunks[0].number[0] >= length)
    channels = len(box.settings.amplifier.channels)
    rows = np.concatenate([chunk.number for chunk in chunks]) - chunks[0].number[0]
    eeg_uv = np.full((rows[-1] + 1, channels), np.nan)
    eeg_uv[rows] = np.vstack([chunk.codes[:, :channels] for chunk in chunks]) * MICROVOLTS_PER_CODE
    lead_off = np.vstack([chunk.lead_off[:, :channels] for chunk in chunks]).mean(axis=0) > 0.5
    return Measurement(board, eeg_uv[SETTLING_SAMPLES:length], lead_off, fit.rate_hz)
