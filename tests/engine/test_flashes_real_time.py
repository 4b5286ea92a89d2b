"""With real SDL and real processes, the monitor goes dark whichever process fails."""

import signal
import time

import numpy as np
import psutil
import pytest

from appliance.engine.realtime import LEASE_S
from appliance.engine.table_picture import table
from appliance.interfaces.cli.session_setup import Setup
from appliance.paradigms.visual import VISUAL
from appliance.screening.cues import play
from drivers.errors import DeviceFault
from tests.real_time import wait_for
from tests.virtual_display import use_offscreen

pytestmark = pytest.mark.long


@pytest.fixture
def flashing(tmp_path, monkeypatch):
    """A box in mid-block, its real-time process, and the process that draws."""
    use_offscreen(monkeypatch, tmp_path)
    before = psutil.Process().children()
    with (
        Setup(tmp_path / "data", "absent", realtime=True).session(watched=True) as session,
        session.box.monitor(is_needed=True),
    ):
        (realtime,) = set(psutil.Process().children()) - set(before)
        (drawing,) = realtime.children()
        session.box.show_picture(table())
        play(session, VISUAL.draw_block(np.random.default_rng(0), VISUAL.design, None))
        session.box.wait(1)
        yield session.box, realtime, drawing


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_the_real_time_process_dies_or_hangs(flashing, number):
    box, realtime, drawing = flashing
    realtime.send_signal(number)
    with pytest.raises(DeviceFault, match="the real-time process"):
        box.finish_playing()
    wait_for(lambda: has_ended(drawing))


def test_the_main_process_hangs(flashing):
    box, _, drawing = flashing
    time.sleep(LEASE_S)
    wait_for(lambda: has_ended(drawing))
    with pytest.raises(DeviceFault, match="the main program stopped responding"):
        box.finish_playing()


def test_the_drawing_process_hangs(flashing):
    box, _, drawing = flashing
    drawing.suspend()
    with pytest.raises(DeviceFault, match="the monitor stopped responding"):
        box.finish_playing()
    wait_for(lambda: has_ended(drawing))
