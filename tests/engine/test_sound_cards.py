"""The room and the patient each get their own card, at a known level."""

from unittest.mock import Mock

import pytest

from appliance.engine.hardware import Hardware
from appliance.engine.messages import Listener
from appliance.settings.settings import Settings
from appliance.store.store import Store
from drivers.emulated.clock import VirtualClock
from drivers.emulated.pcm import EmulatedCard, library_of
from drivers.errors import DeviceFault
from tests.sessions import SHORT, bedside, on_the_bench, settings_file


def opened(names, **sound):
    """The names of the room's and the patient's card on a computer with those, and all cards."""
    hardware = Hardware(Settings.checked({"sound": sound}, "test"), VirtualClock())
    cards = {name: EmulatedCard(hardware.clock) for name in names}
    for card in cards.values():
        card.is_muted = True
    hardware._open_alsaaudio = lambda: library_of(cards)
    room = hardware.sound(Listener.ROOM)
    return names[room.card], names[hardware.sound(Listener.PATIENT, room.card).card], cards


@pytest.mark.parametrize("names", [("Device", "vc4hdmi0", "Headphones"), ("Headphones", "Device")])
@pytest.mark.parametrize("sound", [{}, {"room_device": "default", "patient_device": "default"}])
def test_the_room_gets_the_jack_however_the_cards_are_numbered(names, sound):
    room, patient, cards = opened(names, **sound)
    assert (room, patient) == ("Headphones", "Device")
    mixers = [(cards[name].mixer_db, cards[name].is_muted) for name in (room, patient)]
    assert mixers == [(0, False), (-20, False)]


def test_a_named_card_leaves_the_other_to_the_other_listener():
    chosen = opened(("Headphones", "USB"), patient_device="plughw:Headphones", patient_mixer_db=-6)
    assert (*chosen[:2], chosen[2]["Headphones"].mixer_db) == ("USB", "Headphones", -6)


@pytest.mark.parametrize(
    ("names", "sound", "cause"),
    [
        (("Headphones",), {}, "no sound card is left for the earphones"),
        (("USB",), {}, "no sound card is left for the earphones"),
        (("USB", "DAC"), {}, "several sound cards could be for the speaker.*USB, DAC"),
        (("USB",), {"room_device": "hw:USB", "patient_device": "hw:USB"}, "on one sound card"),
        (("USB",), {"room_device": "default", "patient_device": "hw:USB"}, "busy|one sound card"),
    ],
)
def test_a_doubtful_or_shared_card_is_refused(names, sound, cause):
    with pytest.raises(DeviceFault, match=cause):
        opened(names, **sound)


@pytest.mark.parametrize("sound", [{}, {"room_device": "plughw:USB"}])
def test_cards_that_cannot_be_listed_are_a_fault_of_sound(sound):
    hardware = Hardware(Settings.checked({"sound": sound}, "test"), VirtualClock())
    library = library_of({"Headphones": EmulatedCard(hardware.clock)})
    library.cards = Mock(side_effect=library.ALSAAudioError)
    hardware._open_alsaaudio = lambda: library
    with pytest.raises(DeviceFault, match="cannot list the sound cards"):
        hardware.sound(Listener.ROOM)


def test_a_card_that_the_patient_may_be_wearing_is_not_turned_up():
    hardware = Hardware(Settings(), VirtualClock())
    card = EmulatedCard(hardware.clock)
    card.mixer_db, hardware._open_alsaaudio = 0, lambda: library_of({"Headphones": card})
    hardware.sound(Listener.ROOM)
    assert card.mixer_db == -20


def test_no_run_begins_with_both_on_one_output(capsys, tmp_path):
    toml = f'{SHORT}[sound]\nroom_device = "a"\npatient_device = "a"'
    flags = ("--data", tmp_path, "--settings", settings_file(tmp_path, toml))
    status, _, err = bedside(capsys, "screen", "--simulate", "follower", *flags)
    assert (status, "would hear every finding" in err) == (3, True)
    assert Store(tmp_path, simulated=True).runs("follower0") == []


def test_both_cards_are_open_before_the_first_sample(tmp_path):
    with on_the_bench(tmp_path) as (session, bench), session.recording("screen", "tactile-3", 9):
        assert bench.speaker.stream
        assert bench.earphones.stream
