"""What pyproject.toml asks for, and what requirements.lock pins."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LOCK = (ROOT / "requirements.lock").read_text().splitlines()


def installed_on(machine, lines):
    """Give, by name, the requirements that apply to Linux on that machine."""
    platform = {"sys_platform": "linux", "platform_machine": machine}
    return {
        canonicalize_name(each.name): each
        for each in map(Requirement, lines)
        if not each.marker or each.marker.evaluate(platform)
    }


@pytest.mark.parametrize(("machine", "is_installed"), [("aarch64", True), ("x86_64", False)])
def test_the_extra_rpi_gpio_installs_its_library_on_a_pi_and_not_on_a_pc(machine, is_installed):
    for lines in (PROJECT["optional-dependencies"]["rpi-gpio"], LOCK):
        assert ("rpi-gpio" in installed_on(machine, lines)) == is_installed


def test_no_aiohttp_is_allowed_that_keeps_a_silent_connection_open():
    allowed = installed_on("aarch64", PROJECT["dependencies"])["aiohttp"].specifier
    assert list(allowed.filter(["3.12.0", "3.13.5", "3.14.3", "3.14.4"])) == ["3.14.4"]
