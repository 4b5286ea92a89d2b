"""A screen by ear on the real clock, with its EEG over real LSL, beside the direct path."""

import os
import tempfile
from contextlib import redirect_stdout
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np

from appliance.inputs.counting.screens import run_screen
from appliance.interfaces.cli import session_setup
from appliance.simulation.bench import Bench
from drivers.lsl import open_pylsl
from tests.engine import lsl_player
from tests.sessions import settings_file

LAPTOP = '[amplifier]\nboard = "lsl"\n[pins]\nbackend = "none"\n[sound]\nroom_device = "none"\n'


class StreamedBench(Bench):
    """Hands the scalp's voltages to the player, at the pace of its drifting clock."""

    @cached_property
    def _player(self):
        return lsl_player.start_player(os.environ["LOOPBACK"], self.settings.amplifier.channels)

    def _open_lsl(self):
        pylsl = open_pylsl()
        pylsl.set_config_content(os.environ["LOOPBACK"])
        self._send(self._player.stdin, self.clock.now())
        return pylsl

    def _send(self, pipe, first_s):
        times_s = first_s + lsl_player.PERIOD_S * np.arange(lsl_player.BURST + 1)

        def send():
            pipe.write(self.body.scalp.microvolts(times_s[:-1]).astype("f4").tobytes())
            self._send(pipe, times_s[-1])

        self.after(times_s[-2] - self.clock.now(), send)


def screen(folder, patient, toml, *, realtime):
    path = settings_file(folder, toml)
    setup = session_setup.Setup(
        folder / str(realtime), patient, settings_path=path, realtime=realtime
    )
    with redirect_stdout(None), setup.session(0) as session:
        result = run_screen(session, "tone-streams", early=True).result
    if result.reason:
        return f"{result.finding}: {result.reason}"
    p_values = [f"{test.p:.4f}" for test in (result.odd_stimulus, result.attention) if test]
    return f"{result.finding}, p {p_values}, AUC {result.auc:.2f}, {result.lost_samples} lost"


@click.command(help=__doc__)
@click.argument("patient", default="follower")
def main(patient):
    from tests.benchmarks.lsl_screen import StreamedBench  # by a name that the other process knows

    os.environ |= {"LOOPBACK": lsl_player.loopback_settings(), "PYTHONPATH": str(Path.cwd())}
    with tempfile.TemporaryDirectory() as name:
        print("direct:  ", screen(Path(name), patient, "", realtime=False))
        with patch("appliance.controller.assembly.Bench", StreamedBench):
            print("over LSL:", screen(Path(name), patient, LAPTOP, realtime=True))


if __name__ == "__main__":
    main()
