"""The room and the patient each get their own card, at a known level."""

import shutil
from unittest.mock import Mock

import numpy as np
import pytest

from appliance.engine.hardware import Hardware
from appliance.engine.messages import Listener, UseCards
from appliance.records.store import Store
from appliance.settings.settings import Settings
from drivers import sound_cards
from drivers.emulated.clock import VirtualClock
from drivers.emulated.pcm import EmulatedCard, library_of
from drivers.errors import DeviceFault
from drivers.sound import Sound
from tests.sessions import SHORT, bedside, on_the_bench, settings_file


def computer(names, **sound):
    """A box with these cards, all muted, and the cards by name."""
    hardware = Hardware(Settings.checked({"sound": sound}, "test"), VirtualClock())
    cards = {name: EmulatedCard(hardware.clock) for name in names}
    for card in cards.values():
        card.is_muted = True
    hardware._open_alsaaudio = lambda: library_of(cards)
    return hardware, cards


def approve(hardware):
    hardware.cards_in_use = UseCards(None, hardware.look_at_cards().earphones, is_approved=True)


def opened(names, confirmed=None, **sound):
    """The names of the room's and the patient's card on a computer with those, and all cards."""
    hardware, cards = computer(names, **sound)
    approve(hardware)
    hardware.cards_in_use = confirmed or hardware.cards_in_use
    room = hardware.sound(Listener.ROOM)
    return names[room.card], names[hardware.sound(Listener.PATIENT, room.card).card], cards


@pytest.fixture(autouse=True)
def plug(tmp_path, monkeypatch):
    """Lays out sysfs as Linux does, for cards that started in the order of these USB ports."""
    monkeypatch.setattr(sound_cards, "SYSFS", tmp_path / "class/sound")

    def plug(*ports, bus=1):
        shutil.rmtree(tmp_path / "class", ignore_errors=True)
        for number, port in enumerate(ports):
            device = f"devices/platform/xhci/usb{bus}/{bus}-1/{bus}-1.{port}/{bus}-1.{port}:1.0"
            (tmp_path / f"class/sound/card{number}").mkdir(parents=True)
            (tmp_path / f"class/sound/card{number}/device").symlink_to(tmp_path / device)

    return plug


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


@pytest.mark.parametrize(
    ("controls", "range_db"),
    [
        (["PCM"], (-60, 0)),
        (["Headset"], (-60, 0)),
        (["PCM"], (-12, 0)),
        (["PCM"], None),
        (["Line Out"], (-60, 0)),
        ([], (-60, 0)),
    ],
    ids=["usual", "headset", "short range", "no scale in dB", "unknown control", "plain DAC"],
)
def test_the_earphones_are_20_db_down_whatever_the_mixer_can_do(controls, range_db):
    hardware, cards = computer(("Headphones", "USB"))
    card, peaks = cards["USB"], []
    card.controls, card.range_db, card.mixer_db = controls, range_db, 0
    card.listen(lambda frames, _: peaks.append(frames.max()))
    approve(hardware)
    hardware.sound(Listener.PATIENT).play([Sound(0, np.full((100, 2), 10_000, np.int16), 0)])
    assert card.mixer_db + 20 * np.log10(max(peaks) / 10_000) == pytest.approx(-20, abs=0.05)


TWINS = ("Device", "Device_1")
IN_PORT_2, IN_PORT_3 = (f"Device at platform/xhci USB 1.{port}" for port in (2, 3))
CONFIRMED = UseCards(IN_PORT_2, IN_PORT_3, is_approved=True)
WAYS_TO_NAME_TWINS = pytest.mark.parametrize(
    "sound",
    [
        {},
        {"room_device": "plughw:CARD=Device", "patient_device": "plughw:CARD=Device_1"},
        {"room_device": "plughw:0,0", "patient_device": "plughw:1,0"},
    ],
    ids=["auto", "by name", "by number"],
)


@WAYS_TO_NAME_TWINS
def test_like_adapters_keep_their_roles_whichever_starts_first(plug, sound):
    plug(2, 3)
    assert opened(TWINS, CONFIRMED, **sound)[:2] == TWINS
    plug(3, 2, bus=3)
    room, patient, cards = opened(TWINS, CONFIRMED, **sound)
    assert (patient, room) == TWINS
    assert (cards[room].mixer_db, cards[patient].mixer_db) == (0, -20)


@WAYS_TO_NAME_TWINS
def test_the_room_gets_neither_of_two_like_adapters_until_someone_says_which(plug, sound):
    plug(2, 3)
    with pytest.raises(DeviceFault, match="several sound cards could be for the speaker"):
        opened(TWINS, UseCards(), **sound)


@WAYS_TO_NAME_TWINS
@pytest.mark.parametrize("port", [3, 4])
def test_the_earphones_do_not_stand_in_for_a_speaker_that_is_gone(plug, sound, port):
    plug(port)
    hardware, cards = computer(TWINS[:1], **sound)
    hardware.cards_in_use = CONFIRMED
    with pytest.raises(DeviceFault, match="speaker's sound card is missing"):
        hardware.sound(Listener.ROOM)
    assert (cards["Device"].stream, cards["Device"].is_muted) == (None, True)


@pytest.mark.parametrize(("names", "ports"), [(("Headphones", "Other"), (1, 3)), (TWINS, (2, 4))])
def test_an_approval_holds_for_no_other_model_or_port(plug, names, ports):
    plug(*ports)
    with pytest.raises(DeviceFault, match="nobody has checked how loud these earphones are"):
        opened(names, CONFIRMED)
