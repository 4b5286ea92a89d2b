"""A person approves the earphones and finds the speaker, guided by the voice."""

import io
import shutil
from contextlib import contextmanager
from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest

from appliance.controller.controller import Controller, RunScreen
from appliance.engine.messages import Listener
from appliance.errors import StorageFault
from appliance.interfaces.menu.trial import Trial
from appliance.maintenance.sound_setup import ASKING_DB, approve_earphones, find_speaker
from appliance.maintenance.system import release
from appliance.records import documents
from appliance.records.store import Store
from appliance.settings.confirmed_sound import Approval, load_confirmed_sound
from appliance.simulation.caregiver import attend_sound_setup
from appliance.voice.clips import load_clips
from drivers import sound_cards
from drivers.errors import DeviceFault
from drivers.sound import SOUND_RATE_HZ
from tests.compatibility.test_releases import SAMPLES
from tests.interfaces.menu.caregiver import Visit
from tests.sessions import SHORT, bedside, bedside_json, on_the_bench, overheard

CLIPS = load_clips("en")


class Meter:
    """Notes the loudest 50 ms that a card has played, in dB at the ear by default settings."""

    def __init__(self, card):
        self._card, self.loudest_db = card, -np.inf
        self._power = np.zeros(0)
        card.listen(self._hear)

    def _hear(self, frames, _time_s):
        window = SOUND_RATE_HZ // 20
        self._power = np.append(self._power, (frames[:, 0] / 32767) ** 2)[-window:]
        level_db = 10 * np.log10(2 * self._power.sum() / window + 1e-30)
        self.loudest_db = max(self.loudest_db, 90 + level_db + self._card.mixer_db + 20)


@contextmanager
def new_box(folder, **options):
    with on_the_bench(folder, new_earphones=True, **options) as (session, bench):
        yield session, bench


def reply(session, bench, **buttons):
    """Press the next of a prompt's buttons each time that it has been said."""

    def hear(_listener, words):
        for name, waiting in buttons.items():
            if words == CLIPS.catalogue.text(f"setup.{name}") and waiting:
                spoken_s = len(CLIPS.frames(f"setup.{name}")) / SOUND_RATE_HZ
                bench.after(spoken_s + 1, partial(bench.press, waiting.pop(0)))

    return overheard(session, hear)


def keep_pressing(bench, button, every_s):
    bench.press(button)
    bench.after(every_s, lambda: keep_pressing(bench, button, every_s))


def may_play(folder, **options):
    with new_box(folder, **options) as (session, _):
        return session.box.look_at_cards().may_play


def test_a_command_plays_nothing_into_new_earphones_and_says_what_to_do(tmp_path):
    with new_box(tmp_path) as (session, bench):
        meter = Meter(bench.earphones)
        with pytest.raises(DeviceFault, match="run `bedside calibrate --listen`"):
            Controller(session, guided=False).run(RunScreen())
        assert meter.loudest_db == -np.inf


def test_the_first_screen_by_the_buttons_begins_with_the_approval_and_no_later_one_does(tmp_path):
    for is_first in (True, False):
        with new_box(tmp_path) as (session, bench):
            visit = Visit(session, bench)
            attend_sound_setup(bench)
            visit.follow("choose screen; until That was the last one")
        assert ("put them in your own" in visit.words) == is_first
        assert ("Put them in the patient's ears" in visit.words) == is_first


def test_the_listener_hears_sounds_as_loud_as_the_ceiling(tmp_path):
    with new_box(tmp_path) as (session, bench):
        meter = Meter(bench.earphones)
        attend_sound_setup(bench)
        assert approve_earphones(session)
        assert 79.5 < meter.loudest_db < 83  # a syllable rises above the level of its sentence


def test_earphones_that_are_too_loud_are_turned_down_to_what_was_accepted(tmp_path):
    replies = {"put_on": ["ok"], "can_hear": ["next"], "how_loud": ["ok", "ok", "ok", "next"]}
    with new_box(tmp_path) as (session, bench), reply(session, bench, **replies):
        assert approve_earphones(session)

    def level_db(folder, **options):
        with on_the_bench(folder, **options) as (session, bench):
            meter = Meter(bench.earphones)
            session.speaker.tell_patient("cue.hello")
            return meter.loudest_db

    (tmp_path / "other").mkdir()
    turned_down_db = level_db(tmp_path / "other") - level_db(tmp_path, new_earphones=True)
    assert turned_down_db == pytest.approx(80 - 68, abs=0.1)


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ({}, "nobody heard the earphones"),
        ({"can_hear": ["ok"]}, "nobody heard the earphones"),
        ({"can_hear": ["next"], "how_loud": ["ok", "ok"]}, "nobody said how loud"),
        ({"can_hear": ["next"], "how_loud": ["next"]}, "far too loud"),
    ],
)
def test_a_check_that_is_not_finished_approves_nothing(tmp_path, replies, cause):
    with (
        new_box(tmp_path) as (session, bench),
        reply(session, bench, put_on=["ok"], **replies),
        pytest.raises(DeviceFault, match=cause),
    ):
        approve_earphones(session)
    assert not may_play(tmp_path)


def test_pressing_ok_again_and_again_plays_nothing_loud(tmp_path):
    with new_box(tmp_path) as (session, bench):
        meter = Meter(bench.earphones)
        bench.after(15, lambda: keep_pressing(bench, "ok", 6))
        with pytest.raises(DeviceFault, match="nobody heard"):
            approve_earphones(session)
        assert 45 < meter.loudest_db < 62


def test_an_approval_lapses_when_the_settings_get_louder_or_it_is_damaged_or_forgotten(
    capsys, tmp_path
):
    flags = "--simulate", "follower", "--data", tmp_path / "data"
    bedside_json(capsys, "calibrate", "--listen", *flags)
    assert may_play(tmp_path)
    assert may_play(tmp_path, toml="[sound]\npatient_mixer_db = -25")
    assert not may_play(tmp_path, toml="[sound]\npatient_mixer_db = -15")
    assert not may_play(tmp_path, toml="[sound]\nfull_scale_db = 85")
    (stored,) = tmp_path.rglob("sound.json")
    whole = stored.read_bytes()
    stored.write_bytes(whole[:-20])
    assert not may_play(tmp_path)
    stored.write_bytes(whole)
    bedside_json(capsys, "calibrate", "--forget", *flags)
    assert not may_play(tmp_path)


@pytest.mark.parametrize(("reading", "is_usable"), [("64", True), ("40", False), ("95", False)])
def test_a_measured_level_needs_no_listener(capsys, monkeypatch, tmp_path, reading, is_usable):
    monkeypatch.setattr("sys.stdin", io.StringIO(reading))
    bedside(capsys, "calibrate", "--level", "--simulate", "follower", "--data", tmp_path / "data")
    approval = load_confirmed_sound(Store(tmp_path / "data", simulated=True)).earphones
    assert bool(approval and may_play(tmp_path)) == is_usable


def test_the_stored_sample_opens(tmp_path):
    shutil.copytree(SAMPLES / "sound-format-1", tmp_path, dirs_exist_ok=True)
    confirmed = load_confirmed_sound(Store(tmp_path, simulated=False))
    assert (confirmed.room[-7:], confirmed.earphones.turn_down_db) == ("USB 1.2", 6)


@contextmanager
def with_two_adapters(folder, monkeypatch, first):
    """A box with no jack, on which the speaker's or the earphones' adapter starts first."""
    order = [first, *{"speaker", "earphones"} - {first}]
    monkeypatch.setattr(sound_cards, "_port", order.__getitem__)
    with new_box(folder, toml=SHORT) as (session, bench):
        bench.cards = {"Device": getattr(bench, order[0]), "Device_1": getattr(bench, order[1])}
        yield session, bench


def test_a_box_without_a_jack_asks_softly_and_once_which_adapter_is_the_rooms(
    tmp_path, monkeypatch
):
    with with_two_adapters(tmp_path, monkeypatch, "earphones") as (session, bench):
        ears, visit = Meter(bench.earphones), Visit(session, bench)
        attend_sound_setup(bench)
        visit.follow("until Bedside is ready")
        assert (bench.speaker.mixer_db, bench.earphones.mixer_db) == (0, -20)
        assert ASKING_DB < ears.loudest_db < ASKING_DB + 10  # the peaks of speech
    with with_two_adapters(tmp_path, monkeypatch, "speaker") as (session, bench):
        ears, room, visit = Meter(bench.earphones), Meter(bench.speaker), Visit(session, bench)
        visit.follow("choose repeat")
        assert "loudspeaker" not in visit.words
        assert (ears.loudest_db, room.loudest_db > 80) == (-np.inf, True)


def test_a_box_that_got_no_reply_asks_again_at_the_next_press(tmp_path, monkeypatch):
    with with_two_adapters(tmp_path, monkeypatch, "earphones") as (session, bench):
        room, visit = Meter(bench.speaker), Visit(session, bench)
        bench.after(200, lambda: attend_sound_setup(bench))
        visit.follow("wait 210; next; until This is the loudspeaker; choose repeat")
        assert room.loudest_db > 80


@pytest.mark.parametrize("button", ["ok", "next"])
@pytest.mark.parametrize("every_s", [1, 4, 7])
def test_impatient_presses_never_make_a_card_the_rooms(tmp_path, monkeypatch, button, every_s):
    with with_two_adapters(tmp_path, monkeypatch, "earphones") as (session, bench):
        keep_pressing(bench, button, every_s)
        with pytest.raises(DeviceFault, match="nobody said which"):
            find_speaker(session)
        with pytest.raises(DeviceFault, match="several sound cards"):
            bench.sound(Listener.ROOM)


def test_the_question_for_the_speaker_is_turned_down_as_the_earphones_are(tmp_path, monkeypatch):
    with with_two_adapters(tmp_path, monkeypatch, "earphones") as (session, bench):
        session.confirm_sound(earphones=Approval(card="any", loudest_dbfs=-30, turn_down_db=24))
        ears = Meter(bench.earphones)
        attend_sound_setup(bench)
        find_speaker(session)
        assert 0 < ears.loudest_db - (ASKING_DB - 24) < 10


def test_an_update_is_tried_once_the_speaker_is_found_however_late(tmp_path, monkeypatch):
    started_s = []
    monkeypatch.setattr(release, "is_on_trial", lambda: True)
    monkeypatch.setattr(Trial, "start", lambda _, now_s: started_s.append(now_s))
    with with_two_adapters(tmp_path, monkeypatch, "earphones") as (session, bench):
        bench.after(200, lambda: attend_sound_setup(bench))
        Visit(session, bench).follow("wait 210; next; until This is the loudspeaker; wait 9")
    assert [at_s > 210 for at_s in started_s] == [True]


def test_the_page_cannot_approve_the_earphones(tmp_path):
    with new_box(tmp_path) as (session, bench):
        visit, awaited = Visit(session, bench), []
        attend_sound_setup(bench)

        def note(_report):
            if "put them in your own" in visit.words and "are ready" not in visit.words:
                awaited.append(visit.service.remote.awaits_press)

        with session.box.observed_by(note):
            visit.follow("choose screen; until The earphones are ready")
    assert set(awaited) == {False}


def test_an_approval_that_cannot_be_stored_fails_the_command(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(documents, "save", Mock(side_effect=StorageFault("the disk is full")))
    flags = "--simulate", "follower", "--data", tmp_path
    assert bedside(capsys, "calibrate", "--listen", *flags)[::2] == (
        3,
        "bedside: the disk is full\n",
    )
