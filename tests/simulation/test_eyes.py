"""What the simulated patient makes of the pixels."""

import numpy as np
import pytest

from appliance.engine.table_picture import AREAS, fits_its_cell, table
from appliance.paradigms.visual import LINES
from appliance.settings.profile import Profile
from appliance.simulation.eyes import Eyes
from appliance.simulation.mishaps import Trouble
from drivers.picture import paint

LONG = "THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG AND RUNS AWAY"


class Noting(list):
    trouble = Trouble(None, Profile(), 0)

    def attend(self, cell):
        self.attending = cell

    def perceive(self, percept, time_s):
        self.append((percept.stream, self.attending))


@pytest.mark.parametrize(
    ("goal", "picture", "gaze"),
    [
        ("HI", table(marked=["q"]), "q"),
        ("HI", table(""), "h"),
        ("HI YOU", table("HI"), "space"),
        ("HI YOU", table("HI ", ["THE", "YOUR"]), "y"),
        ("HI YOU", table("HI Y", ["YES", "YOUR", "YOU"]), "offer3"),
        ("HI", table(" H"), "undo"),
        ("HI", table("HI"), "end"),
        (LONG, table("", ["THE", LONG]), "offer2"),
        (LONG, table(LONG[:-1]), "y"),
        (LONG, table(LONG[:-2] + "X"), "undo"),
        ("", table("", ["YOU"]), None),
    ],
)
def test_the_gaze_follows_the_mark_or_else_the_text_and_the_offers(goal, picture, gaze):
    eyes = Eyes(Noting())
    eyes.goal = goal
    eyes.see(paint(table(marked=["z"])), 0.0)
    eyes.see(paint(picture), 1.0)
    assert eyes.gaze == gaze


def test_the_gaze_goes_to_the_cell_that_a_cue_names_and_to_no_other():
    eyes = Eyes(Noting())
    for prompt in ("cue.count_flashes", "symbol.m", "cue.rest", "symbol.b"):
        eyes.hear_words(prompt)
    assert eyes.gaze == "m"


def test_each_line_is_seen_as_itself_and_lights_under_a_quarter_of_the_monitor():
    eyes, picture = Eyes(brain := Noting()), table(None, ["SOMETHING"] * 6)
    eyes.see(paint(table(marked=["g"])), 0.0)
    dim, lit = paint(picture), paint(picture, lit=True)
    for line in LINES:
        pixels = dim.copy()
        for cell in line:
            pixels[AREAS[cell].pixels] = lit[AREAS[cell].pixels]
        eyes.see(pixels, 1.0)
        eyes.see(dim, 1.1)
        assert np.mean(pixels != dim) < 0.25
    assert brain == [("+".join(line), "g") for line in LINES]


def test_an_offer_that_cannot_be_shown_whole_does_not_fit():
    assert fits_its_cell(LONG)
    assert not fits_its_cell(f"{LONG} {LONG}")
    assert not fits_its_cell("A" * 40)
