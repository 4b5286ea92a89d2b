"""Which sound card is the room's and which the patient's, and their mixers."""

from contextlib import suppress
from typing import Any

from drivers.errors import Device, DeviceFault

JACK = "Headphones"  # the Pi's own
_COARSEST_STEP_DB = 6
# Not "Mic" and the like, which would play a microphone into the earphones.
_VOLUME_CONTROLS = ("Headphone", "Speaker", "PCM", "Digital", "Master")


def card_names(alsaaudio: Any) -> list[str]:
    try:
        return list(alsaaudio.cards())
    except alsaaudio.ALSAAudioError:  # as when ALSA's own configuration is damaged
        raise DeviceFault(Device.SOUND, "ALSA cannot list the sound cards") from None


def free_device(alsaaudio: Any, other: str | None, *, is_room: bool) -> str:
    """Choose a listener's ALSA device. `other` is the other listener's, if the settings name it.

    The room gets the Pi's jack, and else a listener gets the one card that is left. Numbers are
    never used, since they change from start to start.
    """
    cards = [card for card in card_names(alsaaudio) if "hdmi" not in card.lower()]
    free = [card for card in cards if card not in _names_in(other or "")]
    if JACK in free and (is_room or other is None):
        free = [JACK] if is_room else [card for card in free if card != JACK]
    elif other is None and not is_room and len(free) == 1:
        free = []  # the room has it
    if len(free) == 1:
        return f"plughw:CARD={free[0]}"
    who, key = ("speaker", "room_device") if is_room else ("earphones", "patient_device")
    problem = "several sound cards could be" if free else "no sound card is left"
    raise DeviceFault(
        Device.SOUND,
        f"{problem} for the {who}; plug one in, or name it in sound.{key} "
        f"(cards found: {', '.join(cards) or 'none'})",
    )


def _names_in(device: str) -> list[str]:
    return device.replace("=", ":").replace(",", ":").split(":")


def card_of(alsaaudio: Any, device: str) -> str | None:
    """The card that a device's name plainly names."""
    return next((card for card in card_names(alsaaudio) if card in _names_in(device)), None)


def set_mixer(alsaaudio: Any, card: int, level_db: float) -> None:
    """Unmute the card, and set its volume controls so that they add up to that level."""
    with suppress(alsaaudio.ALSAAudioError):  # a plain DAC has no mixer
        present = alsaaudio.mixers(cardindex=card)
        for control in (each for each in _VOLUME_CONTROLS if each in present):
            mixer = alsaaudio.Mixer(control, cardindex=card)
            with suppress(alsaaudio.ALSAAudioError):
                level_db -= _set_level(alsaaudio, mixer, level_db)
            with suppress(alsaaudio.ALSAAudioError):  # it has no switch
                mixer.setmute(0)
            mixer.close()


def _set_level(alsaaudio: Any, mixer: Any, level_db: float) -> float:
    """Gives the level that it took, or 0. The library hides ALSA's errors, so it is read back."""
    if not {"Volume", "Playback Volume"} & set(mixer.volumecap()):
        return 0
    playback, unit = alsaaudio.PCM_PLAYBACK, alsaaudio.VOLUME_UNITS_DB  # hundredths
    mixer.setvolume(round(100 * level_db), pcmtype=playback, units=unit)
    taken_db: float = mixer.getvolume(playback, units=unit)[0] / 100
    return max(taken_db, level_db) if level_db - _COARSEST_STEP_DB < taken_db < 0 else 0
