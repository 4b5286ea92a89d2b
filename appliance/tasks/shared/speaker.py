"""Says prompts: cues to the patient's ears, guidance to the room."""

import numpy as np
from numpy.typing import NDArray

from appliance.engine.box import Box
from appliance.engine.loudness import at_level, patient_dbfs, room_dbfs
from appliance.engine.messages import Listener
from appliance.tasks.shared.events import Events, Prompt
from appliance.voice.clips import Clips
from drivers.sound import SOUND_RATE_HZ

WORD_GAP_S = 0.08  # between the prompts of one sentence
SENTENCE_GAP_S = 0.3


class Speaker:
    """Speaks prompts. Each call returns when the words are out, or at once on a press."""

    def __init__(self, box: Box, clips: Clips, events: Events) -> None:
        self.catalogue = clips.catalogue
        self.volume = box.settings.sound.volume
        self.level_db = box.settings.patient.level_db
        self.patient_waits = False  # they have been spoken to, and not yet told that it is over
        self.owed_to_patient: tuple[str, ...] = ()  # what they must hear, even after STOP
        self._box, self._clips, self._events = box, clips, events

    def say(self, *prompts: str) -> None:
        self._speak(prompts, Listener.ROOM, room_dbfs(self.volume))

    def announce(self, *prompts: str) -> None:
        """Say something that took time to work out."""
        self._box.catch_up()  # else an impatient press during the analysis would silence it
        self.say(*prompts)

    def tell_patient(self, *prompts: str) -> None:
        self.patient_waits = True
        level_dbfs = patient_dbfs(self.level_db, self._box.settings.sound)
        self._speak(prompts, Listener.PATIENT, level_dbfs)

    def dismiss_patient(self, *prompts: str) -> None:
        """Tell the patient something after which they expect no more."""
        self.tell_patient(*prompts)
        self.patient_waits, self.owed_to_patient = False, ()

    def _speak(self, prompts: tuple[str, ...], listener: Listener, level_dbfs: float) -> None:
        self._box.presses.clear()  # a press from before these words is no reply to them
        self._events.emit(Prompt(listener, self.catalogue.words(prompts)))
        parts = []
        for sentence in self.catalogue.sentences(prompts):
            for prompt in sentence:
                parts += [at_level(self._clips.frames(prompt), level_dbfs), _silence(WORD_GAP_S)]
            parts[-1] = _silence(SENTENCE_GAP_S)
        mono = np.concatenate([*parts[:-1], _silence(WORD_GAP_S)])
        self._box.play_sound(np.column_stack([mono, mono]), listener)
        self._box.finish_playing()


def _silence(seconds: float) -> NDArray[np.int16]:
    return np.zeros(round(seconds * SOUND_RATE_HZ), np.int16)


def site_prompt(site: str) -> str:
    return f"site.{site.replace(' ', '_')}"
