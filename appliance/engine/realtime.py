"""The real-time process. It runs the device loop, and switches off if the application is gone."""

import gc
import os
import signal
import socket
import sys
import time
from contextlib import suppress

from appliance.engine.device_loop import DeviceLoop
from appliance.engine.messages import Report
from drivers.channel import Channel
from drivers.errors import Device, DeviceFault

PRIORITY = 40  # below the kernel's interrupt threads, which deliver the samples
REPORT_S = 0.04
GRACE_S = 0.005  # a little more than from one sample to the next
LEASE_S = 3.0  # stimulation goes on this long without word from the application
LARGEST_BACKLOG_BYTES = 10_000_000


def run(channel: Channel) -> None:
    """Run the device loop. The first message opens the hardware; later, None is a heartbeat."""
    while not (messages := channel.get()):
        channel.wait(1.0)
    try:
        loop = DeviceLoop(messages.pop(0)(), channel.put, REPORT_S, GRACE_S)
    except DeviceFault as fault:
        channel.put(Report(fault=fault))
        return
    try:
        if not _raise_priority():
            loop.note_lack_of_priority()
        heard_s = time.monotonic()
        while channel.backlog_bytes < LARGEST_BACKLOG_BYTES:
            for command in messages:
                if command is not None:
                    loop.handle(command)
                heard_s = time.monotonic()
            if loop.stimulating and time.monotonic() - heard_s > LEASE_S:
                loop.fail(DeviceFault(Device.TIMING, "the main program stopped responding"))
            loop.step()
            channel.push()
            messages = channel.get()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        loop.close()


def _raise_priority() -> bool:
    """Ask for real-time scheduling, and tell whether it was granted."""
    gc.freeze()  # a collection then has little to walk
    with suppress(PermissionError, AttributeError):  # not allowed, or not Linux
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
        return True
    return False


def main() -> None:
    # A terminal signals both processes; the application decides how a run ends.
    for number in (signal.SIGINT, signal.SIGTSTP, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    channel = Channel(socket.socket(fileno=int(sys.argv[1])))
    with suppress(ConnectionError):
        try:
            run(channel)
        except ConnectionError:
            raise
        except Exception as error:
            cause = f"the real-time process failed: {error!r}"
            channel.put(Report(fault=DeviceFault(Device.TIMING, cause)))


if __name__ == "__main__":
    main()
