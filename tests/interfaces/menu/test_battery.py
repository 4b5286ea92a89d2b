"""The warning of a low battery."""

import threading

import pytest

from appliance.interfaces.menu import battery
from tests.image.machine import words
from tests.interfaces.menu.caregiver import visit

LOW = words("battery.low")


@pytest.fixture
def sags(monkeypatch):
    """While this is set, the kernel's alarm is on."""
    alarm = threading.Event()
    monkeypatch.setattr(battery, "under_voltage", alarm.is_set)
    return alarm


def test_it_warns_at_the_menu_and_again_while_it_lasts(tmp_path, sags, monkeypatch):
    monkeypatch.setattr(battery, "REPEAT_S", 10)
    with visit(tmp_path) as box:
        box.when_said("Press OK to", sags.set)
        box.follow("until battery low; wait 15")
    assert box.words.count(f"{LOW} Press OK to check") == 2


@pytest.mark.long
def test_a_short_sag_during_a_run_is_told_only_after_it(tmp_path, sags, monkeypatch):
    seen = threading.Event()

    def sag_once():
        def alarm():
            first = not seen.is_set()
            seen.set()
            return first

        monkeypatch.setattr(battery, "under_voltage", alarm)
        assert seen.wait(60)

    monkeypatch.setattr(battery, "LOOK_S", 0.01)
    with visit(tmp_path) as box:
        box.when_said("practice", sag_once)
        box.follow("choose screen; until practice; wait 10; stop; wait 12")
    assert box.said.count(LOW) == 1
    assert box.said[-2] == LOW
    assert box.said[-1].startswith("Stopped.")
