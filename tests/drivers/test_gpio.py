import inspect
import sys
from types import SimpleNamespace

import pytest

from drivers.emulated import gpiod as twin
from drivers.emulated.clock import VirtualClock
from drivers.emulated.header import PI_4, PI_5, PI_5_EARLY_KERNEL, Header
from drivers.errors import Device, DeviceFault
from drivers.gpio import GpiodPins, open_gpiod
from drivers.rpi_gpio import RpiGpioOutputs, open_rpi_gpio

BACK_ENDS = {
    "gpiod": lambda header, pins: header.pins().outputs(pins),
    "rpi-gpio": lambda header, pins: RpiGpioOutputs(header.rpi_gpio, pins),
}


@pytest.fixture
def header():
    return Header(VirtualClock())


@pytest.fixture(params=BACK_ENDS)
def claim(request):
    return BACK_ENDS[request.param]


@pytest.mark.parametrize(
    "chips", [PI_4, PI_5, PI_5_EARLY_KERNEL, {"/dev/gpiochip0": "pinctrl-bcm2835"}]
)
def test_the_chip_is_found_by_label_whatever_its_number(chips):
    header = Header(VirtualClock(), chips=chips)
    GpiodPins(header.gpiod, ["/dev/gpiochip99", *chips]).outputs([17]).set(17, True)
    assert header.level(17)


def test_a_machine_that_is_no_pi_is_named():
    with pytest.raises(DeviceFault, match="No Raspberry Pi GPIO chip") as fault:
        Header(VirtualClock(), chips={"/dev/gpiochip0": "INT34C5:00"}).pins()
    assert fault.value.device is Device.PINS


def test_gpiod_1_is_refused():
    with pytest.raises(DeviceFault, match="too old"):
        GpiodPins(SimpleNamespace(Chip=None))


def test_pins_0_to_8_are_high_at_power_on(header):
    assert [pin for pin in range(28) if header.level(pin)] == list(range(9))


def test_outputs_never_blink_at_the_claim_and_stay_low_once_closed(header, claim):
    changes = []
    header.watch(lambda pin, high, time_s: changes.append((pin, high)))
    outputs = claim(header, [17, 22])
    outputs.set(22, True)
    outputs.close()
    outputs.close()
    assert changes == [(22, True), (22, False)]


def test_a_pin_keeps_its_level_when_let_go_and_the_next_claim_lowers_it(tmp_path, claim):
    dying, living = (Header(VirtualClock(), tmp_path / "pins") for _ in range(2))
    line = dying.gpiod.line
    high = dying.gpiod.LineSettings(direction=line.Direction.OUTPUT, output_value=line.Value.ACTIVE)
    request = dying.gpiod.request_lines("/dev/gpiochip4", {17: high})
    with pytest.raises(DeviceFault, match=r"GPIO 17 .*busy"):
        claim(living, [17])
    request.release()
    assert living.level(17)
    outputs = claim(living, [17])
    assert not living.level(17)
    outputs.close()
    living.rpi_gpio.cleanup()  # that back end keeps its lock file open until then


def test_with_strict_gpiod_a_pin_let_go_falls_to_the_pull_down_that_the_driver_set():
    header = Header(VirtualClock(), strict_gpiod=True)
    header.pins().outputs([5]).close()
    assert not header.level(5)  # pulled up at power-on
    line = header.gpiod.line
    high = twin.LineSettings(direction=line.Direction.OUTPUT, output_value=line.Value.ACTIVE)
    header.gpiod.request_lines("/dev/gpiochip4", {5: high}).release()
    assert not header.level(5)


@pytest.mark.parametrize(("pin", "cause"), [(8, "GPIO 8 .*busy"), (40, "40 cannot be claimed")])
def test_a_pin_of_the_spi_bus_or_off_the_header_is_named(header, claim, pin, cause):
    with pytest.raises(DeviceFault, match=cause):
        claim(header, [17, pin])
    assert not header.level(17)


def test_buttons_are_pulled_up_and_read_in_the_order_claimed(header):
    buttons = header.pins().inputs([16, 5, 6])
    assert list(buttons.low()) == [False, False, False]
    header.pull_low(16, True)
    assert list(buttons.low()) == [True, False, False]
    header.pull_low(16, False)
    assert list(buttons.low()) == [False, False, False]
    assert list(header.pins().inputs([]).low()) == []


def test_the_kernel_keeps_16_edges_and_the_newest_tells_how_many_there_were():
    clock = VirtualClock()
    header = Header(clock)
    edges = header.pins().falling_edges(26)
    header.edges(26).start(first_s=1.0, period_s=0.01)
    assert edges.wait(0.5) is None
    assert edges.wait(9) == (1, pytest.approx(1.0))
    clock.sleep_until(2.005)
    assert edges.wait(-1) == (101, pytest.approx(2.0))
    assert edges.wait(0) is None


def test_the_twin_takes_the_same_names_as_the_real_gpiod():
    real = pytest.importorskip("gpiod")
    for name in ("Value", "Direction", "Bias", "Edge"):
        assert set(getattr(twin, name).__members__) <= set(getattr(real.line, name).__members__)
    for ours, theirs in [
        (twin.LineSettings, real.LineSettings),
        (twin.EdgeEvent, real.EdgeEvent),
        (twin.ChipInfo, real.ChipInfo),
        (twin.LineInfo, real.LineInfo),
    ]:
        assert set(inspect.signature(ours).parameters) <= set(inspect.signature(theirs).parameters)
    for ours, theirs in [(twin.LineRequest, real.LineRequest), (twin.Chip, real.Chip)]:
        assert {name for name in vars(ours) if name[0] != "_"} <= set(dir(theirs))


def test_rpi_gpios_cleanup_would_let_a_motor_pin_float(header):
    RpiGpioOutputs(header.rpi_gpio, [17])
    header.rpi_gpio.cleanup()
    assert header.level(17)


def test_the_original_rpi_gpio_works_on_a_pi_4_and_not_on_a_pi_5():
    pi_4, pi_5 = (Header(VirtualClock(), chips=chips) for chips in (PI_4, PI_5))
    pi_4.rpi_gpio.package = pi_5.rpi_gpio.package = "RPi.GPIO"
    RpiGpioOutputs(pi_4.rpi_gpio, [17]).set(17, True)
    assert pi_4.level(17)
    with pytest.raises(DeviceFault, match="install rpi-lgpio"):
        RpiGpioOutputs(pi_5.rpi_gpio, [17])


@pytest.mark.parametrize("error", ["RuntimeError", "FileNotFoundError"])
def test_importing_rpi_gpio_fails_off_a_pi_and_in_a_read_only_folder(tmp_path, monkeypatch, error):
    (tmp_path / "RPi.py").write_text(f"raise {error}('its own words!')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(DeviceFault, match=r"cannot start: its own words\.$"):
        open_rpi_gpio([17])


@pytest.mark.parametrize(
    ("library", "extra", "open_it"),
    [("gpiod", "hardware", open_gpiod), ("RPi.GPIO", "rpi-gpio", lambda: open_rpi_gpio([17]))],
)
def test_a_missing_library_is_named_with_its_extra(monkeypatch, library, extra, open_it):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(DeviceFault, match=rf"{library} library is missing: .*\[{extra}\]"):
        open_it()
