"""The simulated speller goes by what is said, and hears each number in the sound itself."""

from types import SimpleNamespace

import pytest

from appliance.paradigms.letter_table import NUMBERS
from appliance.paradigms.schedule import Block, Stimulus, Word
from appliance.screening.cues import play
from appliance.simulation.intent import Writer
from tests.sessions import on_the_bench

ROW, PLACE = "cue.which_row", "cue.which_place"


@pytest.mark.parametrize(
    ("heard", "counted"),
    [
        ([ROW, "row.2", PLACE, "symbol.h", ROW, "row.2", PLACE], "2324"),
        ([ROW, "row.5", PLACE, "cue.other_row", ROW], "262"),
        ([ROW, "row.2", PLACE, "symbol.g", ROW, "row.6", PLACE, "symbol.undo", ROW], "23632"),
        ([ROW, "row.6", PLACE, "symbol.read", "symbol.h", ROW, "row.2", PLACE], "2623"),
    ],
)
def test_what_is_counted_for_hi(heard, counted):
    numbers = []
    writer = Writer("HI", SimpleNamespace(attend=numbers.append), lambda _: [])
    for prompt in heard:
        writer.hear_words(prompt)
    assert "".join(numbers) == counted


@pytest.mark.parametrize("profile", ["", 'level_db = 40\near = "left"'])
def test_every_number_is_heard_on_time(tmp_path, profile):
    block = [Stimulus(0.55 * int(n), Word(f"digit.{n}", 0.45), n, rare=True) for n in NUMBERS]
    with on_the_bench(tmp_path, toml=f"[patient]\n{profile}") as (session, bench):
        heard = {}
        bench.body.brain.perceive = lambda percept, at_s: heard.update({percept.stream: at_s})
        play(session, Block(None, tuple(block)))
        session.box.finish_playing()
    lags_s = [heard[each.option] - each.onset_s for each in block]
    assert max(lags_s) - min(lags_s) < 0.01
