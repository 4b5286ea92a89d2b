"""Stored dialogues by counting are decoded again to what was spoken, or refused if damaged."""

import json
from functools import reduce
from operator import getitem

import pytest

from appliance.records.stored_run import result_beside
from tests.compatibility import releases
from tests.compatibility.test_releases import SAMPLES
from tests.sessions import bedside, decoded_again

COMMANDS = {"question": "ask", "needs": "needs", "spell": "spell"}


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    releases.unpack(SAMPLES / "choices-format-1", folder := tmp_path_factory.mktemp("choices"))
    return {task: next(folder.rglob(f"*task-{task}*.bdf")) for task in COMMANDS}


@pytest.fixture
def refuses(recordings, tmp_path, capsys):
    """Tells whether a run is refused in one line once the detail at those keys has that value."""

    def refuses(task, keys, value):
        sidecar = json.loads(recordings[task].with_suffix(".json").read_text())
        reduce(getitem, keys[:-1], sidecar["Bedside"]["details"])[keys[-1]] = value
        (copy := tmp_path / "run.bdf").write_bytes(recordings[task].read_bytes())
        copy.with_suffix(".json").write_text(json.dumps(sidecar))
        status, _, err = bedside(capsys, COMMANDS[task], "--replay", copy)
        return (status, err.count("\n"), "damaged" in err) == (2, 1, True)

    return refuses


@pytest.mark.parametrize(
    ("task", "key", "said"),
    [("question", "answer", "no"), ("needs", "need", "rest"), ("spell", "text", "I")],
)
def test_the_stored_sample_is_decoded_to_what_was_spoken(recordings, task, key, said):
    path = recordings[task]
    spoken = result_beside(path) | {"recording": str(path)}
    spoken.pop("training", None)  # the score of another run
    assert releases.changes(spoken, decoded_again(path).as_json()) == []
    assert spoken[key] == said


@pytest.mark.parametrize("value", [None, "x", [], {"longest_s": "x"}])
@pytest.mark.parametrize(
    "keys",
    [("input", "decoder"), ("input", "places"), ("choices", 0, "rule"), ("choices", 0, "samples")],
)
def test_a_damaged_question_gets_one_line(refuses, keys, value):
    assert refuses("question", keys, value)


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (("input", "places"), ["up", "down"]),
        (("choices", 0, "rule", "prior"), [1]),
        (("choices", 0, "samples"), [9, 2]),
        (("needs",), 3),
        (("needs",), []),
    ],
)
def test_a_damaged_board_gets_one_line(refuses, keys, value):
    assert refuses("needs", keys, value)
