"""What holds for every amplifier."""

from functools import partial

import numpy as np
import pytest

from drivers.amplifier import FILTER_DELAY_SAMPLES, FULL_SCALE_CODE, RATE_HZ, Mode
from drivers.clock_fit import ClockFit
from drivers.errors import Device, DeviceFault
from tests.drivers.rigs import AdsRig, CytonRig, joined, lost, microvolts

BOARDS = {
    "ads1299-4": partial(AdsRig, channels=4),
    "ads1299-6": partial(AdsRig, channels=6),
    "ads1299-8": AdsRig,
    "cyton": CytonRig,
    "cyton-firmware-1": partial(CytonRig, firmware=1),
    "cyton-daisy": partial(CytonRig, daisy=True),
}
LOFF_SENS = slice(0x0F, 0x11)


@pytest.fixture(params=BOARDS)
def board(request):
    return BOARDS[request.param]


def test_codes_are_electrode_minus_reference_at_the_data_sheets_scale(board):
    rig = board().start()
    samples = rig.run(1)
    slopes = np.polyfit(rig.board.sample_time_s(samples.number), microvolts(samples), 1)[0]
    assert slopes == pytest.approx(rig.scalp.uv_per_s[: rig.amplifier.channels], rel=1e-3)
    assert list(samples.number) == list(range(len(samples.number)))
    assert not samples.lead_off.any()


def test_codes_clip_at_both_rails_with_their_sign(board):
    rig = board()
    rig.scalp.uv_per_s[:2] = 1e7, -1e7
    high, low = rig.start().run(0.1).codes[-1, :2]
    assert high == FULL_SCALE_CODE
    assert low in (-FULL_SCALE_CODE, -FULL_SCALE_CODE - 1)


@pytest.mark.parametrize("clock_error", [-0.025, 0.0, 0.025])
def test_an_instant_finds_its_sample_within_1_ms_whatever_the_oscillator(board, clock_error):
    rig = board(clock_error=clock_error).start()
    samples, fit = rig.run(3), ClockFit(RATE_HZ)
    fit.add(samples.number, samples.time_s)
    assert lost(samples) == 0
    assert fit.rate_hz == pytest.approx(250 * (1 + clock_error), rel=5e-4)
    assert (samples.time_s >= rig.board.sample_time_s(samples.number + FILTER_DELAY_SAMPLES)).all()
    found = fit.count_at(rig.board.sample_time_s(700)) + FILTER_DELAY_SAMPLES
    assert found == pytest.approx(700, abs=0.25)


def test_the_test_signal_is_1875_microvolts_with_a_period_of_256_samples(board):
    wave_uv = microvolts(board().start(Mode.TEST_SIGNAL).run(2.2))[:512]
    wave_uv -= wave_uv.mean(axis=0)
    assert np.median(np.abs(wave_uv), axis=0) == pytest.approx(1875, rel=0.002)
    assert (np.abs(np.fft.rfft(wave_uv, axis=0)).argmax(axis=0) == 2).all()


def test_shorted_inputs_give_the_data_sheets_noise(board):
    noise_uv = microvolts(board().start(Mode.SHORTED).run(2))
    assert noise_uv.std(axis=0) == pytest.approx(0.14, rel=0.15)


def test_impedance_puts_1_18_times_the_current_into_the_bin_at_31_25_hz(board):
    rig = board()
    rig.scalp.uv_per_s[:] = 0
    rig.scalp.contact_ohm[:] = 10e3 * np.arange(1, 9)
    wave_uv = microvolts(rig.start(Mode.IMPEDANCE).run(1))[:240]
    ohm = np.abs(np.fft.rfft(wave_uv, axis=0)[30]) / 120 / (1.18e-3 * rig.amplifier.excitation_na)
    ohm -= 1000 * rig.amplifier.series_kohm
    assert ohm == pytest.approx(rig.scalp.contact_ohm[: len(ohm)], rel=0.02)


@pytest.mark.parametrize("mode", Mode)
def test_no_current_flows_through_the_patient_once_stopped(board, mode):
    rig = board().start(mode)
    rig.amplifier.stop()
    rig.amplifier.take()
    assert rig.board.registers[LOFF_SENS] == b"\0\0"
    assert len(rig.run(5).number) == 0


@pytest.mark.parametrize("earlier", Mode)
def test_a_new_start_counts_from_0_and_keeps_nothing_of_the_last_mode(board, earlier):
    rig = board().start(earlier)
    rig.amplifier.collect(rig.clock.now() + 0.3)
    rig.wait(0.2)
    rig.amplifier.start(Mode.EEG)
    samples = rig.run(0.3)
    assert samples.number[0] == 0
    assert rig.misplacement(samples) < 0.2


def test_a_board_left_running_by_a_killed_program_is_taken_over(board):
    rig = board().start(Mode.TEST_SIGNAL)
    rig.amplifier.stop = lambda: None
    rig.amplifier.close()
    rig.wait(3)
    assert rig.misplacement(rig.start().run(0.3)) < 0.2


def test_a_frozen_signal_is_a_fault_within_2_s(board):
    rig = board().start()
    rig.run(0.5)
    rig.board.freeze()
    with pytest.raises(DeviceFault, match="frozen") as fault:
        rig.run(1.5)
    assert fault.value.device is Device.AMPLIFIER


def test_a_cap_that_is_off_rails_every_channel_and_is_not_called_frozen(board):
    rig = board()
    rig.scalp.contact_ohm[:] = np.inf
    assert (np.abs(rig.start().run(2).codes) >= FULL_SCALE_CODE).all()


@pytest.mark.parametrize("clock_error", [-0.025, 0.025])
def test_a_host_that_stalls_shifts_no_sample(board, clock_error):
    rig = board(clock_error=clock_error).start()
    parts = []
    for stall_s in (0.003, 0.005, 0.009, 0.07, 0.3, 1.024, 2.5, 0):
        parts.append(rig.run(0.3))
        rig.wait(stall_s)
    assert len(parts[-1].number) > 70
    assert rig.misplacement(joined(*parts)) < 0.2
