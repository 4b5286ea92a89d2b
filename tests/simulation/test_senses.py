"""The simulated patient knows only what left the drivers, so a crossed wire shows in the EEG."""

from collections import Counter

import numpy as np
import pytest

from appliance.inputs.counting.screens import run_screen
from appliance.paradigms.registry import PARADIGMS
from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.screening.cues import design_of, play, yes_option
from appliance.settings.profile import Profile
from appliance.settings.settings import Settings
from appliance.simulation.body import Body
from tests.sessions import on_the_bench

HEARD = [name for name in PARADIGMS if not PARADIGMS[name].tactors]


def swap_wrists(bench):
    pins, strapped = bench.settings.pins, bench.strapped
    left, right = pins.left_tactor, pins.right_tactor
    strapped[left], strapped[right] = strapped[right], strapped[left]


def swap_ears(bench):
    listeners = bench.earphones.listeners
    listeners[:] = [lambda frames, time_s: bench.body.ears.hear(frames[:, ::-1], time_s)]


@pytest.mark.parametrize(("name", "swap"), [("tactile-3", swap_wrists), ("words", swap_ears)])
@pytest.mark.parametrize("swapped", [False, True])
def test_the_wave_of_attention_is_on_the_cued_side_unless_the_sides_are_swapped(
    tmp_path, name, swap, swapped
):
    toml = f"[paradigms.{name}]\nblocks = 12\nsequences = 1\n"
    white_uv = np.random.default_rng(0).normal(0, 40, (60_000, 8)).astype(np.float32)
    with on_the_bench(tmp_path, toml=toml, background_uv=white_uv) as (session, bench):
        if swapped:
            swap(bench)
        waves = run_screen(session, name).result.waves
    cued, uncued = waves[Role.TARGET], waves[Role.IGNORED]
    peak = (cued.times_s > 0.28) & (cued.times_s < 0.42)
    difference_uv = (cued.mean_uv - uncued.mean_uv)[peak].mean()
    assert difference_uv < -3 if swapped else difference_uv > 3


@pytest.mark.parametrize("name", HEARD)
@pytest.mark.parametrize("profile", ["level_db = 40\npace = 1.2", 'level_db = 80\near = "left"'])
def test_each_sound_is_heard_once_as_what_it_is_and_on_time(tmp_path, monkeypatch, name, profile):
    heard, reported = [], {}
    monkeypatch.setattr(Body, "hear", lambda _, *what: heard.append(what))
    toml = f"[patient]\n{profile}\n[paradigms.{name}]\nsequences = 2\n"
    with on_the_bench(tmp_path, toml=toml) as (session, _):
        paradigm = PARADIGMS[name]
        block = paradigm.draw_block(session.seeds, design_of(session, paradigm), None)
        session.speaker.tell_patient("cue.hello_sounds", "sound.right_ear")  # speech is no stimulus
        with session.box.observed_by(lambda r: reported.update((p.tag, p) for p in r.played)):
            tags = play(session, block)
            session.box.finish_playing()
    played = (*block.lead_in, *block.stimuli)
    sounds, sides, onsets_s = zip(*heard, strict=True)
    assert list(sounds) == [stimulus.signal for stimulus in played]
    assert onsets_s[-len(tags) :] == pytest.approx([reported[t].onset_s for t in tags], abs=0.004)
    both = {"yes": 1, "no": -1}
    assert list(sides) == [-1 if "left" in profile else both.get(s.option, 0) for s in played]


def test_with_silent_headphones_there_is_no_response(tmp_path):
    with on_the_bench(tmp_path, toml="[paradigms.words]\nsequences = 2\n") as (session, bench):
        bench.earphones.listeners.clear()
        assert run_screen(session, "words").result.finding is Finding.NO_RESPONSE


@pytest.mark.parametrize("ear", ["both", "right"])
@pytest.mark.parametrize("name", ["tone-streams", "words"])
@pytest.mark.parametrize("thought", ["yes", "no"])
def test_attention_changes_the_standards_and_deviants_of_the_meant_stream(name, ear, thought):
    paradigm, profile = PARADIGMS[name], Profile(ear=ear)
    yes = yes_option(paradigm, profile)
    (no,) = set(paradigm.options) - {yes}
    block = paradigm.draw_block(np.random.default_rng(0), paradigm.design, None)
    waves_uv = {"follower": [], "passive": []}
    for patient, added in waves_uv.items():
        body = Body(patient, 0, 0, Settings(), None)
        body.scalp.add = lambda _, wave_uv, added=added: added.append(wave_uv)
        body.brain.thinks = thought
        for option, purpose in ((yes, "for_yes"), (no, "for_no")):
            for prompt in (f"cue.{purpose}", "board.count_sounds", f"sound.{option}"):
                body.brain.hear_words(prompt)
        for each in (*block.lead_in, *block.stimuli):
            body.hear(each.signal, -1 if (each.option, ear) == ("no", "both") else 1, each.onset_s)
    sizes_uv = np.abs(np.subtract(*waves_uv.values())).max(axis=(1, 2))[len(block.lead_in) :]
    changed = Counter(
        (each.option, each.rare, size_uv > 10)
        for each, size_uv in zip(block.stimuli, sizes_uv, strict=True)
        if size_uv > 0.5
    )
    meant = yes if thought == "yes" else no
    assert set(changed) == {(meant, True, True), (meant, False, False)}


def attention_wave_uv(patient, day, wave_uv=None):
    """(times, channels) what counting adds to a tap, averaged over its jitter."""
    body, added = Body(patient, 0, day, Settings(), None, wave_uv), []
    body.scalp.add = lambda _, wave_uv: added.append(wave_uv)
    body.feel("left wrist", 0)
    body.brain.attend("left wrist")
    for _ in range(100):
        body.feel("left wrist", 0)
    return np.mean(added[1:], axis=0) - added[0]


def test_a_weak_wave_changes_from_visit_to_visit_and_a_followers_does_not():
    weak, follower = (
        np.array([attention_wave_uv(patient, day).mean(axis=1) for day in range(30)])
        for patient in ("weak", "follower")
    )
    size, latency_s = weak.max(axis=1), weak.argmax(axis=1) / 250
    assert size.mean() / follower.max(axis=1).mean() == pytest.approx(12 / 23, rel=0.1)
    assert size.std() / size.mean() == pytest.approx(0.15, abs=0.05)
    assert latency_s.std() == pytest.approx(0.02, abs=0.007)
    assert follower.argmax(axis=1).std() / 250 < 0.006


@pytest.mark.parametrize("patient", ["follower", "late"])
def test_the_size_of_a_followers_wave_can_be_set(patient):
    usual_uv, set_uv = attention_wave_uv(patient, 0), attention_wave_uv(patient, 0, 2.3)
    np.testing.assert_allclose(set_uv, usual_uv / 10, atol=1e-9)
