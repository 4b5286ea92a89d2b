"""An LSL stream as an amplifier, on its twin. tests/engine/test_lsl.py has the real library."""

import numpy as np
import pytest

from drivers.amplifier import FILTER_DELAY_SAMPLES, Mode
from drivers.emulated.lsl import EmulatedStream
from drivers.errors import DeviceFault
from drivers.lsl import LslAmplifier
from tests.drivers.rigs import Rig, joined, lost, microvolts

LABELS = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz")


class LslRig(Rig):
    """Cz rises by 3 mV a second, from 0 at the first sample."""

    def __init__(self, **stream):
        super().__init__()
        self.board = EmulatedStream(self.scalp, self.clock, LABELS, **stream)

    def open(self, name="", channels=("cz", "Fz")):
        return LslAmplifier(self.board.pylsl, self.clock, name, channels)

    def errors_s(self, samples):
        shown_s = microvolts(samples)[:, 0] / 3000 + 0.008
        return samples.time_s - FILTER_DELAY_SAMPLES / 250 - shown_s


@pytest.mark.parametrize(("rate_hz", "error"), [(128, 0.01), (250, 0), (512, -0.005), (2000, 1e-4)])
def test_each_sample_is_timed_through_drift_and_bursts(rate_hz, error):
    rig = LslRig(rate_hz=rate_hz, clock_error=error).start()
    rig.run(8)
    samples = rig.run(8)
    assert (lost(samples), len(samples.number)) == (0, pytest.approx(2000, rel=0.05))
    assert np.abs(rig.errors_s(samples)).max() < 0.005 + 1 / rate_hz


@pytest.mark.parametrize(("mishap", "least_lost"), [("stall", 0), ("lose", 170)])
def test_a_delay_loses_nothing_and_a_loss_shifts_nothing(mishap, least_lost):
    rig = LslRig().start()
    rig.run(6)
    before = rig.run(1)
    getattr(rig.board, mishap)(0.75)
    samples = joined(before, rig.run(4))
    assert least_lost <= lost(samples) <= 3 * least_lost
    assert np.abs(rig.errors_s(samples)).max() < 0.01


@pytest.mark.parametrize("stall_s", [1.5, 2.0, 2.5, 2.9])
@pytest.mark.parametrize("at_s", [0, 1, 6])
def test_it_recovers_from_a_backlog_that_is_stamped_as_it_is_sent(at_s, stall_s):
    rig = LslRig().start()
    if at_s:
        rig.run(at_s)
    rig.board.stall(stall_s)
    rig.run(stall_s + 4)
    samples = rig.run(8)
    assert (lost(samples), len(samples.number)) == (0, pytest.approx(2000, rel=0.05))
    assert samples.number[-1] == pytest.approx(250 * (at_s + stall_s + 12), rel=0.05)
    assert np.abs(rig.errors_s(samples)).max() < 0.01


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [(lambda s: s.stall(60), "stopped sending"), (lambda s: setattr(s, "is_there", False), "gone")],
)
def test_a_stream_that_stalls_or_vanishes_is_a_fault(mishap, cause):
    rig = LslRig().start()
    rig.run(1)
    mishap(rig.board)
    with pytest.raises(DeviceFault, match=cause):
        rig.run(3.2)


def test_the_wrong_name_or_channel_is_told_what_there_is():
    with pytest.raises(DeviceFault, match=r"no such LSL stream.*'Lab'"):
        LslRig().open("Other")
    with pytest.raises(DeviceFault, match=r"no channel Oz: .*'fz', 'c3'"):
        LslRig().open(channels=("Oz",)).start(Mode.EEG)


def test_counts_give_the_same_microvolts_as_volts_do():
    from_volts, from_counts = (LslRig(count_v=each).start().run(2) for each in (None, 1e-7))
    np.testing.assert_allclose(microvolts(from_counts), microvolts(from_volts), atol=0.15)


def described_by_pylsl(pylsl, form, factors):
    """Make a rig that sends counts of 0.1 µV, and whose description is a real one of pylsl's."""
    described = pylsl.StreamInfo("Lab", "EEG", len(LABELS), 512, form, "lab")
    channels = described.desc().append_child("channels")
    for label in LABELS:
        channel = channels.append_child("channel")
        channel.append_child_value("label", label).append_child_value("unit", "microvolts")
        if label in factors:
            channel.append_child_value("scaling_factor", factors[label])
    rig = LslRig(count_v=1e-7)
    rig.board.described = described
    return rig


@pytest.mark.parametrize(
    ("form", "factors", "count_uv"),
    [
        ("int16", {"Fz": "10", "C3": "not used", "Cz": "0.100000"}, 0.1),
        ("int32", {"Cz": "0,5"}, 0.5),
        ("int16", {"Fz": "10"}, 1),
        ("float32", {"Cz": "0.5"}, 1),
    ],
)
def test_each_channel_of_integers_has_its_own_scaling_factor(pylsl, form, factors, count_uv):
    samples = described_by_pylsl(pylsl, form, factors).start().run(2)
    rise_uv = np.diff(microvolts(samples)[:, 0]).mean()
    assert rise_uv == pytest.approx(3000 / 250 / 0.1 * count_uv, rel=0.02)


@pytest.mark.parametrize("factor", ["0", "-0.1", "nan", "1e308", "0.1\nuV"])
def test_a_bad_scaling_factor_is_named_in_one_line(pylsl, factor):
    with pytest.raises(DeviceFault, match=r"^.*'Lab' has the scaling_factor '.+', .* count\.$"):
        described_by_pylsl(pylsl, "int16", {"Cz": factor}).start()
