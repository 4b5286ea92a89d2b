"""The oddball's waves beside those of 40 healthy people (Halder et al. 2013). A hint, no test."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from appliance.records.recording import Recording
from appliance.records.results import Finding
from appliance.research.published import amuse
from appliance.research.published.epochs import Epochs, LeftOut, usable_runs
from appliance.screening.statistics.result import Result

# The highest point of an average is lifted by its noise, so two errors are not enough.
CLEAR_ERRORS = 3.0
NOTABLE_SD = 0.5


@dataclass(frozen=True)
class Norm:
    amplitude_uv: tuple[float, float]  # mean and SD
    latency_ms: tuple[float, float]
    weight: float  # the size of its correlation with auditory spelling


NORMS = {
    "n2": Norm((-3.25, 2.25), (229, 43), 0.37),
    "p300": Norm((4.99, 2.66), (378, 89), 0.0),
    "late_wave": Norm((3.61, 2.10), (549, 169), 0.26),
}


class Outlook(StrEnum):
    UNCLEAR = "unclear"
    SMALLER = "smaller"  # waves than the norm's
    TYPICAL = "typical"
    LARGER = "larger"


@dataclass(frozen=True)
class Measure:
    electrode: str
    amplitude_uv: float
    error_uv: float  # its standard error
    latency_ms: int
    amplitude_z: float  # above 0 for a larger wave than the norm's, whatever its sign
    latency_z: float
    clear: bool  # whether it stands out from the noise


@dataclass(frozen=True)
class Aptitude:
    outlook: Outlook
    measures: dict[str, Measure]  # as NORMS, or empty if nothing could be measured
    notes: tuple[str, ...] = ()
    waves: amuse.Waves | None = None

    def as_json(self) -> dict[str, Any]:
        measures = {name: asdict(each) for name, each in self.measures.items()}
        notes = {"notes": list(self.notes)}
        return {"outlook": self.outlook.value} | dict.fromkeys(NORMS) | measures | notes


def assess(recording: Recording, result: Result) -> Aptitude:
    """Compare the recording's waves with the norm. No size is judged without a response."""
    if result.finding is Finding.UNUSABLE:
        return Aptitude(Outlook.UNCLEAR, {})
    try:
        runs = usable_runs([recording], result.bad_channels)
        waves, epochs = amuse.measure(runs), amuse.deviant_epochs(runs)[0]
    except LeftOut as reason:
        return Aptitude(Outlook.UNCLEAR, {}, (f"The waves were not measured. {reason}",))
    measures = {name: _placed(getattr(waves, name), epochs, norm) for name, norm in NORMS.items()}
    responded = result.finding is not Finding.NO_RESPONSE
    outlook = outlook_of(measures) if responded else Outlook.UNCLEAR
    return Aptitude(outlook, measures, tuple(waves.notes), waves)


def outlook_of(measures: dict[str, Measure]) -> Outlook:
    """Combine the waves into an outlook, each weighted by how well it predicted spelling."""
    shares = np.array([norm.weight for norm in NORMS.values()])
    shares /= shares.sum()
    size = shares @ [measures[name].amplitude_z for name in NORMS]
    errors = [measures[name].error_uv / norm.amplitude_uv[1] for name, norm in NORMS.items()]
    doubt = CLEAR_ERRORS * (shares @ errors)  # summed, since noise lifts every peak
    if size > max(NOTABLE_SD, doubt):
        return Outlook.LARGER
    if size < -max(NOTABLE_SD, doubt / 2):  # noise seldom makes a peak smaller
        return Outlook.SMALLER
    return Outlook.TYPICAL if doubt < 1 else Outlook.UNCLEAR


def _placed(peak: amuse.Peak, epochs: Epochs, norm: Norm) -> Measure:
    at = np.abs(epochs.times_s - peak.latency_ms / 1000).argmin()
    single_uv = epochs.eeg_uv[:, at, epochs.channels.index(peak.electrode)]
    error_uv = float(single_uv.std(ddof=1) / np.sqrt(len(single_uv)))
    (mean_uv, sd_uv), (mean_ms, sd_ms) = norm.amplitude_uv, norm.latency_ms
    sign = 1 if mean_uv > 0 else -1
    return Measure(
        peak.electrode,
        peak.amplitude_uv,
        round(error_uv, 2),
        peak.latency_ms,
        amplitude_z=round(sign * (peak.amplitude_uv - mean_uv) / sd_uv, 2),
        latency_z=round((peak.latency_ms - mean_ms) / sd_ms, 2),
        clear=sign * peak.amplitude_uv > CLEAR_ERRORS * error_uv,
    )
