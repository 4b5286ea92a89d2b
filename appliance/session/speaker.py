"""Says prompts: cues to the patient's ears, guidance to the room."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from appliance.engine.box import Box
from appliance.engine.loudness import at_level, patient_dbfs, room_dbfs
from appliance.engine.messages import Listener, Report
from appliance.errors import BadInput
from appliance.paradigms.letter_table import in_table_letters, symbols_of
from appliance.session.events import Events, Prompt
from appliance.settings.settings import VOLUMES
from appliance.voice.catalogue import Words
from appliance.voice.clips import Clips
from appliance.voice.synthesiser import PROGRAM, synthesise
from drivers.sound import SOUND_RATE_HZ

WORD_GAP_S = 0.08  # between the prompts of one sentence
SENTENCE_GAP_S = 0.3
CHIME_HZ, CHIME_NOTE_S = (880, 698, 880, 698), 0.6


class Speaker:
    """Speaks prompts. Each call returns when the words are out, or at once on a press."""

    def __init__(self, box: Box, clips: Clips, events: Events) -> None:
        self.catalogue = clips.catalogue
        self.volume = box.settings.sound.volume
        self.level_db = box.settings.patient.level_db
        self.patient_waits = False  # they have been spoken to, and not yet told that it is over
        self.owed_to_patient: tuple[str, ...] = ()  # what they must hear, even after STOP
        self._ear_level_db: float | None = None
        self._box, self._clips, self._events = box, clips, events

    def say(self, *prompts: str) -> None:
        self._speak(prompts, Listener.ROOM)

    def announce(self, *prompts: str) -> None:
        """Say something that took time to work out."""
        self._box.catch_up()  # else an impatient press during the analysis would silence it
        self.say(*prompts)

    def tell_patient(self, *prompts: str) -> None:
        self.patient_waits = True
        self._speak(prompts, Listener.PATIENT)

    def tell_both(self, *prompts: str) -> None:
        self.patient_waits = True
        self._speak(prompts, Listener.PATIENT, Listener.ROOM)

    def dismiss_patient(self, *prompts: str) -> None:
        """Tell the patient something after which they expect no more."""
        self.tell_patient(*prompts)
        self.patient_waits, self.owed_to_patient = False, ()

    def try_earphones(self, prompt: str, level_db: float) -> None:
        """Speak into the earphones while someone other than the patient wears them."""
        with self.at_ear_level(level_db):
            self._speak([prompt], Listener.PATIENT)

    @contextmanager
    def at_ear_level(self, level_db: float) -> Iterator[None]:
        """Speak all words in the block, even the room's, as softly as earphones at this level."""
        self._ear_level_db = level_db
        try:
            yield
        finally:
            self._ear_level_db = None

    def chime(self) -> None:
        """Ring in the room, at full volume."""
        self._events.emit(Prompt(Listener.ROOM, "(A chime.)"))
        self._play(at_level(_chime(), room_dbfs(VOLUMES[-1])), Listener.ROOM)
        self._box.finish_playing()

    def prepare(self, *prompts: str) -> None:
        """Load these clips now, so that they can be said without delay."""
        for prompt in prompts:
            self._clips.frames(prompt)

    @contextmanager
    def reading_out(
        self, names: Sequence[Sequence[str]], gap_s: Callable[[float], float] = lambda _: 0.0
    ) -> Iterator[list[tuple[float, float]]]:
        """Start to say the names to the patient, one after another. Leaving cuts them off.

        `gap_s` gives the silence before a name from its length. The list grows by the start and
        the end of each name, on the host's clock, once it has been heard.
        """
        self.patient_waits, end_s = True, 0.0
        sounds: list[tuple[float, NDArray[np.int16]]] = []
        for name in names:
            mono = self._wave(name, Listener.PATIENT)
            length_s = len(mono) / SOUND_RATE_HZ
            onset_s = end_s + gap_s(length_s) if sounds else 0.0
            sounds.append((onset_s, np.column_stack([mono, mono])))
            end_s = onset_s + length_s
        words = " ".join(self.catalogue.words(name) for name in names)
        self._events.emit(Prompt(Listener.PATIENT, words))
        tags, heard = self._box.play_to_patient(sounds), list[tuple[float, float]]()

        def note(report: Report) -> None:
            heard.extend((each.onset_s, each.end_s) for each in report.played if each.tag in tags)

        with self._box.observed_by(note):
            yield heard
        if self._box.playing:
            self._box.stop_outputs()
            self._box.wait(WORD_GAP_S)  # so that what follows does not run into the broken word

    def _speak(self, prompts: Sequence[str], *listeners: Listener) -> None:
        self._box.presses.clear()  # a press from before these words is no reply to them
        prompts = [part for prompt in prompts for part in self._sayable(prompt)]
        for listener in listeners:
            self._events.emit(Prompt(listener, self.catalogue.words(prompts), tuple(prompts)))
            self._play(np.append(self._wave(prompts, listener), _silence(WORD_GAP_S)), listener)
        self._box.finish_playing()

    def _wave(self, prompts: Sequence[str], listener: Listener) -> NDArray[np.int16]:
        """Join the prompts into (frames,) at the listener's level."""
        level_dbfs = room_dbfs(self.volume)
        if listener is Listener.PATIENT or self._ear_level_db:
            level_db = self._ear_level_db or self.level_db
            level_dbfs = patient_dbfs(level_db, self._box.settings.sound)
        parts = []
        for sentence in self.catalogue.sentences(
            [p for each in prompts for p in self._sayable(each)]
        ):
            for prompt in sentence:
                parts += [at_level(self._frames(prompt), level_dbfs), _silence(WORD_GAP_S)]
            parts[-1] = _silence(SENTENCE_GAP_S)
        return np.concatenate(parts[:-1])

    def _sayable(self, prompt: str) -> list[str]:
        """Return the prompt, or spell it out if it needs the synthesiser and that is missing."""
        if not isinstance(prompt, Words) or synthesise(prompt, self.catalogue.voice) is not None:
            return [prompt]
        if letters := in_table_letters(prompt):
            return spelt_out(letters)
        raise BadInput(f"{prompt!r} cannot be spoken without the program {PROGRAM}; install it")

    def _frames(self, prompt: str) -> NDArray[np.int16]:
        own = synthesise(prompt, self.catalogue.voice) if isinstance(prompt, Words) else None
        return self._clips.frames(prompt) if own is None else own

    def _play(self, mono: NDArray[np.int16], listener: Listener) -> None:
        self._box.play_sound(np.column_stack([mono, mono]), listener)


def spelt_out(text: str, *, briefly: bool = False) -> list[str]:
    """Name each letter with its word from the radio alphabet, or `briefly` by itself."""
    return [f"{'option' if briefly else 'symbol'}.{symbol}" for symbol in symbols_of(text)]


def _chime() -> NDArray[np.float64]:
    times_s = np.arange(round(CHIME_NOTE_S * SOUND_RATE_HZ)) / SOUND_RATE_HZ
    ringing = np.minimum(times_s / 0.01, 1) * (1 - times_s / CHIME_NOTE_S) ** 2
    return np.concatenate([ringing * np.sin(2 * np.pi * hz * times_s) for hz in CHIME_HZ])


def _silence(seconds: float) -> NDArray[np.int16]:
    return np.zeros(round(seconds * SOUND_RATE_HZ), np.int16)


def site_prompt(site: str) -> str:
    return f"site.{site.replace(' ', '_')}"
