import pytest

from appliance.messages.reports import screen, wording
from tests.messages.results import CASES, NAMES, evidence, result


@pytest.mark.parametrize(
    ("case", "answers"),
    [
        ("follower", ["Yes", "Yes"]),
        ("inexact", ["Yes", "Perhaps"]),
        ("passive", ["Yes", "Not shown"]),
        ("no rival", ["Yes", "Not tested"]),
        ("attention alone", ["Not shown", "Yes"]),
        ("unusable", ["Not tested", "Not tested"]),
    ],
)
def test_only_an_exact_test_reads_as_yes(case, answers):
    assert [str(asked.answer) for asked in wording.questions(CASES[case])] == answers


def test_an_inexact_finding_is_hedged_in_the_headline():
    assert "may have" in wording.headline(CASES["inexact"])


def test_a_silent_side_is_named():
    assert any("“left”" in line for line in wording.summary_lines(CASES["silent side"]))


def test_a_near_miss_never_reads_as_a_pass():
    assert [
        wording.questions(result(odd_stimulus=evidence(p)))[0].detail.partition(";")[0]
        for p in (0.0504, 0.05)
    ] == ["p = 0.051", "p = 0.05"]


def test_the_electrode_shown_is_fixed_by_place_and_not_by_its_wave():
    shown = [screen.shown_electrode(result(bad=bad)) for bad in ((), ("Cz",), NAMES)]
    assert [electrode and electrode.name for electrode in shown] == ["Cz", "CPz", None]
