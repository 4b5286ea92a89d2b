"""`bedside decode`."""

import shutil
from itertools import count
from statistics import mean, median

import pytest

from tests.sessions import bedside, bedside_json
from tests.support.flashes import relabelled, without_cue, write_flashes


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A training run that never cues d to i, and a run that does, with an idle block."""
    folder = tmp_path_factory.mktemp("flashes")
    training = write_flashes(folder / "train.edf", "abcabc")
    return write_flashes(folder / "run.edf", ["e", "i", None, "a"]), training


def decode(capsys, path, *training):
    return bedside_json(
        capsys, "decode", path, *(x for each in training for x in ("--train", each))
    )


def test_a_key_is_found_from_its_row_and_its_column(capsys, files):
    blocks = decode(capsys, *files)
    assert [(each["block"], each["choice"], each["truth"]) for each in blocks] == [
        (1, "e", "e"),
        (2, "i", "i"),
        (3, None, None),
        (4, "a", "a"),
    ]
    assert max(each["seconds"] for each in blocks if each["choice"]) < blocks[2]["seconds"]


def test_a_strong_response_is_chosen_in_under_four_seconds(capsys, tmp_path):
    paths = [write_flashes(tmp_path / f"{name}.edf", "aei", wave_uv=12) for name in ("one", "two")]
    assert all(
        each["choice"] == each["truth"] and each["seconds"] < 3 for each in decode(capsys, *paths)
    )


@pytest.mark.parametrize(
    "change", [without_cue, lambda label: "block/b" if label.startswith("block") else label]
)
def test_the_cues_have_no_say(capsys, files, tmp_path, change):
    path, training = files
    blind = relabelled(path, tmp_path / "blind.edf", change)
    seen, unseen = (decode(capsys, each, training) for each in (path, blind))
    assert [each["truth"] for each in seen] != [each["truth"] for each in unseen]
    assert [each | {"truth": 0} for each in seen] == [each | {"truth": 0} for each in unseen]


def test_numbered_events_are_named_with_a_flag(capsys, files, tmp_path):
    codes = {}

    def number(label):
        return label if label.startswith("block") else codes.setdefault(label, str(len(codes) + 1))

    path, training = (relabelled(each, tmp_path / each.name, number) for each in files)
    events = ",".join(f"{label}={code}" for label, code in codes.items())
    blocks = bedside_json(capsys, "decode", path, "--train", training, "--events", events)
    assert blocks == decode(capsys, *files)


def test_a_training_file_given_twice_counts_once(capsys, files):
    assert decode(capsys, *files, files[1]) == decode(capsys, *files)


def test_the_printed_form_sums_up(capsys, files):
    status, out, _ = bedside(capsys, "decode", files[0], "--train", files[1])
    assert status == 0
    assert "Block 3: no clear choice" in out
    assert "Cued blocks: 3 right, 0 wrong and 0 undecided" in out


def without_first(events):
    numbers = count()
    return lambda label: label if (number := next(numbers)) >= events else f"note {number}"


def bare_ignored(label):
    return "ignored" if label.startswith("ignored") else label


def wrong_cue(label):
    return "BLOCK / i" if label == "block/a" else label


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path, _: write_flashes(path, "ab", channels=6), "channels"),
        (lambda path, _: write_flashes(path, "ab", rate_hz=500), "different sampling rates"),
        (lambda path, _: write_flashes(path, [None, None]), "no cued blocks"),
        (lambda path, run: shutil.copy(run, path), "same run"),
        (lambda path, run: relabelled(run, path, lambda x: x.split("/")[0]), "name no options"),
        (lambda path, run: relabelled(run, path, without_first(30)), "same run"),
        (lambda path, run: relabelled(run, path, bare_ignored), "give the cues away"),
        (lambda path, _: relabelled(write_flashes(path, "ab"), path, wrong_cue), "is cued i"),
    ],
)
def test_a_training_file_that_does_not_fit_gets_one_line(capsys, files, tmp_path, make, cause):
    training = make(tmp_path / "other.edf", files[0])
    status, out, err = bedside(capsys, "decode", files[0], "--train", training)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert "other.edf" in err


def test_a_key_that_always_evokes_more_is_not_chosen_among_many(capsys, tmp_path):
    keys = {"single": True, "side": 5, "sequences": 8, "wave_uv": 5, "always": "a"}
    training = write_flashes(tmp_path / "train.edf", "bcdefg", **keys)
    path = write_flashes(tmp_path / "run.edf", [None, None, "d"], **keys)
    assert [each["choice"] for each in decode(capsys, path, training)] == [None, None, "d"]
    renamed = relabelled(path, tmp_path / "renamed.edf", lambda x: x.replace("/a", "/key"))
    status, _, err = bedside(capsys, "decode", renamed, "--train", training)
    assert (status, "which no training file has" in err) == (2, True)


def decode_sittings(capsys, folder):
    pairs = zip(*(sorted(folder.glob(f"*run{number}.bdf")) for number in (1, 2)), strict=True)
    return [x for pair in pairs for order in (pair, pair[::-1]) for x in decode(capsys, *order)]


@pytest.mark.long
def test_real_people_at_a_panel(capsys, data):
    blocks = decode_sittings(capsys, data / "panel")
    cued, idle = ([each for each in blocks if bool(each["truth"]) == n] for n in (True, False))
    assert (len(cued), len(idle)) == (42, 42)
    assert all(each["choice"] in (each["truth"], None) for each in cued)
    assert sum(bool(each["choice"]) for each in cued) >= 41
    assert sum(bool(each["choice"]) for each in idle) <= 1
    assert median(each["seconds"] for each in cued) <= 3.5


@pytest.mark.long
def test_real_people_at_a_grid(capsys, data):
    blocks = decode_sittings(capsys, data / "grid")
    assert len(blocks) == 30
    assert all(each["choice"] in (each["truth"], None) for each in blocks)
    assert sum(bool(each["choice"]) for each in blocks) >= 22
    assert mean(each["seconds"] for each in blocks) <= 11
