"""Either process switches the outputs off when the other dies or hangs."""

import signal
import time

import pytest

from appliance.engine.realtime import LEASE_S
from appliance.interfaces.cli.session_setup import Setup
from appliance.readers.read import read_recording
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from tests.engine.live_box import LiveBox
from tests.engine.tapping import record_taps
from tests.real_time import PATIENCE_S, wait_for


@pytest.fixture
def box(tmp_path):
    with LiveBox(tmp_path) as box:
        time.sleep(2.5)
        box.wait_for_a_tap_to_start()
        yield box


def assert_kept_without_a_finding(box, outcome, cause):
    run, seconds = box.kept()
    assert (run.info.outcome, run.info.cause) == (outcome, cause)
    assert seconds >= 1
    assert analyse([read_recording(run.path)]).finding is Finding.UNUSABLE


@pytest.mark.parametrize(
    ("victim", "number", "outcome", "cause"),
    [
        ("main", signal.SIGTERM, "stopped", None),
        ("main", signal.SIGKILL, "unfinished", None),
        ("realtime", signal.SIGTERM, "fault", "the real-time process ended"),
        ("realtime", signal.SIGKILL, "fault", "the real-time process ended"),
        ("realtime", signal.SIGSTOP, "fault", "the real-time process hung"),
    ],
)
def test_a_signal_in_mid_tap(box, victim, number, outcome, cause):
    getattr(box, victim).send_signal(number)
    box.main.wait(PATIENCE_S)
    wait_for(lambda: box.realtime_ended)
    assert not box.outputs_on
    assert_kept_without_a_finding(box, outcome, cause)


def test_tapping_ends_while_the_main_process_hangs(box):
    box.main.suspend()
    last_on_s = [time.monotonic()]

    def quiet_for_a_second():
        if box.outputs_on:
            last_on_s.append(time.monotonic())
        return time.monotonic() - last_on_s[-1] > 1

    wait_for(quiet_for_a_second)
    box.main.resume()
    box.main.wait(PATIENCE_S)
    assert_kept_without_a_finding(box, "fault", "the main program stopped responding")


def test_the_stop_step_covers_the_death_of_both(box):
    box.main.suspend()
    box.realtime.suspend()
    while not box.outputs_on:  # a busy machine let the tap end first
        box.realtime.resume()
        time.sleep(0.01)
        box.realtime.suspend()
    box.realtime.kill()
    box.main.kill()
    box.main.wait(PATIENCE_S)
    wait_for(lambda: box.realtime_ended)
    box.stop_step()
    assert not box.outputs_on
    assert_kept_without_a_finding(box, "unfinished", None)


def test_a_long_analysis_between_blocks_does_not_end_the_run(tmp_path):
    with Setup(tmp_path, "absent", realtime=True).session() as session:
        run = record_taps(session, 4, on_start=lambda: time.sleep(LEASE_S + 1))
    assert run.info.outcome == "complete"
