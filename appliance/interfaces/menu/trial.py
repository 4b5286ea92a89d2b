"""What an update must do before it is kept: speak, and find a simulated patient's response.

The card's `confirm-slot` reads the outcome in the service's status, and sees that it stays up.
"""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

from appliance.records.results import Finding
from appliance.voice.catalogue import load_catalogue

PASSED = "Spoke and analysed"
MUTE = "Failed to speak"
NO_ANALYSIS = "Failed to analyse"
MUTE_AFTER_S = 60.0


class Trial:
    """Reports its outcome once. One that was never started reports nothing."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self.has_spoken = False  # a sentence went through the sound card to its end
        self._report = report
        self._started_s: float | None = None
        self._analyses: bool | None = None

    def start(self, now_s: float) -> None:
        if load_catalogue("en").missing_clips():
            self._report(MUTE)
            return
        self._started_s = now_s
        threading.Thread(target=self._analyse, name="trial", daemon=True).start()

    def judge(self, now_s: float) -> None:
        """Report the outcome, if it is known by now."""
        if self._started_s is None:
            return
        if self._analyses is False:
            self._end(NO_ANALYSIS)
        elif self._analyses and self.has_spoken:
            self._end(PASSED)
        elif not self.has_spoken and now_s >= self._started_s + MUTE_AFTER_S:
            self._end(MUTE)

    def _end(self, outcome: str) -> None:
        self._started_s = None
        self._report(outcome)

    def _analyse(self) -> None:
        self._analyses = finds_a_follower()


def finds_a_follower() -> bool:
    """Run a simulated screen through to its report, in a folder and a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        standard_settings = Path(folder, "bedside.toml")
        standard_settings.touch()
        command = [
            *("nice", "-n", "19", sys.executable, "-P", "-m", "appliance"),  # a run comes first
            *("screen", "--simulate", "follower", "--seed", "1", "--json"),
            *("--settings", str(standard_settings), "--data", f"{folder}/data"),
        ]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        if done.returncode:
            return False
        result = json.loads(done.stdout)
        return result["finding"] == Finding.FOLLOWS_INSTRUCTION and Path(result["report"]).exists()
