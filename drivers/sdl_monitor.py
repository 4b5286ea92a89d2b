"""A real monitor. A process of its own draws on it, since that has to wait for every refresh."""

import os
import subprocess
import threading
from contextlib import suppress
from importlib.util import find_spec

from drivers.channel import start_child
from drivers.display import News
from drivers.errors import Device, DeviceFault
from drivers.frames import Order


class SdlMonitor:
    is_real = True

    def __init__(self) -> None:
        if find_spec("pygame") is None:
            cause = "a monitor needs pygame-ce; install it with: pip install 'bedside[display]'"
            raise DeviceFault(Device.DISPLAY, cause)
        # Graphics libraries chatter; a fault comes as a message.
        self.process, self._channel = start_child(
            "drivers.sdl_window", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        with suppress(OSError, AttributeError):  # it must not inherit the device loop's priority
            os.sched_setscheduler(self.process.pid, os.SCHED_OTHER, os.sched_param(0))

    def send(self, order: Order) -> None:
        with suppress(ConnectionError):  # `receive` reports it
            self._channel.put(order)

    def receive(self) -> list[News]:
        with suppress(ConnectionError):  # its last words are still to be read
            self._channel.push()
        try:
            return self._channel.get()
        except ConnectionError:
            return [DeviceFault(Device.DISPLAY, "the process that draws on the monitor ended")]

    def close(self) -> None:
        """Kill the process, which takes its picture along even if it hangs."""
        self.process.kill()
        self._channel.close()
        threading.Thread(target=self.process.wait, name="reaper", daemon=True).start()
