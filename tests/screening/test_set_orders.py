"""A file from elsewhere whose cues plainly were not drawn at random."""

from dataclasses import replace

import numpy as np

from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import Inexact
from tests.screening.screens import noise_screen, with_wave


def test_a_fading_side_does_not_pass_when_it_was_cued_first():
    screen = noise_screen(0, cues=["left"] * 6 + ["right"] * 6)
    stimuli = screen.stimuli
    fading_uv = np.where(stimuli.block < 6, 20, 0) * (stimuli.option == 0)
    as_if_random = with_wave(screen, fading_uv)
    assert analyse([as_if_random]).finding is Finding.FOLLOWS_INSTRUCTION
    attention = analyse([replace(as_if_random, run=None)]).attention
    assert (attention.p, attention.inexact_because) == (0.5, Inexact.SORTED)


def test_cues_in_turn_are_tested_but_not_exactly():
    screen = noise_screen(0, cues=["left", "right"] * 6)
    follower = with_wave(replace(screen, run=None), 15 * (screen.stimuli.role == Role.TARGET))
    result = analyse([follower])
    assert result.finding is Finding.FOLLOWS_INSTRUCTION
    assert result.attention.inexact_because == Inexact.IN_TURN
