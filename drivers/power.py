"""The Pi's own watch on its supply."""

from contextlib import suppress
from pathlib import Path


def under_voltage(root: Path = Path("/sys/class/hwmon")) -> bool | None:
    """Tell whether the supply sagged in the last seconds. None if that cannot be known."""
    for monitor in root.glob("hwmon*"):  # their numbers change from boot to boot
        with suppress(OSError, ValueError):
            if (monitor / "name").read_text().strip() == "rpi_volt":
                return int((monitor / "in0_lcrit_alarm").read_text()) != 0
    return None
