"""What the service reports while its system is on trial."""

import threading

import pytest

from appliance.interfaces.menu import trial
from appliance.interfaces.menu.systemd import Systemd
from appliance.maintenance.system import notices
from appliance.voice.catalogue import Catalogue
from tests.image.machine import words
from tests.interfaces.menu.caregiver import visit


@pytest.fixture
def reports(system, monkeypatch):
    """On trial, with an analysis that works and takes no time."""
    system.boot("B", "1.3.0", "B A", on_trial=True)
    statuses = []
    monkeypatch.setattr(Systemd, "report", lambda _, status: statuses.append(status))
    monkeypatch.setattr(trial, "finds_a_follower", lambda: True)
    monkeypatch.setattr(trial, "MUTE_AFTER_S", 5)
    return statuses


def wait_for_the_analysis():
    for thread in threading.enumerate():
        if thread.name == "trial":
            thread.join()


def serve(folder, prepare=lambda _bench: None):
    with visit(folder) as box:
        box.when_said("ready", wait_for_the_analysis)
        prepare(box.bench)
        box.follow("wait 8")


def test_it_passes_by_speaking_and_analysing_even_with_no_board(reports, tmp_path):
    serve(tmp_path, lambda bench: bench.board.unplug())
    assert reports == [trial.PASSED]


def test_a_sound_card_that_plays_nothing_fails_it(reports, tmp_path):
    serve(tmp_path, lambda bench: [card.unplug() for card in bench.cards.values()])
    assert reports == [trial.MUTE]


def test_a_missing_clip_fails_it(reports, tmp_path, monkeypatch):
    monkeypatch.setattr(Catalogue, "missing_clips", lambda _: ["answer.yes"])
    serve(tmp_path)
    assert reports == [trial.MUTE]


def test_a_wrong_finding_fails_it(reports, tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "finds_a_follower", lambda: False)
    serve(tmp_path)
    assert reports == [trial.NO_ANALYSIS]


def test_a_proven_system_is_not_tried_and_says_when_it_became_so(reports, system, tmp_path):
    system.boot("B", "1.3.0", "B A")
    with visit(tmp_path) as box:
        box.when_said("Press OK to", lambda: notices.post(notices.Notice.UPDATED))
        box.follow("until update worked; wait 5")
    assert f"{words('notice.updated')} one point three point zero. Press OK to" in box.words
    assert reports == []


@pytest.mark.long
def test_the_simulated_screen_passes_whatever_the_settings_and_stores_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("BEDSIDE_DATA", str(tmp_path))
    monkeypatch.setenv("BEDSIDE_SETTINGS", str(tmp_path / "absent.toml"))
    assert trial.finds_a_follower()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.long
def test_an_analysis_that_cannot_even_load_is_noticed(tmp_path, monkeypatch):
    (tmp_path / "click.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    assert not trial.finds_a_follower()
