"""What a simulated patient means to say: an answer, or a text that they spell by ear."""

from appliance.paradigms.letter_table import WRONG_ROW, edited, next_symbol, numbers_of
from appliance.simulation.bench import Bench
from appliance.simulation.brain import Brain


def think(thought: str | None, bench: Bench) -> None:
    """`thought` is "yes", "no" or None. The patient must still hear which option stands for it."""
    bench.body.brain.thinks = thought


class Writer:
    def __init__(self, goal: str, brain: Brain) -> None:
        self._goal, self._brain = goal, brain
        self._text, self._row, self._last_prompt = "", "", ""

    def hear_words(self, prompt: str) -> None:
        table, _, name = prompt.partition(".")
        row, place = numbers_of(next_symbol(self._text, self._goal))
        if prompt == "cue.which_row":
            self._brain.attend(row)
        elif prompt == "cue.which_place":
            self._brain.attend(place if self._row == row else WRONG_ROW)
        elif prompt == "cue.own_words":
            self._text = ""
        elif table == "row":
            self._row = name
        elif table == "symbol" and self._last_prompt == "cue.which_place":  # else it is read back
            self._text = edited(self._text, name)
        self._last_prompt = prompt


def mean_text(goal: str, bench: Bench) -> None:
    """With an empty goal they count nothing, not even the end."""
    brain = bench.body.brain
    brain.listeners[:] = [Writer(goal, brain).hear_words] if goal else []
