"""Which sound card is the room's and which the patient's, and their mixers."""

from contextlib import suppress
from typing import Any

from drivers.errors import Device, DeviceFault

JACK = "Headphones"  # the Pi's own
# Not "Mic" and the like, which would play a microphone into the earphones.
_VOLUME_CONTROLS = ("Headphone", "Speaker", "PCM", "Digital", "Master")


def free_device(alsaaudio: Any, other: str | None, *, is_room: bool) -> str:
    """Choose a listener's ALSA device. `other` is the other listener's, if the settings name it.

    The room gets the Pi's jack, and else a listener gets the one card that is left. Numbers are
    never used, since they change from start to start.
    """
    cards = [card for card in alsaaudio.cards() if "hdmi" not in card.lower()]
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


def set_mixer(alsaaudio: Any, card: int, level_db: float) -> None:
    """Unmute the card, and put its first volume control at that level and the others at 0 dB."""
    unit = alsaaudio.VOLUME_UNITS_DB  # hundredths
    with suppress(alsaaudio.ALSAAudioError):  # a plain DAC has no mixer
        present = alsaaudio.mixers(cardindex=card)
        for control in (each for each in _VOLUME_CONTROLS if each in present):
            mixer = alsaaudio.Mixer(control, cardindex=card)
            with suppress(alsaaudio.ALSAAudioError):  # it has no scale in dB
                least, most = mixer.getrange(alsaaudio.PCM_PLAYBACK, units=unit)
                wanted = min(max(round(100 * level_db), least), most)
                mixer.setvolume(wanted, pcmtype=alsaaudio.PCM_PLAYBACK, units=unit)
                level_db = 0
            with suppress(alsaaudio.ALSAAudioError):  # it has no switch
                mixer.setmute(0)
            mixer.close()
