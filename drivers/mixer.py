"""Sets a sound card's volume controls."""

from contextlib import suppress
from typing import Any

# Not "Mic" and the like, which would play a microphone into the earphones.
_VOLUME_CONTROLS = ("Headphone", "Headset", "Speaker", "PCM", "Digital", "Master")
_LOWEST_DB = -100


def set_mixer(alsaaudio: Any, card: int, level_db: float) -> float:
    """Unmute a silent card, and set its controls so that they add up to `level_db`.

    Return the decibels that they could not take, which the caller must apply to the samples.
    """
    if card < 0:  # it is behind a sound server
        return level_db
    with suppress(alsaaudio.ALSAAudioError):  # a plain DAC has no mixer
        present = alsaaudio.mixers(cardindex=card)
        for control in (each for each in _VOLUME_CONTROLS if each in present):
            mixer = alsaaudio.Mixer(control, cardindex=card)
            with suppress(alsaaudio.ALSAAudioError):
                level_db -= _set_level(alsaaudio, mixer, level_db)
            with suppress(alsaaudio.ALSAAudioError):  # it has no switch
                mixer.setmute(0)
            mixer.close()
    return level_db


def _set_level(alsaaudio: Any, mixer: Any, level_db: float) -> float:
    """Set one control, and return how many of the decibels it took."""
    if not {"Volume", "Playback Volume"} & set(mixer.volumecap()):
        return 0
    playback, hundredths = alsaaudio.PCM_PLAYBACK, alsaaudio.VOLUME_UNITS_DB

    def position_at(db: float) -> list[int]:
        mixer.setvolume(round(100 * db), pcmtype=playback, units=hundredths)
        return list(mixer.getvolume(playback, units=alsaaudio.VOLUME_UNITS_RAW))

    # On a control that has no scale in decibels, the library hides ALSA's error and reads back
    # stray memory. Only the raw position shows that such a control has not moved.
    if position_at(0) == position_at(_LOWEST_DB):
        return 0
    position_at(level_db)
    taken_db: float = max(mixer.getvolume(playback, units=hundredths)) / 100
    return max(taken_db, level_db)
