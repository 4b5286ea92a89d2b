"""What looks healthy on a real box and is not, and what must not stop it."""

import os
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import decide
from appliance.inputs.counting.rules import rule_for
from appliance.inputs.counting.screens import run_screen
from appliance.maintenance import selftest
from appliance.readers.read import read_recording
from appliance.screening import blocks
from appliance.screening.statistics.analyse import analyse
from appliance.session.electrodes import check_electrodes, guide_electrodes
from drivers.amplifier import Mode
from drivers.cyton import Cyton
from drivers.errors import DeviceFault
from tests.dialogues.test_ask import model_for, put, visit
from tests.engine.tapping import record_taps
from tests.sessions import SHORT, on_the_bench
from tests.support.guidance import Dialogue

MISHAPS = {
    "reference": (lambda scalp, on: scalp.set_reference(on=not on), "no-reference", 8),
    "bridged": (lambda scalp, on: scalp.bridge([2, 5] * on), "bridged", 2),
    "all_alike": (lambda scalp, on: scalp.bridge(range(8 * on)), "bridged", 8),
}


@pytest.mark.parametrize("name", MISHAPS)
def test_it_is_named_in_the_check(tmp_path, monkeypatch, name):
    mishap, problem, count = MISHAPS[name]
    with on_the_bench(tmp_path) as (session, bench):
        mishap(bench.body.scalp, True)
        contacts = check_electrodes(session.box)
        dialogue = Dialogue(session, monkeypatch)
        dialogue.on(f"check.{name}", lambda: mishap(bench.body.scalp, False))
        assert guide_electrodes(session)
    assert [each.problem for each in contacts if not each.usable] == [problem] * count


@pytest.mark.parametrize("name", MISHAPS)
@pytest.mark.parametrize("is_mended", [True, False])
def test_it_is_named_in_a_screen_and_its_channels_are_not_used(
    tmp_path, monkeypatch, name, is_mended
):
    mishap, problem, count = MISHAPS[name]
    with on_the_bench(tmp_path) as (session, bench):
        monkeypatch.setattr(blocks, "LONGEST_PAUSE_S", 5)
        dialogue = Dialogue(session, monkeypatch)
        bench.after(20 * is_mended, lambda: mishap(bench.body.scalp, True))
        dialogue.on(f"check.{name}", lambda: mishap(bench.body.scalp, not is_mended))
        result = run_screen(session).result
    assert f"check.{name}" in dialogue.prompts
    bad = [each.state for each in result.channels if each.state != "good"]
    assert bad == [problem] * count * (not is_mended)
    assert (result.finding == "unusable") == (len(bad) == 8)


def test_a_question_ends_unanswered_when_the_reference_comes_off(screened):
    with visit(screened) as (session, bench):
        model_for(session)
        bench.body.scalp.set_reference(on=False)
        with pytest.raises(DeviceFault, match="reference electrode has come off"):
            put(session, bench, "yes")


@pytest.mark.parametrize("board", ["ads1299", "cyton"])
def test_an_open_lead_does_not_shrink_the_others_impedance(tmp_path, board):
    toml = f'[amplifier]\nboard = "{board}"\nchannels = ["Fz", "Cz", "Pz"]'
    with on_the_bench(tmp_path, toml=toml) as (session, bench):
        for channel, ohm in ((0, 10e3), (1, 70e3), (2, np.inf), (6, np.inf)):
            bench.body.scalp.set_contact(channel, ohm)
        kohm = [each.impedance_kohm for each in check_electrodes(session.box)]
    assert kohm == [pytest.approx(10, abs=1), pytest.approx(70, abs=2), None]


def test_the_boards_constants_are_settings(tmp_path):
    toml = "[amplifier]\nseries_kohm = 0\nexcitation_na = 9"
    with on_the_bench(tmp_path, toml=toml) as (session, bench):
        bench.body.scalp.set_contact(0, 10e3)
        assert check_electrodes(session.box)[0].impedance_kohm == pytest.approx(8.3, abs=0.4)


def test_a_test_current_that_never_came_is_no_good_contact(tmp_path, monkeypatch):
    start = Cyton.start
    monkeypatch.setattr(Cyton, "start", lambda self, _mode, leads: start(self, Mode.EEG, leads))
    with (
        on_the_bench(tmp_path, toml='[amplifier]\nboard = "cyton"') as (session, _),
        pytest.raises(DeviceFault, match="test current does not show"),
    ):
        check_electrodes(session.box)


def with_the_losses_that_the_self_test_allows(recording):
    rng, eeg_uv = np.random.default_rng(0), recording.eeg_uv.copy()
    eeg_uv[rng.random(len(eeg_uv)) < selftest.MOST_LOST_SHARE] = np.nan
    for start in range(0, len(eeg_uv), 1000 // selftest.MOST_LONG_GAPS):
        eeg_uv[start : start + 4] = np.nan
    return replace(recording, eeg_uv=eeg_uv)


def test_a_screen_and_a_question_survive_them(person, screen):
    result = analyse([with_the_losses_that_the_self_test_allows(screen)])
    assert (result.finding, result.bad_channels) == ("follows-instruction", [])
    assert result.waves
    model, question = Model.of(screen), person.question(1, counts=("left",))
    question = with_the_losses_that_the_self_test_allows(question)
    assert decide(model.decoder, question, rule_for(model, 60)).option == "left"


def test_a_card_that_stalls_holds_up_no_tap_and_loses_nothing(tmp_path, monkeypatch):
    """The first sync lasts until 12 s of taps are over."""
    taps_are_over, sync = threading.Event(), os.fsync

    def stall_from_now():
        monkeypatch.setattr(os, "fsync", lambda file: taps_are_over.wait(20) and sync(file))
        bench.after(12, taps_are_over.set)

    with on_the_bench(tmp_path) as (session, bench):
        session.durable, start_s = True, time.monotonic()
        run = record_taps(session, 45, on_start=stall_from_now)
    assert time.monotonic() - start_s < 20, "the taps waited for the card"
    recording = read_recording(run.path)
    assert (run.info.outcome, recording.lost_samples, len(recording.stimuli)) == ("complete", 0, 45)


@pytest.mark.long
def test_a_laptop_screens_by_ear_from_an_lsl_stream(tmp_path):
    toml = '[amplifier]\nboard = "lsl"\n[pins]\nbackend = "none"\n[sound]\nroom_device = "none"\n'
    with on_the_bench(tmp_path, toml=toml + SHORT) as (session, _):
        assert all(each.usable for each in check_electrodes(session.box))
        result = run_screen(session, "tone-streams", early=True).result
        assert (result.finding, result.lost_samples) == ("follows-instruction", 0)
        with pytest.raises(DeviceFault, match="only sounds can be played"):
            run_screen(session, "tactile-3")
