"""A screen that gave no finding says why, as a code with its numbers and in words."""

import json
from dataclasses import replace

import numpy as np
import pytest

from appliance.inputs.counting.screens import analyse_screen
from appliance.messages.unusable import Flaw, Unusable
from appliance.records.store import Store
from appliance.screening.statistics.analyse import analyse
from tests.records import store_runs
from tests.support.quick import quick_screen


@pytest.mark.parametrize(
    ("why", "words"),
    [
        (
            Unusable(Flaw.UNFINISHED, {"outcome": "stopped", "cause": None}),
            "The run did not finish: it was stopped.",
        ),
        (
            Unusable(Flaw.UNFINISHED, {"outcome": "fault", "cause": "The board is silent."}),
            "The run did not finish: The board is silent.",
        ),
        (
            Unusable(Flaw.NO_GOOD_CHANNEL, {"states": ["flat", "noisy"], "unit_in_doubt": False}),
            "No channel gave a usable signal: all are flat or noisy.",
        ),
        (
            Unusable(Flaw.FEW_OF_A_KIND, {"kind": "ignored", "clean": 4, "needed": 10}),
            "Only 4 ignored epochs are clean, and 10 are needed.",
        ),
        (
            Unusable(Flaw.FEW_CLEAN_EPOCHS, {"clean": 7, "epochs": 1200}, "It is cut off."),
            "Only 7 of 1200 epochs are free of artefacts and missing samples. "
            "A fault of the file may hide a response. It is cut off.",
        ),
        (
            Unusable(Flaw.FILE_FAULT, file_fault="It is cut off."),
            "A fault of the file may hide a response. It is cut off.",
        ),
    ],
)
def test_the_words_come_from_the_code_and_its_values(why, words):
    assert why.words() == words


def test_the_json_holds_the_code_beside_the_words():
    screen = quick_screen("absent", 0)
    found = analyse([replace(screen, eeg_uv=np.zeros_like(screen.eeg_uv))]).as_json()
    assert found["reason"] == "No channel gave a usable signal: all are flat."
    assert found["why_unusable"] == {
        "code": "no-good-channel",
        "states": ["flat"],
        "unit_in_doubt": False,
        "file_fault": None,
    }


def test_the_stored_result_holds_the_code(tmp_path):
    run = store_runs.record(Store(tmp_path, simulated=False))
    analyse_screen(run, lambda run, screen: run.save_result(screen.as_json()))
    (path,) = tmp_path.rglob("*_result.json")
    stored = json.loads(path.read_text())["content"]
    assert stored["why_unusable"]["code"] == "no-good-channel"
    assert stored["reason"].startswith("No channel gave a usable signal")
