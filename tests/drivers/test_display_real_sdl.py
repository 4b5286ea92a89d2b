"""Real SDL, on its offscreen driver."""

import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from appliance.engine.table_picture import AREAS, table
from appliance.paradigms.visual import LINES
from drivers.clock import MonotonicClock
from drivers.display import Display
from drivers.errors import DeviceFault
from drivers.frames import TimedFlash
from drivers.picture import paint
from drivers.sdl_monitor import SdlMonitor
from tests.real_time import PATIENCE_S, wait_for
from tests.virtual_display import CLAIM_VSYNC, TIMER, prepare_drawing_process, use_offscreen

ROW = tuple(AREAS[cell] for cell in LINES[2])
DRAW_A_FRAME = """
import sys, numpy, pygame
from drivers.sdl_window import Window
from tests.drivers.test_display_real_sdl import ROW, table
window = Window()
window.draw(table("HI", ["THERE"]), ROW)
numpy.save(sys.argv[1], pygame.surfarray.array3d(window.renderer.to_surface()))
"""
WITHOUT_A_DESKTOP = """
import pathlib, pygame
pygame.display.get_driver = lambda: "KMSDRM"
from drivers import connectors
connectors.DRM = pathlib.Path(__file__).with_name("drm")
"""
FAIL_TO_PRESENT = """
import pygame

class Failing(video.Renderer):
    def present(self):
        super().present()
        pygame.set_error("eglSwapBuffers failed")

video.Renderer = Failing
"""


@pytest.fixture(autouse=True)
def _offscreen(monkeypatch, tmp_path):
    use_offscreen(monkeypatch, tmp_path)


@pytest.fixture
def monitor():
    monitor = SdlMonitor()
    yield monitor
    monitor.close()
    monitor.process.wait(PATIENCE_S)


@pytest.fixture
def drm(tmp_path):
    """The kernel's folder of connectors as on a Pi 4, with a monitor on the first."""
    prepare_drawing_process(tmp_path, TIMER, WITHOUT_A_DESKTOP, CLAIM_VSYNC)
    statuses = {"HDMI-A-1": "connected", "HDMI-A-2": "disconnected", "Writeback-1": "unknown"}
    for name, status in statuses.items():
        (tmp_path / f"drm/card1-{name}").mkdir(parents=True)
        (tmp_path / f"drm/card1-{name}/status").write_text(f"{status}\n")
    return tmp_path / "drm"


def unplug(connector):
    (connector / "status").write_text("disconnected\n")


def opened(monitor):
    display = Display(monitor, MonotonicClock(), 0.0)
    wait_for(lambda: display.pump() or display.is_open)
    return display


def shown_before_the_fault(display, cause):
    played = []
    with pytest.raises(DeviceFault, match=cause):
        wait_for(lambda: played.extend(display.pump()), "there was no fault")
    return [each for each in played if each.intact]


def flashing(monitor):
    display = opened(monitor)
    display.show(table())
    display.flash((TimedFlash(0.2 * tag, 0.08, ROW, tag) for tag in range(150)), time.monotonic())
    return display


def test_sdl_draws_the_very_pixels_that_the_emulated_monitor_shows(tmp_path):
    subprocess.run([sys.executable, "-c", DRAW_A_FRAME, tmp_path / "frame.npy"], check=True)
    expected, lit = (paint(table("HI", ["THERE"]), lit=each) for each in (False, True))
    for area in ROW:
        expected[area.pixels] = lit[area.pixels]
    assert (expected == np.load(tmp_path / "frame.npy").T).all()  # in red, green and blue alike


@pytest.mark.long  # a busy machine may drop every frame
def test_flashes_are_reported_with_the_times_of_their_frames(monitor):
    display, played = flashing(monitor), []

    def has_three_whole():
        played.extend(each for each in display.pump() if each.intact)
        return len(played) >= 3

    wait_for(has_three_whole)
    assert [each.end_s - each.onset_s for each in played] == pytest.approx([0.08] * 3, abs=0.02)
    assert np.ptp([each.onset_s - 0.2 * each.tag for each in played]) < 0.06


@pytest.mark.parametrize(
    ("number", "cause"), [(signal.SIGKILL, "ended"), (signal.SIGSTOP, "stopped responding")]
)
def test_a_drawing_process_that_dies_or_hangs_is_a_fault(monitor, number, cause):
    display = flashing(monitor)
    monitor.process.send_signal(number)
    with pytest.raises(DeviceFault, match=cause):
        wait_for(lambda: display.pump() and False)


def test_the_drawing_process_ends_when_the_device_loop_is_gone(monitor):
    flashing(monitor)
    monitor._channel.close()
    assert monitor.process.wait(PATIENCE_S) == 0


@pytest.mark.long  # a busy machine may be slow enough to pass for a monitor
def test_flips_that_wait_for_no_refresh_are_a_fault(tmp_path, request):
    prepare_drawing_process(tmp_path, CLAIM_VSYNC)
    display = flashing(request.getfixturevalue("monitor"))
    with pytest.raises(DeviceFault, match="in step with its refresh"):
        wait_for(lambda: display.pump() and False)


def test_without_a_monitor_there_is_a_fault_and_no_fall_back(monkeypatch, request):
    monkeypatch.setenv("SDL_VIDEODRIVER", "none-such,offscreen")  # as SDL itself would go on
    display = Display(request.getfixturevalue("monitor"), MonotonicClock(), 0.0)
    with pytest.raises(DeviceFault, match="no monitor was found"):
        wait_for(display.pump)


@pytest.mark.parametrize(
    ("name", "lose"), [("card1-HDMI-A-1", unplug), ("card0-Virtual-1", shutil.rmtree)]
)
def test_a_lost_monitor_is_a_fault_and_no_later_flash_counts(drm, request, name, lose):
    connector = (drm / "card1-HDMI-A-1").rename(drm / name)
    display = flashing(request.getfixturevalue("monitor"))
    wait_for(display.pump)  # the empty connectors are no fault
    lose(connector)
    lost_s = time.monotonic()
    shown = shown_before_the_fault(display, "unplugged or has lost its power")
    assert [each for each in shown if each.end_s > lost_s] == []


def test_a_monitor_is_also_missed_while_its_picture_is_still(drm, request):
    display = opened(request.getfixturevalue("monitor"))
    unplug(drm / "card1-HDMI-A-1")
    shown_before_the_fault(display, "unplugged or has lost its power")


def test_a_monitor_that_goes_just_as_sdl_starts_is_not_found(drm, request):
    unplug(drm / "card1-HDMI-A-1")
    display = Display(request.getfixturevalue("monitor"), MonotonicClock(), 0.0)
    shown_before_the_fault(display, "no monitor was found")


@pytest.mark.parametrize(
    ("scripts", "cause"),
    [
        ([TIMER], "has no vsync"),
        ([TIMER, FAIL_TO_PRESENT, CLAIM_VSYNC], "not shown: eglSwapBuffers failed"),
    ],
    ids=["no vsync", "not presented"],
)
def test_a_timer_in_place_of_the_refresh_allows_a_picture_but_no_flash(
    tmp_path, request, scripts, cause
):
    prepare_drawing_process(tmp_path, *scripts)
    display = flashing(request.getfixturevalue("monitor"))  # it has drawn a frame once it is open
    assert shown_before_the_fault(display, cause) == []
