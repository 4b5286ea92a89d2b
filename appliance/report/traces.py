"""Picks the electrode to show, and the average waves and their differences at it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.screening.result import Result
from appliance.analysis.signal.health import ChannelState
from appliance.recording import Role

# Fixed beforehand: choosing the electrode with the largest wave would flatter noise.
_NEAREST_TO_CZ = (
    "cz",
    "cpz",
    "fcz",
    "c1",
    "c2",
    "cp1",
    "cp2",
    "fc1",
    "fc2",
    "pz",
    "fz",
    "c3",
    "c4",
)


@dataclass(frozen=True)
class Trace:
    times_s: NDArray[np.float64]  # (times,)
    mean_uv: NDArray[np.float64]  # (times,)
    error_uv: NDArray[np.float64]  # (times,) standard error
    epochs: int


@dataclass(frozen=True)
class Electrode:
    column: int
    name: str
    why: str | None  # why it is shown in place of Cz


def shown_electrode(result: Result) -> Electrode | None:
    """Cz, else the nearest good electrode, else the quietest; None if none is good."""
    channels = result.channels
    good = [i for i, channel in enumerate(channels) if channel.state == ChannelState.GOOD]
    if not good:
        return None
    sites = [_site(channel.name) for channel in channels]
    near = [i for site in _NEAREST_TO_CZ for i in good if sites[i] == site]
    column = near[0] if near else min(good, key=lambda i: channels[i].noise_uv)
    absent = "Cz was left out" if "cz" in sites else "No electrode is named Cz"
    why = f"{absent}, so the {'nearest' if near else 'quietest'} good one is shown."
    return Electrode(column, channels[column].name, None if sites[column] == "cz" else why)


def traces_at(result: Result, column: int) -> dict[Role, Trace]:
    return {
        role: Trace(wave.times_s, wave.mean_uv[:, column], wave.error_uv[:, column], wave.epochs)
        for role, wave in result.waves.items()
    }


def rare_minus_frequent(traces: Mapping[Role, Trace]) -> Trace | None:
    rare = [trace for role, trace in traces.items() if role != Role.STANDARD]
    if not rare or Role.STANDARD not in traces:
        return None
    epochs = sum(trace.epochs for trace in rare)
    return _weighted_sum([*((t.epochs / epochs, t) for t in rare), (-1, traces[Role.STANDARD])])


def cued_minus_uncued(traces: Mapping[Role, Trace]) -> Trace | None:
    if Role.TARGET not in traces or Role.IGNORED not in traces:
        return None
    return _weighted_sum([(1, traces[Role.TARGET]), (-1, traces[Role.IGNORED])])


def _weighted_sum(terms: list[tuple[float, Trace]]) -> Trace:
    return Trace(
        terms[0][1].times_s,
        np.sum([weight * trace.mean_uv for weight, trace in terms], axis=0),
        np.sqrt(np.sum([(weight * trace.error_uv) ** 2 for weight, trace in terms], axis=0)),
        sum(trace.epochs for _, trace in terms),
    )


def _site(name: str) -> str:
    """ "EEG CZ-A2" is at Cz."""
    return re.split(r"[-:./ ]", name.lower().strip().removeprefix("eeg").lstrip(" _-"))[0]
