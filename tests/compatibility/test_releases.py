"""What an earlier release stored still opens whole, and its patient can go on where they were.

These tests go through the command and the package `bedside` alone. If one fails, a promise to users
is broken: mend the code, never the samples.
"""

import hashlib
import json
import shlex
import shutil
from pathlib import Path

import bedside as package
import pytest

from tests.compatibility import releases
from tests.sessions import bedside, bedside_json

SAMPLES = Path(__file__).parents[1] / "samples"
RELEASES = sorted(path.name for path in SAMPLES.glob("release-*"))
PRINTED = {each: json.loads((SAMPLES / each / "printed.json").read_text()) for each in RELEASES}
PATIENT = "--data data --settings box.toml --patient 7"
FOLLOWER = f"{PATIENT} --simulate follower"
RECORD = Path("data/sourcedata/simulated")
# Wrong results, since corrected: that release counted a stopped screen against its patient.
CORRECTED = {"release-76a3e52": [".odd_stimulus.p", ".attention.p", ".visits[5].runs[0].counted"]}
RETIRED = [".profile.objection"]  # settings whose upgrade step is in the changelog

every_release = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for release in RELEASES:
        releases.unpack(SAMPLES / release, folder / release)
    return folder


@pytest.fixture
def run(release, unpacked, tmp_path, monkeypatch, capsys):
    """Runs a command line in a copy of what the release stored, and returns its JSON."""
    monkeypatch.chdir(shutil.copytree(unpacked / release, tmp_path / release))
    return lambda line: releases.relative(bedside_json(capsys, *shlex.split(line)), Path.cwd())


def stored_runs(dataset):
    paths = [*dataset.glob("sub-*/*/eeg/*"), *dataset.glob("derivatives/*/*/*_result.json")]
    assert paths
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def listed_runs(run):
    (history,) = run(f"history {PATIENT}")
    assert (history["damaged"], history["missing_runs"]) == ([], [])
    return [each for visit in history["visits"] for each in visit["runs"]]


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
    changes = releases.changes(readings, {line: run(line) for line in readings})
    keys = [each.partition("[0]")[2].split()[0] for each in changes]
    assert [key for key in keys if key not in RETIRED] == CORRECTED.get(release, [])
    assert stored_runs(RECORD) == before


@every_release
@pytest.mark.usefixtures("run")
def test_the_package_reads_every_stored_screen_whole(release):
    for path, old in PRINTED[release]["screens"].items():
        result = package.analyse(path)
        assert releases.changes(old, {key: getattr(result, key) for key in old}, path) == []
        assert 0 < (result.attention or result.odd_stimulus).p <= 1


@every_release
def test_an_export_holds_every_run(run):
    before = stored_runs(RECORD)
    (exported,) = run(f"export {PATIENT} .")
    copy = Path(exported["folder"])
    assert exported["damaged"] == []
    assert stored_runs(copy) == stored_runs(RECORD) == before
    for name in ("history.html", "summary.csv", "crs-r.csv", "SHA256SUMS"):
        assert (copy / name).stat().st_size


@every_release
def test_a_stored_screen_gets_a_report_with_the_published_methods(run):
    latest = {each["paradigm"]: each["recording"] for each in listed_runs(run) if each["finding"]}
    for paradigm in ("tactile-3", "words", "oddball"):
        (result,) = run(f"analyse {latest[paradigm]} --published --report {paradigm}.html")
        assert result["published"]
        assert Path(f"{paradigm}.html").stat().st_size


@every_release
def test_scores_are_added_to_the_stored_ones(run):
    subscores = "--auditory 1 --visual 1 --motor 2 --oromotor 1 --communication 0 --arousal 2"
    (before,) = run("crsr --data data --patient P08")
    (after,) = run(f"crsr --data data --patient P08 --date 2026-03-01 {subscores}")
    assert after["crs_r"][:-1] == before["crs_r"]


@every_release
def test_the_stored_patient_can_be_erased(run):
    run(f"patient {PATIENT} --erase --yes")
    assert not list(Path("data").rglob("sub-7*"))


@pytest.fixture
def go_on(run):
    """Runs a command line, which may add runs of one task and a confirmation, but no screen."""

    def go_on(line, task):
        before, listed = stored_runs(RECORD), listed_runs(run)
        printed = run(line)[-1]
        added = listed_runs(run)[len(listed) :]
        assert {each["task"] for each in added} - {"confirm"} == {task}
        assert before.items() <= stored_runs(RECORD).items()
        return printed

    return go_on


@every_release
def test_the_patient_answers_without_a_new_screen(go_on):
    score = go_on(f"ask {FOLLOWER} --known yes,no,no,yes,no,yes", "question")
    assert score["right"] > score["asked"] / 2


@every_release
def test_the_patient_is_asked_in_words_without_a_new_screen(go_on):
    reply = go_on(f"ask {FOLLOWER} --paradigm words --think no", "question")
    assert reply["answer"] in ("no", "none")


@every_release
def test_the_patient_spells_without_new_training(go_on):
    line = "spell --data data --settings longer.toml --simulate follower --patient 7 --think a"
    assert go_on(line, "spell")["text"] == "A"


@every_release
def test_the_box_remembers_its_patient(go_on):
    line = "serve --data data --settings box.toml --simulate follower --script question.txt"
    assert go_on(line, "question")["patient"] == "7"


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
