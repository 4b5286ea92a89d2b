import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.ads1299 import open_spidev
from drivers.amplifier import Mode
from drivers.drdy import EdgeCounter
from drivers.emulated.ads1299 import EmulatedAds1299
from drivers.errors import DeviceFault
from tests.drivers.rigs import DRDY_PIN, AdsRig, joined, lost

BIAS_SENS, GPIO = slice(0x0D, 0x0F), 0x14
MISHAPS = {
    "unplugged": (EmulatedAds1299.unplug, "only zeros"),
    "zeros": (lambda board: board.stick_miso(0x00), "only zeros"),
    "ones": (lambda board: board.stick_miso(0xFF), "only ones"),
    "garbage": (lambda board: board.stick_miso(0x5A), "garbled"),
}


@pytest.mark.parametrize(("channels", "chip_id"), [(4, "3C"), (6, "3D"), (8, "3E")])
def test_the_id_tells_the_channels(channels, chip_id):
    amplifier = AdsRig(channels=channels).open()
    assert amplifier.channels == channels
    assert amplifier.description.endswith(f"{channels} channels, ID 0x{chip_id}")


def test_a_speed_that_the_chip_cannot_serve_is_refused_and_frees_the_pin():
    rig = AdsRig(channels=4)
    with pytest.raises(DeviceFault, match="limit is 4000000 Hz"):
        rig.open(speed_hz=8_000_000)
    assert rig.open().channels == 4


@pytest.mark.parametrize("speed_hz", [600_000, 2_000_000, 4_000_000])
def test_the_vendors_bus_speeds_work(speed_hz):
    rig = AdsRig().start(speed_hz=speed_hz)
    assert rig.misplacement(rig.run(0.2)) < 0.2


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_missing_board_fails_the_id_check(mishap):
    rig = AdsRig()
    MISHAPS[mishap][0](rig.board)
    with pytest.raises(DeviceFault, match="No ADS1299 answers"):
        rig.open()


def test_a_chip_that_is_slow_to_wake_is_asked_again():
    rig = AdsRig()
    rig.board.slow_resets = 3
    assert rig.open().channels == 8


@pytest.mark.parametrize(("has_led", "value"), [(True, 0x80), (False, 0x0F)])
def test_the_boards_led_is_lit(has_led, value):
    assert AdsRig().start(has_led=has_led).board.registers[GPIO] == value


def test_drdy_on_another_pin_is_named():
    with pytest.raises(DeviceFault, match="DRDY line is silent"):
        AdsRig().start(drdy_pin=13)


@pytest.mark.parametrize("channels", [4, 6, 8])
@pytest.mark.parametrize(
    ("mishap", "cause"), [*MISHAPS.values(), (EmulatedAds1299.brown_out, "reset itself")]
)
def test_a_mishap_mid_run_is_named_within_1_s_and_yields_no_false_sample(mishap, cause, channels):
    rig = AdsRig(channels=channels).start()
    parts = [rig.run(0.5)]
    mishap(rig.board)

    def run_on():
        for _ in range(25):
            parts.append(rig.run(0.04))

    with pytest.raises(DeviceFault, match=cause):
        run_on()
    assert rig.misplacement(joined(*parts)) < 0.2
    rig.amplifier.close()


def test_a_chip_that_reset_can_be_started_again():
    rig = AdsRig().start()
    rig.board.brown_out()
    with pytest.raises(DeviceFault):
        rig.run(1)
    rig.amplifier.start(Mode.EEG)
    assert rig.misplacement(rig.run(0.2)) < 0.2


def test_a_register_that_changes_mid_run_is_named():
    rig = AdsRig().start()
    rig.board.spi.xfer2([0x45, 0, 0x00], 1_000_000, 3)  # channel 1 drops to gain 1
    with pytest.raises(DeviceFault, match="register 05 holds 00, not 60"):
        rig.run(1)


def test_a_loose_electrode_is_flagged_and_left_out_of_the_bias_loop_until_it_is_back():
    rig = AdsRig().start()
    rig.scalp.set_contact(2, np.inf)
    assert list(np.flatnonzero(rig.run(1).lead_off[-1])) == [2]
    assert rig.board.registers[BIAS_SENS] == bytes([0b11111011] * 2)
    rig.scalp.set_contact(2, 5000)
    assert not rig.run(1).lead_off[-1].any()
    assert rig.board.registers[BIAS_SENS] == b"\xff\xff"


@settings(max_examples=40)
@given(
    stalls_s=st.lists(st.floats(0, 0.02) | st.floats(0, 0.4), min_size=1, max_size=5),
    clock_error=st.sampled_from([-0.025, 0.0, 0.025]),
    misses_short_pulses=st.booleans(),
)
def test_there_is_no_fifo_so_a_stall_loses_samples_and_each_is_counted(
    stalls_s, clock_error, misses_short_pulses
):
    rig = AdsRig(clock_error=clock_error).start()
    rig.header.edges(DRDY_PIN).misses_short_pulses = misses_short_pulses
    parts = [rig.run(1)]
    for stall_s in stalls_s:
        rig.wait(stall_s)
        parts.append(rig.run(0.08))
    samples = joined(*parts)
    assert rig.misplacement(samples) < 0.2
    assert lost(samples) == pytest.approx(sum(stalls_s) * 250, abs=2 * len(stalls_s), rel=0.05)


def test_a_glitch_on_drdy_is_no_sample_and_a_late_interrupt_no_loss():
    counter = EdgeCounter(started_s=0.0, edges_before=0, edges=1, stamp_s=0.016)
    stamps_s = [0.020, 0.021, 0.024, 0.031, 0.032, 0.036]
    numbers = [counter.number for edge in enumerate(stamps_s, 2) if counter.count(*edge)]
    assert numbers == [1, 2, 3, 4, 5]


def test_a_bus_that_fails_is_a_fault():
    rig = AdsRig().start()
    rig.board.spi.close()
    with pytest.raises(DeviceFault, match="SPI bus failed"):
        rig.run(0.1)


@pytest.mark.parametrize(
    ("error", "advice"), [(FileNotFoundError, "dtparam=spi=on"), (PermissionError, "spi group")]
)
def test_a_bus_that_will_not_open_says_what_to_do(monkeypatch, error, advice):
    def refuse(bus, device):
        raise error

    library = SimpleNamespace(SpiDev=lambda: SimpleNamespace(open=refuse))
    monkeypatch.setitem(sys.modules, "spidev", library)
    with pytest.raises(DeviceFault, match=advice):
        open_spidev(0, 0)
