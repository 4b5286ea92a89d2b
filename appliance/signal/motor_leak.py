"""Finds the motors' own current in the EEG, and takes it out.

A leak begins and ends with the drive, as no response of the brain does. Each motor leaks in its own
way, so it would pass for noticing the rare taps. All taps are treated alike, whatever their role,
which keeps the tests exact.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.paradigms.registry import WITH_SPELLER
from appliance.records.recording import Recording
from appliance.settings.settings import Settings

CLEAR_P = 0.002
# Times around an edge, with weights that give its height and cancel any smooth wave. They keep
# clear of the edge itself, which the amplifier's filter spreads.
_AROUND_S = np.array([-0.032, -0.028, -0.012, -0.008, 0.008, 0.012, 0.028, 0.032])
_WEIGHTS = np.array([1, 1, -3, -3, 3, 3, -1, -1]) / 4


def without_motor_leak(recording: Recording) -> Recording | None:
    """Give a run by taps with the leak taken out; None if it shows no leak."""
    run = recording.run
    paradigm = WITH_SPELLER.get(run.paradigm) if run else None
    if not (run and run.settings and paradigm and paradigm.tactors and len(recording.stimuli) > 1):
        return None
    try:
        settings = Settings.checked(run.settings, recording.name)
    except BadInput:  # then it is not known when the motors ran
        return None
    starts_s = recording.stimuli.onset_s - settings.tactors.delay_ms / 1000
    ends_s = starts_s + settings.design(paradigm.name).stimulus_ms / 1000
    steps_uv = np.nan_to_num(_edges_uv(recording, starts_s) - _edges_uv(recording, ends_s)) / 2
    if not _is_clear(steps_uv):
        return None
    eeg_uv = recording.eeg_uv.copy()
    spans = np.ceil(np.column_stack([starts_s, ends_s]) * recording.rate_hz).clip(0).astype(int)
    for (start, end), step_uv in zip(spans, steps_uv, strict=True):
        eeg_uv[start:end] -= step_uv
    return replace(recording, eeg_uv=eeg_uv)


def _is_clear(steps_uv: NDArray[np.float64]) -> bool:
    """Tell by Hotelling's test whether the (taps, channels) steps have a mean other than 0."""
    from scipy.special import chdtrc  # slow to import

    mean_uv, covariance = steps_uv.mean(axis=0), np.atleast_2d(np.cov(steps_uv.T))
    squared = len(steps_uv) * mean_uv @ np.linalg.pinv(covariance, hermitian=True) @ mean_uv
    return bool(chdtrc(len(mean_uv), squared) < CLEAR_P)


def _edges_uv(recording: Recording, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give (times, channels) by how much the EEG jumps at each time."""
    rows = np.rint((times_s[:, None] + _AROUND_S) * recording.rate_hz).astype(int)
    around_uv = recording.eeg_uv[rows.clip(0, len(recording.eeg_uv) - 1)].astype(np.float64)
    return np.asarray(np.einsum("tac,a->tc", around_uv, _WEIGHTS))
