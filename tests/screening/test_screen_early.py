"""A screen that may finish early keeps the error rate of one that may not."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.inputs.counting.screens import run_screen
from appliance.records.runs import CuedRun, ErrorShares
from appliance.screening import play as screening
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.error_shares import cue_permutations
from appliance.screening.statistics.result import ATTENTION_LEVEL
from tests.sessions import bedside, bedside_json, on_the_bench
from tests.support.guidance import Dialogue
from tests.support.quick import quick_screen


def seen_as(recording, look):
    return replace(recording, run=replace(recording.run, details=CuedRun(look=look)))


def test_the_stages_share_the_whole_error_rate_and_no_more():
    assert sum(screening.SHARES) == pytest.approx(1)
    assert screening.SHARES[0] * ATTENTION_LEVEL >= 4 / 924


def test_a_clear_follower_is_done_in_three_and_a_half_minutes(tmp_path, capsys, monkeypatch):
    looks = []
    goes_on = screening.goes_on
    monkeypatch.setattr(screening, "goes_on", lambda n, r: looks.append(r) or goes_on(n, r))
    with on_the_bench(tmp_path, toml="") as (session, _):
        screen = run_screen(session, early=True)
        assert session.box.now_s <= 210
    capsys.readouterr()
    live, (look,) = screen.as_json(), looks
    (again,) = bedside_json(capsys, "analyse", screen.run.path)
    (alone,) = bedside_json(capsys, "analyse", shutil.copy(screen.run.path, tmp_path))
    assert (live["finding"], live["attention"]["exact"]) == ("follows-instruction", True)
    for key in ("finding", "odd_stimulus", "attention", "decoder", "stimuli"):
        assert look.as_json()[key] == live[key] == again[key] == alone[key]
    assert live["attention"]["p"] >= 1 / 924 / screening.SHARES[0]
    assert screen.run.result["attention"] == live["attention"]  # which the course adds up


@pytest.mark.parametrize(
    ("doubtful_p", "declined", "blocks"), [(0, False, 24), (1.1, True, 24), (1.1, False, 36)]
)
def test_only_a_doubtful_patient_is_offered_more_blocks(
    tmp_path, monkeypatch, doubtful_p, declined, blocks
):
    monkeypatch.setattr(screening, "DOUBTFUL_P", doubtful_p)
    with on_the_bench(tmp_path, "absent") as (session, bench):
        dialogue = Dialogue(session, monkeypatch)
        if declined:
            dialogue.on("screen.more", lambda: bench.press("next"))
        screen = run_screen(session, early=True)
    cues = [prompt for prompt in dialogue.after("cue.begin") if prompt.startswith("site.")]
    left = np.reshape(np.equal(cues, "site.left_wrist"), (-1, 12)).sum(axis=1)
    assert (screen.result.blocks, set(left)) == (blocks, {6})
    assert dialogue.prompts.count("screen.more") == bool(doubtful_p)
    assert screen.run.info.details.look.attention_share == screening.SHARES[len(left) - 1]


@pytest.fixture(scope="module")
def plain():
    return quick_screen("follower", 1)


def test_each_p_is_divided_by_its_share_and_pooled_shares_multiply(plain):
    shares = ErrorShares(odd_stimulus_share=0.5, attention_share=0.25)
    for recordings in ([plain], [plain, quick_screen("follower", 1, day=1)]):
        whole = analyse(recordings)
        shared = analyse([seen_as(each, shares) for each in recordings])
        runs = len(recordings)
        assert shared.odd_stimulus.p == pytest.approx(whole.odd_stimulus.p * 2**runs)
        assert shared.attention.p == pytest.approx(whole.attention.p * 4**runs)
    tiny = ErrorShares(odd_stimulus_share=1e-9, attention_share=1e-9)
    assert analyse([seen_as(plain, tiny)]).attention.p == 1


def test_cues_are_redrawn_as_they_were_drawn(plain):
    cues = dict(enumerate([0, 0, 1, 1] * 6))
    by_stage = np.vstack(
        list(cue_permutations(seen_as(plain, ErrorShares(stage_blocks=12)), cues).orders())
    )
    assert set(by_stage[:, :12].sum(axis=1)) == {6}
    in_pairs = np.vstack(
        list(cue_permutations(seen_as(plain, ErrorShares(cues_in_a_row=2)), cues).orders())
    )
    assert len(in_pairs) == 924
    assert np.array_equal(in_pairs[:, ::2], in_pairs[:, 1::2])


def test_a_damaged_look_is_refused_in_one_line(tmp_path, capsys):
    with on_the_bench(tmp_path) as (session, _):
        path = Path(run_screen(session).run.path)
    sidecar = json.loads(path.with_suffix(".json").read_text())
    for look in ({"attention_share": 2}, {"samples": "many"}, {"stage_blocks": -1}, [1], {"x": 1}):
        sidecar["Bedside"]["details"]["look"] = look
        path.with_suffix(".json").write_text(json.dumps(sidecar))
        status, _, err = bedside(capsys, "analyse", path)
        assert (status, err.count("\n")) == (2, 1)
        assert "damaged" in err
        assert "'look'" in err
