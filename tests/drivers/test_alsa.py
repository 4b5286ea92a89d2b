import sys

import pytest

from drivers.alsa import open_alsaaudio, open_pcm
from drivers.emulated.clock import VirtualClock
from drivers.emulated.pcm import ALSAAudioError, EmulatedCard
from drivers.errors import Device, DeviceFault
from drivers.sound import Underrun

TEN_MS = b"\1\0\1\0" * 441


@pytest.fixture(params=["0.10", "0.11"])
def card(request):
    card = EmulatedCard(VirtualClock())
    card.version = request.param
    return card


@pytest.mark.parametrize(
    ("ability", "value", "named"),
    [
        ("rate_hz", 48000, "48000 Hz"),
        ("channels", 1, "1-channel"),
        ("format_name", "S32_LE", "S32_LE"),
        ("most_periods", 2, "buffer of 20 ms"),
    ],
)
def test_a_silently_replaced_setting_is_refused_by_name(card, ability, value, named):
    setattr(card, ability, value)
    with pytest.raises(DeviceFault, match=named) as fault:
        open_pcm(card.alsaaudio, "hw:USB")
    assert fault.value.device is Device.SOUND
    assert card.stream is None


def test_a_missing_card_is_named(card):
    card.unplug()
    with pytest.raises(DeviceFault, match=r"'hw:USB': no such device \(cards found: none\)"):
        open_pcm(card.alsaaudio, "hw:USB")


def test_a_busy_card_is_named_and_free_again_once_closed(card):
    first = open_pcm(card.alsaaudio, "hw:USB")
    with pytest.raises(DeviceFault, match="busy"):
        open_pcm(card.alsaaudio, "hw:USB")
    first.close()
    assert open_pcm(card.alsaaudio, "hw:USB").free_frames() == 4410


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "alsaaudio", None)
    with pytest.raises(DeviceFault, match="pyalsaaudio"):
        open_alsaaudio()


def test_writing_and_closing_never_wait(card):
    pcm = open_pcm(card.alsaaudio, "card")
    assert [pcm.write(TEN_MS * 7) for _ in range(3)] == [3087, 1323, 0]
    pcm.close()
    assert card.clock.now() == 0


def test_an_underrun_is_told_one_way_and_plays_none_of_the_block(card):
    pcm = open_pcm(card.alsaaudio, "card")
    pcm.write(TEN_MS)
    heard = []
    card.listen(lambda frames, time_s: heard.append(time_s))
    card.clock.sleep_until(1)
    with pytest.raises(Underrun):
        pcm.free_frames()
    with pytest.raises(Underrun):
        pcm.write(TEN_MS)
    pcm.drop()
    assert pcm.write(TEN_MS) == 441
    assert heard == [1]


def test_stamps_are_on_the_monotonic_clock(card):
    pcm = open_pcm(card.alsaaudio, "card")
    card.clock.sleep_until(3)
    pcm.write(TEN_MS * 10)
    card.clock.sleep_until(3.025)
    assert pcm.stamp() == (pytest.approx(3.02, abs=1e-5), 882)


def test_an_unplugged_card_is_a_fault_and_still_closes(card):
    pcm = open_pcm(card.alsaaudio, "card")
    card.unplug()
    with pytest.raises(DeviceFault, match="gone"):
        pcm.free_frames()
    with pytest.raises(DeviceFault, match="gone"):
        pcm.write(TEN_MS)
    pcm.close()
    assert card.stream is None


def test_the_twin_keeps_the_traps_of_the_library(card):
    pcm = card.alsaaudio.PCM(periodsize=441)
    with pytest.raises(ALSAAudioError, match="multiple of framesize"):
        pcm.write(b"\0\0")
    assert pcm.htimestamp()[:2] == (0, 0)
    pcm.set_tstamp_mode()
    pcm.set_tstamp_type()
    assert pcm.htimestamp()[0] > 1e9  # wall time
    pcm.write(TEN_MS * 5)
    assert card.clock.now() == pytest.approx(0.01, abs=1e-4)  # blocks
    pcm.close()
    assert card.clock.now() == pytest.approx(0.05, abs=1e-4)  # drains
