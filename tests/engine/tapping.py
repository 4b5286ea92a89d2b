"""A run that taps from its first moment. As a program, it does so in real time until killed."""

import signal
import sys
from functools import partial
from pathlib import Path

from appliance.engine.messages import ActOnHardware
from appliance.interfaces.cli.session_setup import Setup
from appliance.paradigms.schedule import Block, Stimulus, Touch
from appliance.screening.blocks import start_block
from drivers.errors import DeviceFault
from tests.engine import probes

SOA_S = 0.3
_TACTORS = ("left", "distractor", "right", "distractor")


def taps(count, tap_s=0.2):
    tactors = [_TACTORS[slot % 4] for slot in range(count)]
    stimuli = tuple(
        Stimulus(slot * SOA_S, Touch(tactor, tap_s), None if slot % 2 else tactor, not slot % 2)
        for slot, tactor in enumerate(tactors)
    )
    return Block("left", stimuli)


def record_taps(session, count, truth_path=None, on_start=lambda: None):
    link = session.box.link
    link.send(ActOnHardware(probes.log_taps))
    with session.recording("screen", "tactile-3", count * SOA_S + 10) as run:
        on_start()
        start_block(session, run, taps(count))
        session.box.finish_playing()
        if truth_path:
            link.send(ActOnHardware(partial(probes.save_truth, truth_path)))
        session.box.wait(1.0)
    return run.stored


def main(folder):
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    setup = Setup(folder / "data", "absent", "P1", realtime=True)
    try:
        with setup.session(header_file=folder / "pins") as session:
            record_taps(session, 1000, on_start=lambda: print(flush=True))
    except (DeviceFault, KeyboardInterrupt):
        sys.exit(3)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
