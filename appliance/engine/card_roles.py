"""Decides which sound card is the room's and which is the patient's."""

from appliance.engine.messages import UseCards
from appliance.settings.confirmed_sound import ConfirmedSound
from appliance.settings.settings import SoundSettings
from drivers.errors import Device, DeviceFault
from drivers.sound_cards import AUTO, JACK, Card, named_card, possible_cards


class CardRoles:
    """The cards that are plugged in now, held against the settings and what a person confirmed."""

    def __init__(self, cards: list[Card], devices: tuple[str, str], confirmed: UseCards) -> None:
        """`devices` are the room's and the patient's, as the settings name them."""
        self._cards, self._confirmed = cards, confirmed
        self._room_device, self._patient_device = devices

    @property
    def for_room(self) -> list[Card]:
        """The cards that could be the room's."""
        cards = possible_cards(self._cards, self._room_device)
        if self._room_device == AUTO:
            named = [] if self._patient_device == AUTO else self._meant_for_patient
            cards = [card for card in cards if [card] != named]
            cards = [card for card in cards if card.name == JACK] or cards
        return _confirmed_among(cards, self._confirmed.room)

    @property
    def is_room_in_doubt(self) -> bool:
        """Whether someone must say which card is the room's.

        Once the confirmed card is gone, even the only one that is left may be the patient's.
        """
        if len(cards := self.for_room) != 1:
            return bool(cards)
        return cards[0].name != JACK and self._confirmed.room not in (None, cards[0].identity)

    @property
    def room(self) -> Card | None:
        """The room's card; None if it is in doubt, or if the settings name no card."""
        return self.for_room[0] if self.for_room and not self.is_room_in_doubt else None

    @property
    def earphones(self) -> Card | None:
        """The patient's card; None likewise."""
        free = [card for card in self._meant_for_patient if card != self.room]
        free = _confirmed_among(free, self._confirmed.earphones)
        return free[0] if len(free) == 1 else named_card(self._cards, self._patient_device)

    @property
    def earphones_identity(self) -> str:
        """A lasting name for the patient's output."""
        if card := self.earphones:
            return card.identity
        # A sound server may pick another card when one is plugged in.
        return ", ".join([self._patient_device, *sorted(card.identity for card in self._cards)])

    @property
    def are_apart(self) -> bool:
        """Whether the earphones are surely not on the room's card."""
        room = self.room
        is_confirmed = room and room.identity == self._confirmed.room
        return bool(is_confirmed or (room and self.earphones not in (None, room)))

    def room_device(self) -> str:
        """Give the ALSA device to open for the room."""
        if self.is_room_in_doubt:
            problem = "the speaker's sound card is missing"
            if len(self.for_room) > 1:
                problem = "several sound cards could be for the speaker"
            raise self._fault(f"{problem}; run `bedside calibrate --listen`")
        return self._device(self.room, self._room_device, "speaker", "room_device")

    def patient_device(self) -> str:
        """Give the ALSA device to open for the patient."""
        return self._device(self.earphones, self._patient_device, "earphones", "patient_device")

    def is_earphones_only(self, number: int) -> bool:
        """Tell whether that card was the patient's, and has no other in its place."""
        identities = {card.identity for card in self._cards if card.number == number}
        return self._confirmed.earphones in identities and not self.are_apart

    @property
    def _meant_for_patient(self) -> list[Card]:
        return possible_cards(self._cards, self._patient_device)

    def _device(self, card: Card | None, setting: str, user: str, key: str) -> str:
        if card and card != named_card(self._cards, setting):
            return card.device
        if setting != AUTO:
            return setting
        is_crowded = len(possible_cards(self._cards, AUTO)) > 1
        problem = "several sound cards could be" if is_crowded else "no sound card is left"
        raise self._fault(f"{problem} for the {user}; plug one in, or name it in sound.{key}")

    def _fault(self, problem: str) -> DeviceFault:
        names = ", ".join(card.name for card in self._cards) or "none"
        return DeviceFault(Device.SOUND, f"{problem} (cards found: {names})")


def cards_to_use(confirmed: ConfirmedSound, sound: SoundSettings) -> UseCards:
    """Turn what a person has confirmed into the order for the device loop."""
    if not (approval := confirmed.earphones):
        return UseCards(confirmed.room)
    return UseCards(confirmed.room, approval.card, approval.holds_for(sound), approval.turn_down_db)


def _confirmed_among(cards: list[Card], identity: str | None) -> list[Card]:
    return [card for card in cards if card.identity == identity] or cards
