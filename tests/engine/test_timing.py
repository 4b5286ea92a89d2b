"""Events stand where they happened, whatever the converter's clock does and whatever is lost."""

import numpy as np
import pytest

from appliance.engine.device_loop import DeviceLoop
from appliance.engine.messages import SetEeg
from appliance.engine.realtime import GRACE_S, REPORT_S
from appliance.readers.read import read_recording
from appliance.settings.settings import Settings
from appliance.simulation.bench import Bench, Scene
from drivers.amplifier import Mode
from tests.drivers.rigs import joined, lost
from tests.engine.probes import event_errors_s
from tests.engine.tapping import record_taps
from tests.sessions import on_the_bench


@pytest.mark.parametrize("clock_error", [-0.025, 0.005, 0.025])
def test_events_land_within_a_millisecond(tmp_path, clock_error):
    with on_the_bench(tmp_path, clock_error=clock_error) as (session, _):
        run = record_taps(session, 200, tmp_path / "truth")
    assert np.abs(event_errors_s(tmp_path / "truth", run.path)).max() < 0.001
    assert run.info.details.measured_rate_hz == pytest.approx(250 * (1 + clock_error), abs=0.01)


def test_a_wrong_device_delay_shows_in_the_events(tmp_path):
    with on_the_bench(tmp_path, toml="[tactors]\ndelay_ms = 50") as (session, _):
        run = record_taps(session, 20, tmp_path / "truth")
    np.testing.assert_allclose(event_errors_s(tmp_path / "truth", run.path), 0.020, atol=0.001)


def test_a_stall_is_counted_and_shifts_no_later_event(tmp_path):
    with on_the_bench(tmp_path, clock_error=0.025) as (session, bench):
        bench.after(10.05, lambda: bench.clock.sleep_until(bench.clock.now() + 0.2))
        run = record_taps(session, 100, tmp_path / "truth")
    recording = read_recording(run.path)
    assert recording.lost_samples == pytest.approx(0.2 * 250 * 1.025, abs=2)
    assert np.isnan(recording.eeg_uv).any(axis=1).sum() == recording.lost_samples
    assert np.abs(event_errors_s(tmp_path / "truth", run.path)).max() < 0.001


@pytest.mark.parametrize(("grace_s", "loses"), [(GRACE_S, False), (0.0, True)])
def test_a_tick_of_seven_milliseconds_loses_nothing_if_it_follows_a_sample(grace_s, loses):
    bench, reports = Bench(Settings(), Scene("absent", 0)), []
    loop = DeviceLoop(bench, reports.append, REPORT_S, grace_s)
    loop.handle(SetEeg(Mode.EEG))
    for turn in range(1, 20):
        bench.after(0.1 * turn, lambda: bench.clock.sleep_until(bench.clock.now() + 0.007))
    while len(reports) < 60:
        loop.step()
    loop.close()
    assert bool(lost(joined(*(each.samples for each in reports if each.samples)))) == loses


def test_a_cyton_that_loses_its_radio_keeps_time(tmp_path):
    toml = '[amplifier]\nboard = "cyton"'
    with on_the_bench(tmp_path, toml=toml, clock_error=-0.025) as (session, bench):
        bench.after(20, lambda: bench.board.lose_radio(0.4))
        run = record_taps(session, 200, tmp_path / "truth")
    assert read_recording(run.path).lost_samples == pytest.approx(0.4 * 250 * 0.975, abs=2)
    errors_s = event_errors_s(tmp_path / "truth", run.path)
    assert np.ptp(errors_s[10:]) < 0.002  # the radio's constant lag is amplifier.delay_ms
