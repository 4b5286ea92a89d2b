"""Says prompts: cues to the patient's ears, guidance to the room."""

from collections.abc import Callable

import numpy as np

from appliance.engine.box import Box
from appliance.engine.loudness import at_level, patient_dbfs, room_dbfs
from appliance.engine.messages import Listener
from appliance.voice.clips import Clips
from drivers.sound import SOUND_RATE_HZ

_GAP = np.zeros(int(0.08 * SOUND_RATE_HZ), np.int16)  # between the prompts of one utterance

Echo = Callable[[Listener, str], None]


class Speaker:
    """Each call returns when the words are out, or at once on a press."""

    def __init__(self, box: Box, clips: Clips, echo: Echo) -> None:
        self.catalogue = clips.catalogue
        self.volume = box.settings.sound.volume
        self.level_db = box.settings.patient.level_db
        self.last_result: tuple[str, ...] = ()
        self._box, self._clips, self._echo = box, clips, echo

    def say(self, *prompts: str) -> None:
        self._speak(prompts, Listener.ROOM, room_dbfs(self.volume, self._box.settings.sound))

    def announce(self, *prompts: str) -> None:
        """Say a result, and keep it to be repeated."""
        self.last_result = prompts
        self.say(*prompts)

    def tell_patient(self, *prompts: str) -> None:
        level_dbfs = patient_dbfs(self.level_db, self._box.settings.sound)
        self._speak(prompts, Listener.PATIENT, level_dbfs)

    def _speak(self, prompts: tuple[str, ...], listener: Listener, level_dbfs: float) -> None:
        self._box.presses.clear()  # a press from before these words is no reply to them
        self._echo(listener, " ".join(self.catalogue.text(prompt) for prompt in prompts))
        clips = [at_level(self._clips.frames(prompt), level_dbfs) for prompt in prompts]
        mono = np.concatenate([part for clip in clips for part in (clip, _GAP)])
        self._box.play_sound(np.column_stack([mono, mono]), listener)
        self._box.finish_playing()


def site_prompt(site: str) -> str:
    return f"site.{site.replace(' ', '_')}"
