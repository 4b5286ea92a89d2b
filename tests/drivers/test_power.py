import pytest

from drivers.power import under_voltage


@pytest.mark.parametrize(("alarm", "wanted"), [("1\n", True), ("0\n", False), ("", None)])
def test_the_monitor_is_found_by_name(tmp_path, alarm, wanted):
    for number, (name, value) in enumerate([("rp1_adc", "1\n"), ("rpi_volt", alarm)]):
        monitor = tmp_path / f"hwmon{number}"
        monitor.mkdir()
        (monitor / "name").write_text(f"{name}\n")
        (monitor / "in0_lcrit_alarm").write_text(value)
    assert under_voltage(tmp_path) is wanted


def test_without_a_monitor_nothing_is_known(tmp_path):
    assert under_voltage(tmp_path / "absent") is None
