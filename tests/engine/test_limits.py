"""The engine enforces the safety limits again, whatever it is told to play."""

import numpy as np
import pytest

from appliance.engine.loudness import at_level, patient_dbfs
from appliance.engine.messages import Play, Pulse
from appliance.errors import ShutdownAsked, Stopped
from appliance.settings.limits import LONGEST_RELAY_S, LONGEST_TAP_S
from appliance.settings.settings import SoundSettings
from drivers.errors import DeviceFault
from drivers.sound import CEILING
from tests.engine.tapping import taps
from tests.sessions import on_the_bench, outputs_on


@pytest.fixture
def rig(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        edges = []
        bench.header.watch(lambda pin, high, time_s: edges.append((pin, high, time_s)))
        yield session.box, bench, edges


@pytest.mark.parametrize(("pin", "longest_s"), [(17, LONGEST_TAP_S), (24, LONGEST_RELAY_S)])
def test_a_long_pulse_is_cut(rig, pin, longest_s):
    box, _, edges = rig
    box.link.send(Play(0, pulses=(Pulse(0, pin, 60, 0),)))
    box.wait(5)
    (_, _, on_s), (_, _, off_s) = edges
    assert off_s - on_s == pytest.approx(longest_s)


def test_pulses_without_a_break_end_at_the_duty_limit(rig):
    box, bench, edges = rig
    box.link.send(Play(0, pulses=tuple(Pulse(0.26 * tag, 17, 0.25, tag) for tag in range(100))))
    with pytest.raises(DeviceFault, match="duty limit"):
        box.wait(30)
    box.wait(5)
    assert len(edges) / 2 * 0.25 <= 8
    assert not outputs_on(bench.header, box.settings.pins)


def test_taps_that_are_long_overdue_do_not_come_in_a_burst(rig):
    box, bench, edges = rig
    box.play_block(taps(20))
    bench.after(0.1, lambda: bench.clock.sleep_until(3.0))
    with pytest.raises(DeviceFault, match="late"):
        box.wait(10)
    assert not edges


def test_stop_ends_a_tap_within_100_ms(rig):
    box, bench, edges = rig
    box.play_block(taps(20))
    bench.after(0.91, lambda: bench.press("stop"))
    with pytest.raises(Stopped):
        box.wait(10)
    box.wait(10)
    _, high, time_s = edges[-1]
    assert not high
    assert 0.91 < time_s < 1.01


def test_holding_stop_asks_for_a_shutdown(rig):
    box, bench, _ = rig
    bench.press("stop", hold_s=4)
    with pytest.raises(Stopped):
        box.wait(1)
    with pytest.raises(ShutdownAsked):
        box.wait(4)


def test_a_stray_press_does_not_break_a_shielded_block(rig):
    box, bench, edges = rig
    with box.buttons_locked():
        box.play_block(taps(8))
        bench.after(1, lambda: bench.press("ok"))
        box.finish_playing()
    assert len(edges) == 16


def test_no_level_passes_the_ceiling():
    sound = SoundSettings(full_scale_db=100)
    assert patient_dbfs(120, sound) == -20
    assert np.abs(at_level(np.sin(np.arange(1000)), +20)).max() == CEILING
