import numpy as np
import pytest

from drivers.amplifier import Mode
from drivers.errors import DeviceFault
from tests.drivers.rigs import CytonRig, joined, lost, microvolts


def test_the_description_names_firmware_and_chip():
    assert CytonRig().open().description == "OpenBCI Cyton, firmware v3.0.0, 8 channels, ID 0x3E"


def test_a_board_that_is_off_is_named_and_its_port_closed():
    rig = CytonRig()
    port = rig.board.port
    rig.board.lose_radio(np.inf)
    with pytest.raises(DeviceFault, match="does not answer"):
        rig.open()
    assert not port.is_open


def test_a_stop_command_that_the_radio_loses_is_repeated():
    rig = CytonRig().start()
    rig.board.lose_radio(0.05)
    rig.amplifier.stop()
    rig.wait(1)
    assert rig.board.port.read(1000) == b"updating channel settings to default$$$"


def test_closing_does_not_wait_for_a_board_that_is_off():
    rig = CytonRig().start(Mode.IMPEDANCE)
    rig.board.lose_radio(np.inf)
    began_s = rig.clock.now()
    rig.amplifier.close()
    assert rig.clock.now() - began_s < 0.3


def test_a_command_that_arrives_in_part_is_sent_again_and_never_taken_for_done():
    rig = CytonRig()
    rig.board.garbled_commands = 2
    assert rig.start(Mode.IMPEDANCE).board.registers[0x10] == 0xFF
    rig.board.garbled_commands = 3
    with pytest.raises(DeviceFault, match="refuses the command z101Z"):
        rig.amplifier.start(Mode.IMPEDANCE)


def test_the_twins_dongle_loses_a_command_that_comes_a_character_at_a_time():
    rig = CytonRig()
    for character in b"z101Z":
        rig.wait(0.015)
        rig.board.port.write(bytes([character]))
    rig.wait(1.1)
    assert (rig.board.registers[0x10], rig.board.port.read(7)) == (0, b"Timeout")


def test_gain_and_rate_left_by_another_program_are_undone():
    rig = CytonRig()
    rig.board.port.write(b"x8000110X~6b")
    assert rig.misplacement(rig.start().run(0.5)) < 0.2
    rig.scalp.uv_per_s[:] = 0
    rig.amplifier.start(Mode.IMPEDANCE)
    assert (microvolts(rig.run(0.5)).std(axis=0) > 30).all()


@pytest.mark.parametrize("low_latency", [True, False])
@pytest.mark.parametrize("clock_error", [-0.025, 0.025])
@pytest.mark.parametrize("gap_s", [0.004, 0.1, 0.9, 1.0, 1.024, 1.05, 1.5, 2.048, 2.7])
def test_a_radio_gap_is_sized_even_when_the_counter_wraps(gap_s, clock_error, low_latency):
    rig = CytonRig(clock_error=clock_error)
    rig.board.port.has_low_latency_mode = low_latency
    before = rig.start().run(0.3)
    rig.board.lose_radio(gap_s / (1 + clock_error))
    samples = joined(before, rig.run(gap_s + 0.5))
    assert rig.misplacement(samples) < 0.2
    given_up = 60 if gap_s > 1.02 else 1
    assert gap_s * 250 - 1 <= lost(samples) <= gap_s * 250 + given_up


def test_packets_that_wait_for_a_busy_host_are_not_lost():
    rig = CytonRig().start()
    before = rig.run(0.2)
    rig.wait(2.048)
    assert lost(joined(before, rig.run(0.2))) == 0


def test_a_full_kernel_buffer_is_a_loss_and_shifts_nothing():
    rig = CytonRig().start()
    rig.board.port.buffer_bytes = 4096
    before = rig.run(0.2)
    rig.wait(2.0)
    samples = joined(before, rig.run(0.5))
    assert lost(samples) > 370
    assert rig.misplacement(samples) < 0.2


@pytest.mark.parametrize(("low_latency", "apart_s"), [(False, 0.016), (True, 0.004)])
def test_packets_come_in_bunches_unless_the_adapter_has_low_latency(low_latency, apart_s):
    rig = CytonRig()
    rig.board.port.has_low_latency_mode = low_latency
    samples = rig.start().run(1)
    assert lost(samples) == 0
    assert np.median(np.diff(np.unique(samples.time_s))) == pytest.approx(apart_s)


def test_a_counter_that_restarts_mid_run_is_a_fault_not_a_gap():
    rig = CytonRig().start()
    rig.run(0.5)
    rig.board.port.write(b"z100Z")
    with pytest.raises(DeviceFault, match="counter does not fit"):
        rig.run(0.5)


@pytest.mark.parametrize(
    ("mishap", "within_s", "cause"),
    [("unplug", 0.01, "port is gone"), ("brown_out", 3.1, "stopped sending")],
)
def test_a_mishap_mid_run_is_named_and_keeps_the_samples_so_far(mishap, within_s, cause):
    rig = CytonRig().start()
    rig.amplifier.collect(rig.clock.now() + 0.5)
    getattr(rig.board, mishap)()
    with pytest.raises(DeviceFault, match=cause):
        rig.amplifier.collect(rig.clock.now() + within_s)
    assert len(rig.amplifier.take().number) > 125
    rig.amplifier.close()


def test_the_twin_inverts_and_drops_hurried_or_slow_commands():
    rig = CytonRig(firmware=1)
    rig.board.port.write(b"z101Z")
    assert rig.board.registers[0x10] == 0

    rig = CytonRig()
    port = rig.board.port
    port.write(b"z10")
    rig.wait(1.1)
    port.write(b"b")
    rig.wait(0.1)
    text, _, packets = port.read(1000).partition(b"$$$")
    assert text.startswith(b"Timeout")
    assert int.from_bytes(packets[2:5], signed=True) < 0
