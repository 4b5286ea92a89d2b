"""The emulated chip against TI's data sheet SBAS499C, byte by byte and with no driver."""

import numpy as np
import pytest

from tests.drivers.rigs import DRDY_PIN, AdsRig

RESET, START, STANDBY, WAKEUP, RDATAC, SDATAC, RDATA = 0x06, 0x08, 0x04, 0x02, 0x10, 0x11, 0x12


class Chip(AdsRig):
    def __init__(self, ready=True, **board):
        super().__init__(clock_error=0.0, **board)
        self.spi, self.drdy = self.board.spi, self.header.pins().falling_edges(DRDY_PIN)
        self.spi.mode = 1
        if ready:
            self.wait(0.13)
            self.send(SDATAC)

    def send(self, *sent, hz=1_000_000, hold_us=3):
        return bytes(self.spi.xfer2(sent, hz, hold_us))

    def read(self, address, count=1, **bus):
        return self.send(0x20 + address, count - 1, *bytes(count), **bus)[2:]

    def write(self, address, *values):
        self.send(0x40 + address, len(values) - 1, *values)

    def convert(self, channel_1=0x60):
        self.write(0x03, 0xE0)
        self.write(0x05, channel_1)
        self.write(0x15, 0x20)
        self.wait(0.15)
        self.send(START)
        return self

    def frame(self):
        self.drdy.wait(1)
        return self.send(RDATA, *bytes(27))[1:]

    def code(self):
        return int.from_bytes(self.frame()[3:6], signed=True)


def test_registers_have_their_reset_values_and_get_them_back():
    chip, wanted = Chip(), bytes.fromhex("3E96C06000" + "61" * 8 + "00" * 7 + "0F000000")
    assert chip.read(0, 24) == wanted
    chip.write(0x05, 0x00)
    chip.send(RESET)
    chip.wait(0.05)
    chip.send(SDATAC)
    assert chip.read(0, 24) == wanted


def test_the_chip_is_deaf_for_128_ms_after_power_up_and_32_ms_after_reset():
    chip = Chip(ready=False)
    answers = []
    for pause_s in (0.127, 0.002, 0.031, 0.002):
        chip.wait(pause_s)
        chip.send(SDATAC)
        answers.append(chip.read(0) == b"\x3e")
        if answers[-1]:
            chip.send(RESET)
    assert answers == [False, True, False, True]


def test_it_powers_up_in_rdatac_where_registers_are_out_of_reach():
    chip = Chip(ready=False)
    chip.wait(0.13)
    assert chip.read(0) != b"\x3e"
    chip.write(0x05, 0x60)
    chip.send(SDATAC)
    assert chip.read(0x05) == b"\x61"


def test_read_only_registers_and_absent_channels_take_no_write():
    chip = Chip(channels=4)
    for address in (0x00, 0x09, 0x0F, 0x12):
        chip.write(address, 0xFF)
    assert [chip.read(address)[0] for address in (0x00, 0x09, 0x0F, 0x12)] == [0x3C, 0, 0x0F, 0]


def test_commands_need_mode_1_at_most_4_mhz_and_cs_held():
    chip = Chip()
    assert chip.read(0, hz=8_000_000) != b"\x3e"
    chip.send(START, hold_us=0)
    assert chip.drdy.wait(1) is None
    chip.spi.mode = 0
    assert chip.read(0) != b"\x3e"


def test_after_reset_the_reference_is_off_and_it_takes_150_ms_to_start():
    chip = Chip()
    chip.send(START)
    assert abs(chip.code()) >= 2**23 - 1
    chip.write(0x03, 0xE0)
    railed = [abs(chip.code()) >= 2**23 - 1 for _ in range(50)]
    assert sum(railed) == pytest.approx(38, abs=2)


def test_after_reset_the_inputs_are_shorted():
    chip = Chip().convert(channel_1=0x61)
    assert np.ptp([chip.code() for _ in range(250)]) * 0.022352 < 1.35


@pytest.mark.parametrize(
    ("setting", "uv_per_code"), [(0x60, 0.022352), (0x00, 0.53644), (0x81, np.inf)]
)
def test_a_code_is_the_reference_over_gain_times_2_to_the_23(setting, uv_per_code):
    chip = Chip().convert(setting)
    codes = [chip.code() for _ in range(251)]
    assert codes[-1] - codes[0] == pytest.approx(1000 / uv_per_code, rel=0.005)


@pytest.mark.parametrize(("config_1", "period_s"), [(0x96, 0.004), (0x95, 0.002), (0x94, 0.001)])
def test_the_first_sample_takes_four_periods(config_1, period_s):
    chip = Chip()
    chip.write(0x01, config_1)
    chip.send(START)
    started_s = chip.clock.now()
    times_s = [chip.drdy.wait(1)[1] - started_s for _ in range(2)]
    assert times_s == pytest.approx([4 * period_s, 5 * period_s], abs=1e-5)


def test_the_filter_delays_by_6_ms():
    chip = Chip()
    chip.scalp.uv_per_s[0] = 5e5
    chip.convert()
    shown_s = chip.code() * 0.022352 / 5e5
    assert chip.clock.now() - shown_s == pytest.approx(0.006, abs=2e-4)


@pytest.mark.parametrize(("hz", "gain"), [(13, 0.987), (31.25, 0.925), (50, 0.82)])
def test_the_filter_has_the_gain_of_sinc3(hz, gain):
    chip = Chip()
    chip.scalp.microvolts = lambda times_s: np.outer(np.sin(2 * np.pi * hz * times_s), [100] * 8)
    chip.convert()
    wave_uv = np.array([chip.code() for _ in range(500)]) * 0.022352
    assert wave_uv.std() * 2**0.5 == pytest.approx(100 * gain, rel=0.012)


def test_standby_stops_drdy():
    chip = Chip().convert()
    chip.send(STANDBY)
    assert chip.drdy.wait(1) is None
    chip.send(WAKEUP)
    assert chip.drdy.wait(1) is not None


def test_a_read_across_a_conversion_is_torn_in_rdatac_but_whole_with_rdata():
    chip = Chip().convert()
    old = chip.frame()
    chip.wait(0.0039)
    assert chip.send(RDATA, *bytes(27))[1:] == old
    chip.write(0x06, *b"\x60" * 7)
    chip.send(RDATAC)
    torn = chip.send(*bytes(27))
    assert torn[0] >> 4 == 0xC
    assert torn[:12] == old[:12]
    assert torn[12:] != old[12:]


def test_a_reused_transmit_list_sends_eeg_as_commands():
    chip = Chip().convert()
    buffer = [RDATA, *bytes(27)]
    for _ in range(100):
        chip.drdy.wait(1)
        buffer[0] = RDATA
        chip.spi.xfer2(buffer, 1_000_000, 3)
    assert chip.drdy.wait(1) is None or chip.read(0x05) != b"\x60"


def test_lead_off_flags_need_the_current_and_the_comparators():
    chip = Chip().convert()
    chip.scalp.set_contact(0, np.inf)
    chip.write(0x0F, 0x01)
    assert chip.frame()[:3] == b"\xc0\x00\x00"
    chip.write(0x17, 0x02)
    assert chip.frame()[:3] == b"\xc0\x10\x00"
