import shutil
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import MixedRecord
from appliance.records import dates
from appliance.records.crsr import Score, add_scores
from appliance.records.results import Finding
from appliance.records.runs import ErrorShares, Outcome
from appliance.records.store import Store
from appliance.screening import e_values
from appliance.screening.e_values import COURSE_LEVEL, e_value
from appliance.screening.play import shares_at
from appliance.screening.verdict import (
    ATTENTION_ALONE_LEVEL,
    RESPONSE_LEVEL,
    Counted,
    Course,
    Entry,
    _set_aside,
    load_course,
)
from tests.screening.visits import STRONG_P, screen_result, visit
from tests.support import stopped_screens

NEEDED = 1 / COURSE_LEVEL
UWS, MCS_PLUS = (1, 1, 2, 1, 0, 2), (3, 1, 2, 1, 0, 2)


def course_in(data):
    return load_course(Store(data, simulated=False), "P01")


@pytest.mark.parametrize("values", [1, 10, 462, 924, 10_001])
@pytest.mark.parametrize("best_p", [1 / 924, 0.03, 0.9])
def test_the_bet_is_never_better_than_fair_on_any_grid_of_p(values, best_p):
    returns = [e_value(rank / values, best_p) for rank in range(1, values + 1)]
    assert np.mean(returns) <= 1 + 1e-12
    assert returns == sorted(returns, reverse=True)


def accumulate(p_values):
    return e_values.accumulate(map(e_values.Tested, p_values))


def after(*tests):
    return list(e_values.accumulate(e_values.Tested(*test) for test in tests))[-1]


@pytest.mark.parametrize("before", [[], [(0.3, 0.5)], [(0.02, 9.0)], [(0.005, 2.0), (0.9, 0.0)]])
def test_a_stored_e_value_is_a_fair_bet_and_never_worse_than_a_deleted_run(before):
    ranks = np.arange(1, 925)
    stored = 924 * 0.9**ranks / np.sum(0.9**ranks)  # their mean is 1
    outcomes = [after(*before, test) for test in zip(ranks / 924, stored, strict=True)]
    assert np.mean(outcomes) <= (after(*before) if before else 1) + 1e-9
    assert min(outcomes) >= after(*before, (1.0,))


def test_a_first_screen_that_passes_is_enough_but_a_later_one_need_not_be():
    assert after((0.01, 0.0)) >= NEEDED
    assert after((0.5, 0.2), (0.01, 20.0)) < NEEDED


def test_little_of_the_stake_is_lost_on_twelve_blocks():
    assert np.mean([e_value(rank / 924) for rank in range(1, 925)]) > 0.94


def test_a_hundred_looks_at_chance_keep_the_error_rate():
    p = np.random.default_rng(0).integers(1, 463, (2000, 100)) / 462
    assert np.mean((p <= 0.01).any(axis=1)) > 0.5  # what single screens would have called
    assert np.mean([max(accumulate(row)) >= NEEDED for row in p.tolist()]) <= COURSE_LEVEL


def test_no_first_runs_make_the_next_bet_better_than_fair():
    for before in ([], [0.5], [0.02], [0.01, 0.4], [STRONG_P], [1, 1, 0.03]):
        *_, now = [1, *accumulate(before)]
        later = [list(accumulate([*before, rank / 924]))[-1] for rank in range(1, 925)]
        assert np.mean(later) <= now


def test_a_recovery_is_found_after_a_year_of_nothing():
    assert max(accumulate([0.6] * 50 + [STRONG_P] * 4)) >= NEEDED


def test_a_thousand_strong_runs_stay_finite():
    assert np.isfinite(list(accumulate([STRONG_P] * 1000))).all()


def test_screens_that_each_fall_short_add_up(tmp_path):
    verdicts = []
    for _ in range(2):
        visit(tmp_path, screen_result(0.03))
        verdicts.append(course_in(tmp_path).verdict)
    assert verdicts == [Finding.ODD_STIMULUS, Finding.FOLLOWS_INSTRUCTION]


@pytest.mark.parametrize(
    ("look", "reported", "counted"),
    [
        (ErrorShares(attention_share=0.25), 0.08, 0.02),
        (ErrorShares(attention_share=0.25), 1, 1),
        (shares_at(stage=1, samples=250), 0.08, 0.08),
    ],
    ids=["first visit", "first visit, capped", "early finish"],
)
def test_a_share_of_the_error_rate_is_kept_where_the_data_chose(tmp_path, look, reported, counted):
    visit(tmp_path, screen_result(reported), details={"look": look})
    assert course_in(tmp_path).entries[0].attention_p == counted


def test_one_lucky_screen_among_many_is_no_verdict(tmp_path):
    for p in (0.4, 0.9, 0.3, STRONG_P, 0.7):
        visit(tmp_path, screen_result(p))
    assert course_in(tmp_path).verdict == Finding.ODD_STIMULUS


def test_what_was_shown_stays_shown_but_is_said_to_have_faded(tmp_path):
    for p in (STRONG_P, 0.9, 0.9, 0.9, 0.9):
        visit(tmp_path, screen_result(p))
    course = course_in(tmp_path)
    assert course.verdict == Finding.FOLLOWS_INSTRUCTION
    assert course.attention.has_faded


def test_attention_without_a_response_beneath_it_needs_more_evidence(tmp_path):
    assert pytest.approx(COURSE_LEVEL) == RESPONSE_LEVEL + ATTENTION_ALONE_LEVEL
    for verdict in (Finding.NO_RESPONSE, Finding.FOLLOWS_INSTRUCTION):
        visit(tmp_path, screen_result(STRONG_P, odd_p=0.6))
        assert course_in(tmp_path).verdict == verdict


def _delete(run, pattern):
    for path in run.dataset.rglob(f"*run-{run.number:04}_{pattern}"):
        path.unlink()


WAYS_TO_LOSE_A_RUN = {
    "stopped after a stage that was not kept": lambda data: visit(
        data, None, outcome=Outcome.STOPPED, details={"look": {"stage_blocks": 12}}
    ),
    "cut off after 12 blocks": lambda data: visit(
        data, None, outcome=Outcome.UNFINISHED, labels=["block/left", "ignored/right"] * 12
    ),
    "unusable after a usable stage": lambda data: visit(
        data, {"finding": "unusable"}, details={"stages": 2}
    ),
    "fault": lambda data: visit(data, screen_result(STRONG_P), outcome=Outcome.FAULT),
    "never saved": lambda data: visit(data, None),
    "nonsense": lambda data: visit(data, screen_result(attention={"p": -1, "exact": True})),
    "damaged": lambda data: visit(data, screen_result()).path.with_suffix(".json").write_text("{"),
    "recording deleted": lambda data: _delete(visit(data, screen_result()), "eeg.*"),
    "events lost": lambda data: _delete(visit(data, None), "events.tsv"),
}


@pytest.mark.parametrize("lose", WAYS_TO_LOSE_A_RUN.values(), ids=WAYS_TO_LOSE_A_RUN)
def test_a_run_whose_result_is_lost_counts_as_the_worst(tmp_path, lose):
    visit(tmp_path, screen_result(0.02))
    lose(tmp_path)
    visit(tmp_path, screen_result(0.02))
    course = course_in(tmp_path)
    assert [entry.attention_p for entry in course.entries] == [0.02, 1, 0.02]
    assert course.verdict == Finding.ODD_STIMULUS


def test_a_run_counts_as_the_worst_until_its_events_show_that_it_never_began(tmp_path):
    _delete(visit(tmp_path, None, labels=()), "events.tsv")
    assert course_in(tmp_path).entries[0].attention_p == 1
    Store(tmp_path, simulated=False).recover()
    assert course_in(tmp_path).entries[0].attention_p is None


def test_stopping_when_it_looks_bad_would_pay_only_if_judged_stages_were_forgotten():
    assert stopped_screens.rate(150, "when it looks bad") <= 0.05
    assert stopped_screens.rate(150, "when it looks bad", forget_stopped=True) > 0.1


def test_a_run_deleted_without_trace_shows_by_its_number(tmp_path):
    runs = [visit(tmp_path, screen_result(p)) for p in (0.02, 0.9, 0.02)]
    _delete(runs[1], "*")
    assert [entry.attention_p for entry in course_in(tmp_path).entries] == [0.02, 1, 0.02]


@pytest.mark.parametrize(
    ("result", "how"),
    [
        (screen_result(STRONG_P, exact=False), {}),
        (screen_result(None), {}),
        (screen_result(STRONG_P), {"task": "question"}),
        ({"confirmed": False}, {"task": "confirm"}),
        (screen_result(STRONG_P), {"seed": -1}),
        (None, {"outcome": Outcome.STOPPED}),
        (None, {"outcome": Outcome.FAULT, "cause": "the board is silent"}),
        (None, {"outcome": Outcome.UNFINISHED}),
        ({"finding": "unusable", "attention": None}, {}),
    ],
    ids=[
        "inexact",
        "no rival",
        "a question",
        "a confirmation",
        "same cues",
        "stopped",
        "a fault",
        "a power cut",
        "unusable",
    ],
)
def test_a_run_that_is_no_exact_test_of_attention_changes_nothing(tmp_path, result, how):
    visit(tmp_path, screen_result(0.02), seed=-1)
    before = course_in(tmp_path).attention
    visit(tmp_path, result, **how)
    assert course_in(tmp_path).attention == before


def test_a_simulated_run_copied_among_real_ones_does_not_count(tmp_path):
    visit(tmp_path, screen_result())
    run = [visit(tmp_path, screen_result(STRONG_P), simulated="follower") for _ in range(2)][1]
    shutil.copytree(run.path.parents[1], tmp_path / "sub-P01/ses-002")
    with pytest.raises(MixedRecord):
        course_in(tmp_path)
    sidecar = next((tmp_path / "sub-P01/ses-002").rglob("*.json"))
    sidecar.write_text(sidecar.read_text().replace('"person"', '"as in an older run"'))
    course = course_in(tmp_path)
    assert ([entry.number for entry in course.entries], course.simulated) == ([1], False)


@pytest.mark.parametrize(
    ("scores", "is_beyond"),
    [
        ({}, False),
        ({0: UWS}, True),
        ({0: MCS_PLUS}, False),
        ({0: UWS, -3: MCS_PLUS}, False),
        ({0: UWS, -60: MCS_PLUS}, True),
        ({-30: UWS, -60: MCS_PLUS}, False),
        ({-10: UWS, 60: MCS_PLUS}, True),
    ],
)
def test_the_eeg_is_compared_with_the_best_behaviour_near_it(tmp_path, scores, is_beyond):
    day = visit(tmp_path, screen_result(STRONG_P)).started.date()
    dated = [Score(day + timedelta(days), subscores) for days, subscores in scores.items()]
    add_scores(Store(tmp_path, simulated=False), "P01", dated)
    assert bool(course_in(tmp_path).beyond_behaviour) == is_beyond


def test_an_untrusted_date_is_near_no_score(tmp_path, monkeypatch):
    monkeypatch.setattr(dates, "now", lambda: datetime(2020, 1, 1).astimezone())
    run = visit(tmp_path, screen_result())
    add_scores(Store(tmp_path, simulated=False), "P01", [Score(date(2020, 1, 1), UWS)])
    assert course_in(tmp_path).score_near(run) is None


def test_a_recording_that_was_cut_gives_no_finding_before_or_after_it_is_mended(tmp_path):
    path = visit(tmp_path, screen_result(STRONG_P)).path
    path.write_bytes(path.read_bytes()[:-7])
    before = course_in(tmp_path)
    Store(tmp_path, simulated=False).recover()
    for course in (before, course_in(tmp_path)):
        (entry,) = course.entries
        assert (course.verdict, entry.finding, entry.attention_p) == (Finding.UNUSABLE, None, 1)


def test_scores_that_are_wrongly_filled_in_are_named_and_hide_no_run(tmp_path):
    visit(tmp_path, screen_result())
    Store(tmp_path, simulated=False).save_document("P01", "crsr", {"scores": [{"date": "soon"}]})
    course = course_in(tmp_path)
    assert (len(course.entries), [path.name for path in course.damaged]) == (1, ["crsr.json"])


@given(st.lists(st.floats(1e-5, 1), min_size=2, max_size=8), st.integers(0, 7))
def test_setting_a_screen_aside_never_lowers_the_p(p_values, chosen):
    entries = [Entry(n, None, Counted.YES, p, p) for n, p in enumerate(p_values, 1)]
    changed = [_set_aside(e, "why") if e.number == chosen + 1 else e for e in entries]
    before, after = (Course("P01", False, each, (), ()) for each in (entries, changed))
    assert after.attention.p >= before.attention.p
    assert after.response.p >= before.response.p
