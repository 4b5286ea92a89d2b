"""Lists the sound cards, and works out which of them a setting may mean."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivers.errors import Device, DeviceFault

AUTO = "auto"  # in place of an ALSA device's name
JACK = "Headphones"  # the Pi's own
SYSFS = Path("/sys/class/sound")


@dataclass(frozen=True)
class Card:
    """A sound card.

    Its number can change at any start. So can its name, if there is another of the same model,
    since ALSA calls the first to start "Device" and the second "Device_1". Its `identity` lasts.
    """

    number: int
    name: str
    model: str
    port: str

    @property
    def identity(self) -> str:
        return f"{self.model} at {self.port}"

    @property
    def device(self) -> str:
        """The ALSA device that plays on it."""
        return f"plughw:CARD={self.name}"


def card_names(alsaaudio: Any) -> list[str]:
    return [card.name for card in list_cards(alsaaudio)]


def list_cards(alsaaudio: Any) -> list[Card]:
    try:
        found = zip(alsaaudio.card_indexes(), alsaaudio.cards(), strict=True)
        return [Card(n, name, alsaaudio.card_name(n)[0], _port(n)) for n, name in found]
    except (alsaaudio.ALSAAudioError, ValueError):  # its configuration is damaged, or a card went
        raise DeviceFault(Device.SOUND, "ALSA cannot list the sound cards") from None


def _port(number: int) -> str:
    """Say where a card is plugged in. The number of a USB bus is left out, since it can change."""
    path = str((SYSFS / f"card{number}/device").resolve()).partition("/devices/")[2]
    return re.sub(r"/usb\d+/.*\d+-([\d.]+):[\d.]+$", r" USB \1", path)


def named_card(cards: list[Card], device: str) -> Card | None:
    """Find the card that an ALSA device names today; None for such as "default" or "pulse"."""
    name = _card_in(device)
    return next((card for card in cards if name in (card.name, str(card.number))), None)


def possible_cards(cards: list[Card], device: str) -> list[Card]:
    """List the cards that a setting may have meant on the day when it was written."""
    named = named_card(cards, device)
    if device == AUTO or (named and _card_in(device).isdigit()):
        return [card for card in cards if card is named or "hdmi" not in card.name.lower()]
    return [card for card in cards if named and card.model == named.model]


def _card_in(device: str) -> str:
    return device.partition(",")[0].rpartition("=")[2].rpartition(":")[2]
