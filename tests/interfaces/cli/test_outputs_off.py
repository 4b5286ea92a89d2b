import pytest

from drivers.emulated.clock import VirtualClock
from drivers.emulated.header import Header
from tests.sessions import bedside, bedside_json, settings_file

PINS = (12, 17, 22, 23, 24, 27)  # a spare one, then the usual outputs


@pytest.fixture
def still_high(monkeypatch):
    """The pins start as a killed service may leave them: high, and claimed by no one."""
    header = Header(VirtualClock())
    line = header.gpiod.line
    high = header.gpiod.LineSettings(
        direction=line.Direction.OUTPUT, output_value=line.Value.ACTIVE
    )
    header.gpiod.request_lines("/dev/gpiochip4", {PINS: high}).release()
    monkeypatch.setattr("appliance.engine.hardware.open_gpiod", header.pins)
    return lambda: [pin for pin in PINS if header.level(pin)]


@pytest.mark.parametrize(
    ("toml", "low", "left"),
    [("", [17, 22, 23, 24, 27], [12]), ("[pins]\nrelay = 12\n", [12, 17, 22, 23, 27], [24])],
)
def test_json_lists_the_pins_that_went_low(toml, low, left, still_high, tmp_path, capsys):
    (result,) = bedside_json(capsys, "outputs-off", "--settings", settings_file(tmp_path, toml))
    assert result["low"] == low
    assert still_high() == left


def test_bad_settings_are_refused_but_the_usual_pins_go_low(still_high, tmp_path, capsys):
    status, _, err = bedside(capsys, "outputs-off", "--settings", settings_file(tmp_path, "[pins"))
    assert (status, err.count("\n")) == (2, 1)
    assert still_high() == [12]
