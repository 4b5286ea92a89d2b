"""What can go wrong with a simulated patient once they have been trained."""

import zlib
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from appliance.settings.profile import Profile
from appliance.simulation.background import CHANNELS, GRID_HZ, scalp_pattern

SORE_UV, SORE_LATENCY_S, SORE_WIDTH_S = 25.0, 0.38, 0.075
JERK_UV, LEAK_UV = 40.0, 5.0
_TIMES_S = np.arange(int(0.9 * GRID_HZ)) / GRID_HZ
# The first words of each dialogue. They tell the patient that the training is over.
_DIALOGUES = ("cue.for_", "cue.choose_", "cue.listening", "cue.own_words", "cue.so_far")


class Mishap(StrEnum):
    SORE_WRIST = "sore-wrist"  # each tap on the right wrist adds a wave at the vertex
    JERK = "jerk"  # each tap on one wrist sets off a movement artefact
    HABIT = "habit"  # they count the wrist that usually means their answer, whatever they are shown
    COUNTS_BOTH = "counts-both"
    RESTING_GAZE = "resting-gaze"  # on one cell of the visual speller
    MOTOR_LEAK = "motor-leak"  # each motor adds a step while it runs, from the first screen on


class Trouble:
    """Changes what a patient attends to, and adds to what their taps evoke."""

    def __init__(self, mishap: Mishap | None, profile: Profile, person: int) -> None:
        self.coming, self._profile, self._person = mishap, profile, person
        self.mishap: Mishap | None = None  # once it has begun
        self._rng = rng = np.random.default_rng([person, 4])
        self._wrists = profile.left_site, profile.right_site
        self._jerking = self._wrists[rng.integers(2)]
        # A jerk pulls on the leads, so it has any sign and lies anywhere.
        pattern = rng.choice([-1, 1]) * scalp_pattern(rng.normal(0, 0.5), rng.normal(0, 0.5), 1.0)
        self._jerk_uv = _wave_uv(rng.uniform(0.15, 0.5), rng.uniform(0.05, 0.12), pattern)
        self._jerk_uv *= JERK_UV / np.abs(self._jerk_uv).max()
        self.resting_place = rng.random()  # how far through the table the gaze rests

    def leak_uv(self, tactor: str, seconds: float) -> NDArray[np.float64]:
        """Give the (samples, channels) that a motor adds while it runs for so long."""
        rng = np.random.default_rng([self._person, 5, zlib.crc32(tactor.encode())])
        pattern = rng.choice([-1, 1]) * scalp_pattern(rng.normal(0, 0.7), rng.normal(0, 0.7), 1.0)
        return np.tile(LEAK_UV * pattern, (round(seconds * GRID_HZ), 1))

    def hear_words(self, prompt: str) -> None:
        if prompt.startswith(_DIALOGUES):
            self.mishap = self.coming

    def attended(self, meant: str | None, thought: str | None) -> tuple[str | None, ...]:
        """Give the streams that are attended to, where the patient should attend to `meant`."""
        if self.mishap is Mishap.HABIT:
            is_right = (self._profile.yes_side == "right") != (thought == "no")
            return (self._wrists[is_right],)
        return self._wrists if self.mishap is Mishap.COUNTS_BOTH else (meant,)

    def added_uv(self, site: str) -> NDArray[np.float64]:
        """Give the (samples, channels) that a stimulus there adds to its usual response."""
        if self.mishap is Mishap.SORE_WRIST and site == self._wrists[1]:
            latency_s = self._rng.normal(SORE_LATENCY_S, 0.03)
            return SORE_UV * _wave_uv(latency_s, SORE_WIDTH_S, scalp_pattern(0, 0, 0.7))
        if self.mishap is Mishap.JERK and site == self._jerking:
            return self._jerk_uv * self._rng.lognormal(0, 0.3)
        return np.zeros((len(_TIMES_S), CHANNELS))


def _wave_uv(latency_s: float, width_s: float, pattern: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.outer(np.exp(-0.5 * ((_TIMES_S - latency_s) / width_s) ** 2), pattern)
