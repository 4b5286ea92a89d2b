"""A whole simulated patient: skin, ears and eyes that feed a brain, which shows on a scalp."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from appliance.paradigms.registry import WITH_SPELLER
from appliance.paradigms.schedule import Tone, Word
from appliance.settings.settings import Settings
from appliance.simulation.background import recorded_eeg, resting_eeg, ward_artefacts
from appliance.simulation.brain import Brain, Percept
from appliance.simulation.ears import Ears, Echo, Repertoire, phrases
from appliance.simulation.eyes import Eyes
from appliance.simulation.mishaps import Mishap, Trouble
from appliance.simulation.patients import traits_of
from appliance.simulation.scalp import SimulatedScalp
from appliance.simulation.wisher import Wisher
from appliance.voice.clips import Clips, load_clips
from appliance.voice.stimuli import wave_of
from appliance.voice.synthesiser import can_synthesise, synthesise

# These are addressed to the patient.
UNDERSTOOD = ("cue.", "site.", "sound.", "row.", "symbol.", "offer.", "board.", "need.")
_SIDES = {"left": -1, "right": 1}
_BAND_EDGES_HZ = (450, 1000)


@cache
def _known_phrases(clips: Clips) -> dict[str, NDArray[np.int16]]:
    known = [prompt for prompt in clips.catalogue.prompts if prompt.startswith(UNDERSTOOD)]
    return {prompt: clips.opening(prompt) for prompt in known}


class Body:
    def __init__(
        self,
        patient: str,
        person: int,
        day: int,
        settings: Settings,
        background_uv: NDArray[np.float32] | None,
        wave_uv: float | None = None,
        mishap: Mishap | None = None,
    ) -> None:
        traits = traits_of(patient, wave_uv)
        noise, ward, skin, mind, self.movement_rng = np.random.default_rng([person, 1, day]).spawn(
            5
        )
        recorded = background_uv is not None
        sources = [
            resting_eeg(noise) if background_uv is None else recorded_eeg(noise, background_uv)
        ]
        if traits.restless:
            sources.append(ward_artefacts(ward))
        self.scalp = SimulatedScalp(
            sources, skin, None if recorded else settings.amplifier.mains_hz
        )
        trouble = Trouble(mishap, settings.patient, person)
        self.brain = Brain(traits, person, mind, self.scalp, trouble)
        self.eyes = self.brain.listeners[Eyes] = Eyes(self.brain)
        self._settings, self._last_prompt = settings, ""

    @cached_property
    def ears(self) -> Ears:
        clips = load_clips(self._settings.language)
        sounds = {signal: wave_of(signal, clips) for signal in known_sounds(self._settings)}
        return Ears(
            phrases(_known_phrases(clips), self._understand),
            Repertoire(sounds, 1536, 0.97, self.hear),
        )

    @cached_property
    def wisher(self) -> Wisher:
        """Someone who has never been given a wish ignores the board."""
        wisher = self.brain.listeners[Wisher] = Wisher(self.brain, self.heard_among)
        return wisher

    def heard_among(self, words: Sequence[str], echo: Echo | None = None) -> list[str]:
        """Return those of the words that the synthesiser has said since the last prompt began."""
        voice = load_clips(self._settings.language).catalogue.voice
        clips = ((each, synthesise(each, voice)) for each in words)
        echo = echo or self.ears.echo
        return [each for each, clip in clips if clip is not None and echo.holds(clip)]

    def _understand(self, prompt: str) -> None:
        if self._last_prompt == "cue.is_text_right" and self.eyes.goal:
            self.brain.agrees = bool(self.heard_among([self.eyes.goal])) or not can_synthesise()
        self._last_prompt = prompt
        self.brain.hear_words(prompt)
        if prompt == "cue.is_meant" and self.eyes.goal:
            self.brain.agrees = True
        self.ears.echo.clear()

    def prepare(self) -> None:
        """Decode the clips that the ears know, which takes seconds."""
        self.ears.hear(np.zeros((1, 2), np.int16), 0.0)

    def feel(self, site: str, time_s: float) -> None:
        self.brain.perceive(Percept(site, _SIDES.get(site.split()[0], 0)), time_s)

    def hear(self, sound: Tone | Word, side: int, time_s: float) -> None:
        """Pass a recognised sound on to the brain. `side` is where the ears heard it."""
        if isinstance(sound, Word) and sound.prompt.startswith("digit."):
            percept = Percept(sound.prompt.partition(".")[2], side)  # rare among all, like a tap
        elif isinstance(sound, Word):
            ear = {-1: "left ear", 1: "right ear"}.get(side, "")
            percept = Percept(sound.prompt.partition(".")[2], side, f"{sound.duration_s:g}", ear)
        else:
            # Pitch stands in for the side, so that a one-sided patient favours one stream.
            band = bisect(_BAND_EDGES_HZ, sound.pitches_hz[0])
            percept = Percept(("low", "tone", "high")[band], band - 1, str(sound.pitches_hz))
        self.brain.perceive(percept, time_s)


def known_sounds(settings: Settings) -> list[Tone | Word]:
    """List every sound that the paradigms are made of, in a fixed order."""
    rng = np.random.default_rng(0)
    blocks = [
        paradigm.draw_block(rng, replace(settings.design(name), sequences=1), option)
        for name, paradigm in WITH_SPELLER.items()
        if not paradigm.is_seen
        for option in paradigm.options
    ]
    signals = dict.fromkeys(stimulus.signal for block in blocks for stimulus in block.stimuli)
    return [signal for signal in signals if isinstance(signal, Tone | Word)]
