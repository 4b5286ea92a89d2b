"""The guided first visit."""

import json
from contextlib import redirect_stdout
from io import StringIO

import pytest

from appliance.inputs.counting.first_visit import EACH_TRY, STEPS, first_visit
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.screen import print_result
from appliance.paradigms.registry import PARADIGMS
from appliance.settings.profile import Profile, load_profile
from tests.sessions import on_the_bench
from tests.support.guidance import Dialogue

TOML = "[paradigms.oddball]\nsequences = 1\n[paradigms.tactile-3]\nsequences = 2\n"


def visit_with(tmp_path, monkeypatch, patient, chosen, prepare=lambda bench: None):
    """The caregiver starts the chosen steps, skips the others, and takes any suggestion."""
    with on_the_bench(tmp_path, patient, toml=TOML) as (session, bench):
        prepare(bench)
        dialogue = Dialogue(session, monkeypatch)
        for name in STEPS:
            button = "ok" if name in chosen else "next"
            dialogue.on(f"paradigm.{name}", lambda button=button: bench.press(button))
        dialogue.on("visit.keep", lambda: bench.press("ok"))
        visit = first_visit(session)
    return visit, dialogue, load_profile(session.store, session.patient, Profile())


def printed(visit):
    """The JSON that `bedside screen` prints of it."""
    with redirect_stdout(StringIO()) as out:
        print_result(Output(as_json=True), visit)
    return json.loads(out.getvalue())


def test_the_steps_grow_harder_and_share_one_error_rate():
    rivals = [PARADIGMS[name].has_rival for name in STEPS]
    assert rivals == sorted(rivals)
    assert EACH_TRY.attention_share * sum(rivals) == pytest.approx(1)
    assert EACH_TRY.odd_stimulus_share * len(STEPS) == pytest.approx(1)


@pytest.mark.long
def test_a_follower_without_feeling_is_given_a_paradigm_for_hearing(tmp_path, monkeypatch):
    visit, dialogue, profile = visit_with(
        tmp_path, monkeypatch, "follower", ("tactile-3", "words"), lambda b: b.strapped.clear()
    )
    content = printed(visit)
    assert [each["finding"] for each in content["tried"]] == ["no-response", "follows-instruction"]
    assert content["suggested"] == content["paradigm"] == profile.paradigm == "words"
    assert dialogue.after("visit.best") == ["paradigm.words", "visit.keep", "visit.kept"]
    assert content["attention"]["p"] >= 3 / 3432  # the best of 14 blocks' orders, in three tries
    assert all(screen.run.report_path.exists() for screen in visit.screens)


@pytest.mark.parametrize("chosen", [(), ("oddball",)])
def test_without_a_response_nothing_is_suggested(tmp_path, monkeypatch, chosen):
    visit, dialogue, profile = visit_with(tmp_path, monkeypatch, "absent", chosen)
    assert (printed(visit)["suggested"], len(visit.screens)) == (None, len(chosen))
    assert ("finding.no_response" in dialogue.prompts) == bool(chosen)
    assert "visit.best" not in dialogue.prompts
    assert profile == Profile()
