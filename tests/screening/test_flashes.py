"""The attention test, where each stimulus stands for a set."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.paradigms.schedule import draw_screen
from appliance.paradigms.visual import DIAGONAL, LINES, VISUAL
from appliance.records.results import Finding
from appliance.records.runs import CuedRun
from appliance.screening.statistics.result import Inexact
from appliance.settings.settings import Settings
from tests.support.quick import analyse_attention, quick_screen


def short_screen(patient, person, sequences):
    settings = Settings(paradigms={"visual": {"sequences": sequences}})
    return quick_screen(patient, person, paradigm="visual", settings=settings)


def test_cues_are_balanced_and_every_line_holds_just_one_of_them():
    cues = [block.cue for block in draw_screen(VISUAL, VISUAL.design, np.random.default_rng(0))]
    assert sorted(cues) == sorted(DIAGONAL * 2)
    assert [len({*line} & {*DIAGONAL}) for line in LINES] == [1] * 12


def test_only_the_boxs_own_screen_is_exact():
    screen = short_screen("follower", 0, sequences=6)
    result = analyse_attention(screen)
    assert (result.finding, result.attention.exact) == (Finding.FOLLOWS_INSTRUCTION, True)
    assert "display" in result.unmeasured
    for run in (None, replace(screen.run, details=CuedRun(fixed_cues=True))):
        assert analyse_attention(replace(screen, run=run)).attention.inexact_because == Inexact.SETS


@pytest.mark.long
def test_p_is_uniform_for_people_who_only_see_the_flashes():
    screens = (short_screen("passive", person, sequences=2) for person in range(60))
    p = np.array([analyse_attention(screen).attention.p for screen in screens])
    assert (p <= 0.05).sum() <= 8  # 3 are expected, and 9 come once in 350
    assert 0.38 < p.mean() < 0.62  # three standard errors
