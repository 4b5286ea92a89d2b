from dataclasses import replace

import numpy as np
import pytest

from appliance.messages.text import text
from appliance.paradigms.registry import PARADIGMS
from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.records.runs import CuedRun
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import Inexact
from appliance.simulation.body import Body
from appliance.simulation.mishaps import Mishap
from tests.screening.screens import (
    cued_option,
    from_elsewhere,
    noise_screen,
    simulated,
    with_wave,
)
from tests.support.quick import quick_screen

THREE_TO_ONE = ["left", "left", "right", "left"]


def attending(screen, peak_uv=12, **wave):
    return with_wave(screen, peak_uv * (screen.stimuli.role == Role.TARGET), **wave)


@pytest.mark.parametrize(
    ("patient", "finding"),
    [
        ("follower", Finding.FOLLOWS_INSTRUCTION),
        ("late", Finding.FOLLOWS_INSTRUCTION),
        ("restless", Finding.FOLLOWS_INSTRUCTION),
        ("passive", Finding.ODD_STIMULUS),
        ("one-sided", Finding.ODD_STIMULUS),
        ("absent", Finding.NO_RESPONSE),
    ],
)
def test_simulated_patients(patient, finding):
    assert analyse([simulated(patient, 0)]).finding == finding


@pytest.mark.parametrize("name", PARADIGMS)
def test_every_paradigm_is_tested_exactly_and_needs_a_rival_to_show_attention(name):
    found = analyse([attending(noise_screen(0, name))]).as_json()
    assert found["odd_stimulus"]["exact"]
    assert found["odd_stimulus"]["p"] <= 0.05
    if PARADIGMS[name].has_rival:
        assert (found["finding"], found["attention"]["exact"]) == ("follows-instruction", True)
    else:
        assert (found["finding"], found["attention"]) == ("odd-stimulus", None)


@pytest.mark.parametrize("latency_s", [0.2, 0.4, 0.65])
@pytest.mark.parametrize("peak_uv", [12, -12])
def test_no_sign_or_latency_is_assumed(peak_uv, latency_s):
    screen = attending(noise_screen(1), peak_uv, latency_s=latency_s)
    assert analyse([screen]).finding == Finding.FOLLOWS_INSTRUCTION


@pytest.mark.parametrize("name", ["tone-streams", "words"])
def test_attention_to_the_standards_of_a_stream_counts(name):
    screen = noise_screen(2, name)
    stimuli = screen.stimuli
    cued = (stimuli.role == Role.STANDARD) & (stimuli.option == cued_option(stimuli, Role.TARGET))
    screen = with_wave(screen, -4 * cued, latency_s=0.12, width_s=0.025)
    assert analyse([screen]).finding == Finding.FOLLOWS_INSTRUCTION


def test_files_without_sides_or_with_few_blocks_get_an_inexact_test():
    screen = attending(noise_screen(3, blocks=4, sequences=10))
    for recording, why in (
        (screen, Inexact.FEW_BLOCKS),
        (from_elsewhere(screen), Inexact.NO_SIDES),
    ):
        result = analyse([recording])
        assert result.finding == Finding.FOLLOWS_INSTRUCTION
        assert result.attention.as_json() == {
            "p": result.attention.p,
            "exact": False,
            "reason": text(f"finding-because-{why}", blocks=12),
            "why_inexact": why,
        }


@pytest.mark.parametrize("sides_known", [True, False])
def test_a_stronger_side_that_is_cued_more_often_does_not_pass(sides_known):
    screen = noise_screen(4, cues=THREE_TO_ONE, sequences=40)
    screen = with_wave(screen, 20 * (screen.stimuli.option == 0))
    result = analyse([screen if sides_known else from_elsewhere(screen)])
    assert result.finding == Finding.ODD_STIMULUS
    assert result.attention.p > 0.05
    assert ("The blocks disagree" in result.attention.reason) != sides_known


def test_pooled_runs_reach_an_exact_test_unless_a_study_fixed_their_cues():
    runs = [attending(noise_screen(seed, "tactile-fast", blocks=4)) for seed in range(3)]
    pooled = analyse(runs)
    assert (pooled.attention.inexact_because, len(pooled.attention.redraws)) == (None, 6**3 - 1)
    published = [replace(r, run=replace(r.run, details=CuedRun(published=True))) for r in runs]
    assert analyse(published).attention.inexact_because == Inexact.NOT_RANDOM


def test_the_result_depends_on_neither_gain_nor_offset_nor_the_order_of_channels():
    screen = simulated("passive", 0)
    changed = replace(
        screen, eeg_uv=2 * screen.eeg_uv[:, ::-1] + 50_000, channels=screen.channels[::-1]
    )
    before, after = analyse([screen]), analyse([changed])
    assert after.attention.p == pytest.approx(before.attention.p, abs=0.005)
    assert after.auc == pytest.approx(before.auc, abs=0.01)
    assert analyse([screen]).as_json() == before.as_json()


def test_the_decoder_learns_nothing_from_noise():
    assert np.mean([analyse([noise_screen(n)]).auc for n in range(8)]) == pytest.approx(
        0.5, abs=0.06
    )


def test_the_average_wave_has_the_size_and_latency_of_the_true_one():
    wave = analyse([attending(noise_screen(5, soa_ms=1000), 20)]).waves[Role.TARGET]
    course_uv = wave.mean_uv.mean(axis=1)
    assert wave.times_s[course_uv.argmax()] == pytest.approx(0.35, abs=0.03)
    assert 12 < course_uv.max() < 22  # the high-pass takes some


def test_a_tactor_that_came_off_is_named(monkeypatch):
    assert analyse([simulated("follower", 0)]).silent_sites == ()
    feel = Body.feel
    monkeypatch.setattr(Body, "feel", lambda b, site, t: site == "left wrist" or feel(b, site, t))
    named = [analyse([quick_screen("follower", person)]).silent_sites for person in range(5)]
    assert named.count(("left",)) >= 3
    assert set(named) <= {(), ("left",)}


def test_a_leak_from_the_motors_is_named_and_passes_for_no_response():
    def found(patient, person, mishap=Mishap.MOTOR_LEAK):
        result = analyse([quick_screen(patient, person, mishap=mishap)], for_report=False)
        return result.odd_stimulus.p <= 0.05, any("leaks" in note for note in result.notes)

    absent = [found("absent", person) for person in range(6)]
    assert all(is_named for _, is_named in absent)
    assert sum(notices for notices, _ in absent) <= 1
    assert (found("passive", 0), found("passive", 0, None)) == ((True, True), (True, False))
