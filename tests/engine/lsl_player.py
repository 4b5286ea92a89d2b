"""Another process that plays EEG over real LSL, on loopback alone, with drift and in bursts.

It takes rows of float32 from its standard input, and stamps each burst as it sends it.
"""

import os
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import numpy as np

RATE_HZ, CLOCK_ERROR, BURST = 500, 0.003, 50
PERIOD_S = 1 / (RATE_HZ * (1 + CLOCK_ERROR))
LOOPBACK = """
[ports]
IPv6 = disable
MulticastPort = {port}
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
[lab]
SessionID = {session}
[log]
level = -2
"""


def loopback_settings(session=None):
    with socket.socket(type=socket.SOCK_DGRAM) as unused:
        unused.bind(("127.0.0.1", 0))
        return LOOPBACK.format(port=unused.getsockname()[1], session=session or uuid.uuid4().hex)


def start_player(settings, labels):
    command = [sys.executable, "-m", __name__, settings, *labels]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    player = subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes)
    assert player.stdout.readline()
    return player


def main(settings, *labels):
    import pylsl

    pylsl.set_config_content(settings)
    described = pylsl.StreamInfo("Lab", "EEG", len(labels), RATE_HZ, "float32", "")
    described.set_channel_labels(list(labels))
    outlet, rng = pylsl.StreamOutlet(described), np.random.default_rng(0)
    # liblsl falls back to the whole site if it dislikes a setting.
    assert outlet.get_info().session_id() in settings
    os.write(1, b"ready\n")
    while burst := sys.stdin.buffer.read(4 * BURST * len(labels)):
        time.sleep(0.03 * rng.random() ** 3)
        outlet.push_chunk(np.frombuffer(burst, "f4").reshape(-1, len(labels)).copy())


if __name__ == "__main__":
    main(*sys.argv[1:])
