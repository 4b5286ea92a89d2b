"""Guidance during a run: rests, pauses and repeated blocks."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from appliance.paradigms.registry import PARADIGMS
from appliance.readers.read import read_recording
from appliance.records.recording import Role
from appliance.screening import blocks
from appliance.screening.cues import design_of
from appliance.simulation.background import CHANNELS, GRID_HZ
from tests.sessions import on_the_bench
from tests.support.guidance import Dialogue

CZ = 2
TOML = "[paradigms.tactile-3]\nsequences = 3\n"


@pytest.fixture
def bedside(tmp_path, monkeypatch):
    with on_the_bench(tmp_path, toml=TOML) as (session, bench):
        yield session, bench, Dialogue(session, monkeypatch)


def four_blocks(session):
    paradigm = PARADIGMS["tactile-3"]
    design = replace(design_of(session, paradigm), blocks=4)
    with blocks.cued_run(session, "screen", paradigm, design) as player:
        player.play_stage()
    return player.run.stored


def assert_whole_and_balanced(run, repeats):
    stimuli = read_recording(run.path).stimuli
    assert Counter(stimuli.option[stimuli.role == Role.TARGET].tolist()) == {0: 6, 1: 6}
    assert np.bincount(stimuli.block).tolist() == [24] * 4
    assert run.info.details.repeated_blocks == repeats
    assert ("BAD_block" in run.event_labels()) == bool(repeats)


def shake(bench, seconds):
    times_s = np.arange(seconds * GRID_HZ) / GRID_HZ
    swing_uv = np.outer(500 * np.sin(2 * np.pi * 1.5 * times_s), np.ones(CHANNELS))
    bench.body.scalp.add(bench.clock.now(), swing_uv)


def loosen_in_second_block(bench, dialogue):
    fall = partial(bench.body.scalp.set_contact, CZ, np.inf)
    dialogue.on("cue.count", lambda: bench.after(3, fall), nth=2)


def test_a_loose_electrode_is_named_and_its_block_repeated_once_it_is_fixed(bedside):
    session, bench, dialogue = bedside
    loosen_in_second_block(bench, dialogue)
    dialogue.on("check.loose", lambda: bench.body.scalp.set_contact(CZ, None))
    run = four_blocks(session)
    said = " ".join(map(session.speaker.catalogue.text, dialogue.after("cue.pause")))
    assert "top of the head" in said
    assert dialogue.after("run.fixed")[:2] == dialogue.prompts[2:4]  # the same cue again
    assert_whole_and_balanced(run, repeats=1)


def test_ok_goes_on_without_an_electrode_and_it_is_not_asked_for_again(bedside):
    session, bench, dialogue = bedside
    loosen_in_second_block(bench, dialogue)
    dialogue.on("check.loose", lambda: bench.press("ok"))
    run = four_blocks(session)
    assert "check.loose" not in dialogue.after("run.going_on")
    assert dialogue.time_s("run.going_on") - dialogue.time_s("check.loose") < 20
    assert_whole_and_balanced(run, repeats=1)


@pytest.mark.parametrize(("seconds", "repeats"), [(1, 0), (9, 1)])
def test_a_burst_of_movement_repeats_the_block_and_a_twitch_does_not(bedside, seconds, repeats):
    session, bench, dialogue = bedside
    dialogue.on("cue.count", lambda: bench.after(1, partial(shake, bench, seconds)), nth=3)
    assert_whole_and_balanced(four_blocks(session), repeats)
    assert dialogue.prompts.count("run.movement") == repeats


def test_endless_trouble_cannot_keep_a_patient_in_the_run(bedside, monkeypatch):
    session, bench, dialogue = bedside
    monkeypatch.setattr(blocks, "MOST_REPEATS", 2)
    for nth in range(2, 30):
        dialogue.on("cue.count", partial(shake, bench, 7), nth)
    assert_whole_and_balanced(four_blocks(session), repeats=2)


def test_the_rule_that_repeats_a_block_is_blind_to_the_cue(tmp_path, monkeypatch):
    """The same EEG under opposite cues voids the same span."""
    spans = []
    for options in (("left", "right"), ("right", "left")):
        monkeypatch.setitem(
            PARADIGMS, "tactile-3", replace(PARADIGMS["tactile-3"], options=options)
        )
        monkeypatch.setattr(blocks, "give_cue", lambda session, *_: session.box.wait(2))
        (folder := tmp_path / options[0]).mkdir()
        with on_the_bench(folder, "absent", toml=TOML) as (session, bench):
            bench.after(24, partial(shake, bench, 9))
            stimuli = read_recording(four_blocks(session).path).stimuli
        spans.append((stimuli.onset_s.tolist(), stimuli.role == Role.TARGET))
    (onsets_s, targets), (other_onsets_s, other_targets) = spans
    assert onsets_s == other_onsets_s
    assert np.diff(onsets_s).max() > 9
    assert not (targets & other_targets).any()


@pytest.mark.parametrize("longer", [False, True])
def test_rests_are_offered_and_next_makes_one_longer(bedside, monkeypatch, longer):
    session, bench, dialogue = bedside
    monkeypatch.setattr(blocks, "REST_EVERY_S", 20)
    if longer:
        dialogue.on("run.rest", lambda: bench.press("next"))
        dialogue.on("run.long_rest", lambda: bench.after(40, lambda: bench.press("ok")))
    run = four_blocks(session)
    rest_s = dialogue.times_s[-1] - dialogue.time_s("cue.rest")
    assert dialogue.prompts.count("cue.rest") == 1
    assert 40 < rest_s < 60 if longer else 6 < rest_s < 20
    assert_whole_and_balanced(run, repeats=0)
