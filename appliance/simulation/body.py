"""A whole simulated patient: skin and ears that feed a brain, which shows on a scalp."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from appliance.settings.settings import Settings
from appliance.simulation.background import recorded_eeg, resting_eeg, ward_artefacts
from appliance.simulation.brain import Brain, Percept
from appliance.simulation.ears import Ears
from appliance.simulation.patients import PATIENTS
from appliance.simulation.scalp import SimulatedScalp
from appliance.voice.clips import load_clips

UNDERSTOOD = ("cue.", "site.")  # the prompts that are addressed to the patient
_SIDES = {"left": -1, "right": 1}


class Body:
    def __init__(
        self,
        patient: str,
        person: int,
        day: int,
        settings: Settings,
        background_uv: NDArray[np.float32] | None,
    ) -> None:
        traits = PATIENTS[patient]
        noise, ward, skin, mind = np.random.default_rng([person, 1, day]).spawn(4)
        recorded = background_uv is not None
        sources = [
            resting_eeg(noise) if background_uv is None else recorded_eeg(noise, background_uv)
        ]
        if traits.restless:
            sources.append(ward_artefacts(ward))
        self.scalp = SimulatedScalp(
            sources, skin, None if recorded else settings.amplifier.mains_hz
        )
        self.brain = Brain(traits, person, mind, self.scalp)
        self._language = settings.language

    @cached_property
    def ears(self) -> Ears:
        clips = load_clips(self._language)
        known = [prompt for prompt in clips.catalogue.prompts if prompt.startswith(UNDERSTOOD)]
        return Ears({prompt: clips.frames(prompt) for prompt in known}, self.brain.hear_words)

    def feel(self, site: str, time_s: float) -> None:
        self.brain.perceive(Percept(site, _SIDES.get(site.split()[0], 0)), time_s)
