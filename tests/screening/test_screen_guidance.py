"""What a screen shows before it begins, and what it plays for each patient."""

import numpy as np
import pytest

from appliance.inputs.counting.screens import run_screen, tell_finding
from appliance.paradigms.registry import PARADIGMS
from appliance.readers.read import read_recording
from appliance.records.results import Finding
from appliance.screening.cues import design_of, introduce
from appliance.simulation.body import Body
from tests.sessions import bedside, bedside_json, on_the_bench, settings_file
from tests.support.guidance import Dialogue

MOVED = """
[sound]
room_device = "room"
[patient]
left_site = "left cheek"
right_site = "right ankle"
distractor_site = "neck"
"""


@pytest.mark.parametrize(
    ("name", "sites"),
    [
        ("tactile-3", ["left cheek", "right ankle", "neck"]),
        ("tactile-2", ["left cheek", "right ankle"]),
    ],
)
def test_each_tactor_buzzes_as_it_is_named_and_a_practice_follows(
    tmp_path, monkeypatch, name, sites
):
    with on_the_bench(tmp_path, toml=MOVED) as (session, _):
        dialogue = Dialogue(session, monkeypatch)
        monkeypatch.setattr(Body, "feel", lambda _, site, time_s: dialogue.prompts.append(site))
        introduce(session, PARADIGMS[name], design_of(session, PARADIGMS[name]))
    expected = []
    for site in sites:
        named = f"site.{site.replace(' ', '_')}"
        expected += ["cue.here_is", named, "screen.now_tapping", named, site, site, site]
    assert dialogue.after("cue.hello")[: len(expected) + 1] == [*expected, "cue.practice"]
    _, cued, *taps, last = dialogue.after("cue.practice")
    assert cued in ("site.left_cheek", "site.right_ankle")
    assert (len(taps), set(taps), last) == (16, set(sites), "cue.begin")


def test_each_stream_is_shown_alone_with_its_deviant(tmp_path, monkeypatch):
    heard, paradigm = {}, PARADIGMS["tone-streams"]

    def hear(_, sound, *where_and_when):
        heard.setdefault(tuple(dialogue.prompts[-2:]), set()).update(sound.pitches_hz)

    monkeypatch.setattr(Body, "hear", hear)
    with on_the_bench(tmp_path) as (session, _):
        dialogue = Dialogue(session, monkeypatch)
        introduce(session, paradigm, design_of(session, paradigm))
    assert heard.pop(("cue.here_is_sounds", "sound.low")) == {396, 297}
    assert heard.pop(("cue.here_is_sounds", "sound.high")) == {1900, 2640}
    assert list(heard.values()) == [{396, 297, 1900, 2640}]  # the practice


@pytest.mark.long
@pytest.mark.long
def test_a_tactor_that_fell_off_is_named(tmp_path, monkeypatch):
    with on_the_bench(tmp_path, "passive", toml=MOVED) as (session, bench):
        dialogue = Dialogue(session, monkeypatch)
        del bench.strapped[session.settings.pins.right_tactor]
        tell_finding(session, run_screen(session))
    assert dialogue.after("finding.tactor_silent") == ["site.right_ankle"]


@pytest.mark.parametrize("name", [name for name in PARADIGMS if not PARADIGMS[name].has_rival])
def test_without_a_rival_even_a_follower_reaches_odd_stimulus_at_most(tmp_path, name):
    with on_the_bench(tmp_path, toml=f"[paradigms.{name}]\nsequences = 3\n") as (session, _):
        result = run_screen(session, name, early=True).result
    assert (result.finding, result.attention, result.blocks) == (Finding.ODD_STIMULUS, None, 12)
    assert result.odd_stimulus.inexact_because is None


def test_the_profile_chooses_paradigm_pace_and_ear(tmp_path, capsys):
    toml = settings_file(tmp_path, "[paradigms.words]\nsequences = 1\n")
    who = "--patient", "7", "--data", tmp_path, "--settings", toml
    changes = "--set", "paradigm=Words", "--set", "pace=0.75", "--set", "ear=Left"
    assert bedside(capsys, "patient", "--simulated", *changes, *who)[0] == 0
    status, out, _ = bedside(capsys, "screen", "--simulate", "follower", *who)
    assert (status, out.count("Count the longer"), "right ear" in out) == (0, 15, False)
    (path,) = tmp_path.rglob("*.bdf")
    assert np.median(np.diff(read_recording(path).stimuli.onset_s)) == pytest.approx(0.4, abs=0.005)


@pytest.mark.long
def test_a_published_design_with_few_cues_is_marked_inexact(tmp_path, capsys):
    arguments = "--simulate", "follower", "--paradigm", "tactile-fast", "--data", tmp_path
    (live,) = bedside_json(capsys, "screen", "--published", *arguments)
    assert live["stimuli"] == {"target": 150, "ignored": 150, "standard": 1200}
    assert (live["odd_stimulus"]["exact"], live["attention"]["exact"]) == (True, False)


@pytest.mark.parametrize(
    "flags", [["--early", "--published"], ["--first-visit", "--paradigm", "words"]]
)
def test_flags_that_do_not_go_together_get_one_line(tmp_path, capsys, flags):
    status, out, err = bedside(capsys, "screen", "--simulate", "absent", "--data", tmp_path, *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert flags[0] in err
