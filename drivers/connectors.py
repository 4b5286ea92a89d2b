"""Notices a monitor that has been unplugged or has lost its power.

SDL looks at the connectors only as it starts, and the graphics chip goes on refreshing without a
monitor. The kernel's status of each connector is the only sign.
"""

from pathlib import Path

from drivers.errors import Device, DeviceFault

DRM = Path("/sys/class/drm")


class ConnectorWatch:
    """Watches every connector that has a monitor now, since SDL does not say which it took."""

    def __init__(self) -> None:
        self._watched = [each for each in DRM.glob("card*-*") if _has_monitor(each)]
        if not self._watched:
            raise no_monitor()

    def check(self) -> None:
        """Raise DeviceFault if a monitor has gone. The kernel answers without probing it."""
        if not all(map(_has_monitor, self._watched)):
            raise DeviceFault(Device.DISPLAY, "the monitor was unplugged or has lost its power")


def no_monitor() -> DeviceFault:
    return DeviceFault(Device.DISPLAY, "no monitor was found; plug one in and switch it on")


def _has_monitor(connector: Path) -> bool:
    try:
        return (connector / "status").read_text().strip() == "connected"
    except OSError:  # a USB adapter takes its connector along
        return False
