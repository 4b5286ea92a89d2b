"""What an earlier release offered still works, and what it stored still opens whole.

These tests go through the command and the package `bedside` alone. If one fails, a promise to users
is broken: mend the code, never the samples.
"""

import hashlib
import json
import math
import shlex
import shutil
from pathlib import Path

import pytest

import bedside as package
from tests.compatibility import surface
from tests.sessions import bedside, bedside_json

SAMPLES = Path(__file__).parents[1] / "samples"
RELEASES = sorted(path.name for path in SAMPLES.glob("release-*"))
SURFACE, PRINTED = (
    {release: json.loads((SAMPLES / release / name).read_text()) for release in RELEASES}
    for name in ("surface.json", "printed.json")
)
PATIENT = "--data data --settings box.toml --patient 7"
RECORD = Path("data/sourcedata/simulated")
WITH_OWN_TEST = ("export", "ask", "ask in words", "spell", "serve")
# Wrong results, since corrected: that release counted a stopped screen against its patient.
CORRECTED = {"release-76a3e52": [".odd_stimulus.p", ".attention.p", ".visits[5].runs[0].counted"]}

every_release = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for release in RELEASES:
        surface.unpack(SAMPLES / release, folder / release)
    return folder


@pytest.fixture
def run(release, unpacked, tmp_path, monkeypatch, capsys):
    """Runs a command line in a copy of what the release stored, and returns its JSON."""
    monkeypatch.chdir(shutil.copytree(unpacked / release, tmp_path / release))
    return lambda line: surface.relative(bedside_json(capsys, *shlex.split(line)), Path.cwd())


@pytest.fixture
def act(release, run):
    """Runs a pinned action, and checks the keys of its JSON."""

    def act(name):
        action = SURFACE[release]["actions"][name]
        printed = run(action["line"])
        assert printed
        assert surface.lost_keys(action["keys"], surface.key_tree(printed)) == []
        return printed[-1]

    return act


def stored_runs(dataset):
    paths = [*dataset.glob("sub-*/*/eeg/*"), *dataset.glob("derivatives/*/*/*_result.json")]
    assert paths
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def listed_runs(run):
    (history,) = run(f"history {PATIENT}")
    assert (history["damaged"], history["missing_runs"]) == ([], [])
    return [each for visit in history["visits"] for each in visit["runs"]]


def bounds(flag):
    least, most = flag["least"], flag["most"]
    return -math.inf if least is None else least, math.inf if most is None else most


def takes_as_much(old, new):
    (old_least, old_most), (least, most) = bounds(old), bounds(new)
    return (
        old["kind"] == new["kind"]
        and old["repeats"] <= new["repeats"]
        and old["required"] >= new["required"]
        and set(old["choices"]) <= set(new["choices"])
        and least <= old_least <= old_most <= most
    )


@every_release
def test_every_command_takes_all_that_it_took(release):
    commands = surface.commands()
    for name, old in SURFACE[release]["commands"].items():
        new = commands[name]
        assert not old.keys() - new.keys(), name
        assert not [flag for flag in old if not takes_as_much(old[flag], new[flag])], name
        assert not [flag for flag in new.keys() - old.keys() if new[flag]["required"]], name


@every_release
def test_the_package_keeps_its_names_arguments_and_fields(release):
    names = surface.python_names()
    for name, old in SURFACE[release]["python"].items():
        new = names[name]
        for key in ("fields", "bases"):
            assert set(old.get(key, ())) <= set(new.get(key, ())), name
        was, now = old.get("arguments", {}), new.get("arguments", {})
        assert surface.changes(was, now, name) == []
        assert all(now[added]["default"] for added in now.keys() - was.keys()), name


@pytest.mark.parametrize(
    ("release", "name"),
    [(r, name) for r in RELEASES for name in SURFACE[r]["actions"] if name not in WITH_OWN_TEST],
)
def test_json_keeps_its_keys_and_their_types(act, name):
    act(name)


@every_release
@pytest.mark.usefixtures("run")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("history --data data --patient nobody", 2),
        ("analyse absent.bdf", 2),
        ("screen --no-such-flag", 2),
        ("patient --data data --patient 7 --settings scores.csv", 2),
        ("screen --simulate follower --data box.toml/data", 3),
    ],
)
def test_an_error_keeps_its_status_and_its_one_line(capsys, line, status):
    given, out, err = bedside(capsys, *line.split(), "--json")
    assert (given, out, err.count("\n")) == (status, "", 1)


@every_release
def test_records_settings_and_replays_read_as_they_did_and_stay_unchanged(release, run):
    before = stored_runs(RECORD)
    readings = PRINTED[release]["readings"]
    changes = surface.changes(readings, {line: run(line) for line in readings})
    assert [each.partition("[0]")[2].split()[0] for each in changes] == CORRECTED.get(release, [])
    assert stored_runs(RECORD) == before


@every_release
@pytest.mark.usefixtures("run")
def test_the_package_reads_every_stored_screen_whole(release):
    for path, old in PRINTED[release]["screens"].items():
        result = package.analyse(path)
        assert surface.changes(old, {key: getattr(result, key) for key in old}, path) == []
        assert 0 < (result.attention or result.odd_stimulus).p <= 1


@every_release
def test_an_export_holds_every_run(act):
    before = stored_runs(RECORD)
    exported = act("export")
    copy = Path(exported["folder"])
    assert exported["damaged"] == []
    assert stored_runs(copy) == stored_runs(RECORD) == before
    for name in ("history.html", "summary.csv", "crs-r.csv", "SHA256SUMS"):
        assert (copy / name).stat().st_size


@pytest.fixture
def go_on(run, act):
    """Runs an action, which may add runs of one task and a confirmation, but no screen."""

    def go_on(name, task):
        before, listed = stored_runs(RECORD), listed_runs(run)
        printed = act(name)
        added = listed_runs(run)[len(listed) :]
        assert {each["task"] for each in added} - {"confirm"} == {task}
        assert before.items() <= stored_runs(RECORD).items()
        return printed

    return go_on


@every_release
def test_the_patient_answers_without_a_new_screen(go_on):
    score = go_on("ask", "question")
    assert score["right"] > score["asked"] / 2


@every_release
def test_the_patient_is_asked_in_words_without_a_new_screen(go_on):
    assert go_on("ask in words", "question")["answer"] in ("no", "none")


@every_release
def test_the_patient_spells_without_new_training(go_on):
    assert go_on("spell", "spell")["text"] == "A"


@every_release
def test_the_box_remembers_its_patient(go_on):
    assert go_on("serve", "question")["patient"] == "7"


@every_release
def test_the_box_remembers_its_volume(run):
    """So the volume in the settings, which only holds until it is changed, has no effect."""
    Path("off.txt").write_text("hold stop\n")
    for volume in (1, 2):
        Path("volume.toml").write_text(f"[sound]\nvolume = {volume}\n")
        run(
            "serve --data data --settings volume.toml --simulate follower "
            f"--script off.txt --wav {volume}.wav"
        )
    assert Path("1.wav").read_bytes() == Path("2.wav").read_bytes()
