"""Which published methods fit a paradigm, and what they found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from appliance.records.recording import NO_OPTION, Recording, Role
from appliance.records.results import Finding
from appliance.research.published import (
    accuracy_curve,
    amuse,
    bootstrap,
    cluster_test,
    electrode_ranking,
    eye_check,
    moving_anova,
    swlda,
    tfce,
    xdawn_fusion,
)
from appliance.research.published.epochs import LeftOut, usable_runs
from appliance.screening.statistics.result import Result

_MOST_TOUCH_TARGETS = 1 / 7  # the studies of touch have one in eight or one in ten


class Measured(Protocol):
    @property
    def notes(self) -> list[str]: ...

    def as_json(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Method:
    measure: Callable[[Sequence[Recording]], Measured]
    fits: Callable[[Recording], bool] = lambda _: True


@dataclass(frozen=True)
class Published:
    """A method that does not fit the paradigm is in neither part."""

    measured: dict[str, Measured]
    left_out: dict[str, str]  # why

    def as_json(self) -> dict[str, Any]:
        found = {name: m.as_json() | {"notes": m.notes} for name, m in self.measured.items()}
        return {**found, "left_out": self.left_out}


def _is_touch(recording: Recording) -> bool:
    """A file from elsewhere does not say what was played, so its design has to tell."""
    if recording.run:
        return recording.run.paradigm.startswith("tactile")
    is_sparse = np.mean(recording.stimuli.role == Role.TARGET) <= _MOST_TOUCH_TARGETS
    return bool(is_sparse) and not _has_two_streams(recording)


def _has_two_streams(recording: Recording) -> bool:
    role, option = recording.stimuli.role, recording.stimuli.option
    return Role.IGNORED in role and len(set(option[role == Role.STANDARD]) - {NO_OPTION}) == 2


def _has_rival(recording: Recording) -> bool:
    return Role.IGNORED in recording.stimuli.role


def _is_oddball(recording: Recording) -> bool:
    if recording.run:
        return recording.run.paradigm == "oddball"
    return Role.IGNORED not in recording.stimuli.role


METHODS = {
    "accuracy_curve": Method(accuracy_curve.measure, _is_touch),
    "moving_anova": Method(moving_anova.measure, _is_touch),
    "xdawn_fusion": Method(xdawn_fusion.measure, _has_two_streams),
    "amuse": Method(amuse.measure, _is_oddball),
    "swlda": Method(swlda.measure),
    "bootstrap": Method(bootstrap.measure),
    "cluster_test": Method(cluster_test.measure),
    "tfce": Method(tfce.measure, _has_rival),
    "eye_check": Method(eye_check.measure, _has_rival),
    "electrode_ranking": Method(electrode_ranking.measure),
}


def apply_published(
    recordings: Sequence[Recording],
    result: Result,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Published:
    """Run the published methods that fit. They use only the finished result's bad channels."""
    fitting = {name: m for name, m in METHODS.items() if any(map(m.fits, recordings))}
    try:
        if result.finding == Finding.UNUSABLE:
            raise LeftOut("The recording is unusable.")
        runs = usable_runs(recordings, result.bad_channels)
    except LeftOut as reason:
        return Published({}, dict.fromkeys(fitting, str(reason)))
    measured, left_out = {}, {}
    for done, (name, method) in enumerate(fitting.items()):
        progress(done, len(fitting))
        try:
            if not all(map(method.fits, runs)):
                raise LeftOut("It does not fit the paradigm of every run.")
            measured[name] = method.measure(runs)
        except LeftOut as reason:
            left_out[name] = str(reason)
    progress(len(fitting), len(fitting))
    return Published(measured, left_out)
