"""What a simulated patient means to say: an answer, a need, or a text that they spell by ear."""

from collections.abc import Sequence

from appliance.paradigms.letter_table import (
    SPACE,
    WRONG_ROW,
    Line,
    fitting_offer,
    next_symbol,
    numbers_of,
    unfinished_word,
)
from appliance.paradigms.needs import PAIN, PLACES, STRENGTHS, board_of
from appliance.simulation.bench import Bench
from appliance.simulation.brain import Brain
from appliance.simulation.wisher import HeardAmong

_UNKNOWN = "?"


def think(thought: str | None, bench: Bench) -> None:
    """Make the patient mean "yes", "no" or nothing. They must still hear how to choose it."""
    bench.body.brain.thinks = thought


class Writer:
    def __init__(self, goal: str, brain: Brain, heard_among: HeardAmong) -> None:
        self._goal, self._brain, self._heard_among = goal, brain, heard_among
        self._line, self._row, self._last_prompt = Line(), "", ""
        self._offers: dict[str, str] = {}  # by number; only those that the patient has in mind
        self._is_told_so_far = False
        self._taken: str | None = None  # an offer as it was heard, until it may have been spelt
        self._spelt = ""

    def hear_words(self, prompt: str) -> None:
        self._take_in_words(*self._last_prompt.partition(".")[::2])
        table, _, name = prompt.partition(".")
        if self._taken and table == "symbol":
            self._spelt += " " if name == SPACE else name.upper()
        elif self._taken:
            self._line.write(self._spelt or self._taken)
            self._taken, self._spelt = None, ""
        self._is_told_so_far = prompt == "cue.so_far" or (
            self._is_told_so_far and table == "symbol"
        )
        if prompt in ("cue.which_row", "cue.which_place"):
            self._brain.attend(self._number(is_place=prompt == "cue.which_place"))
            self._offers = {}
        elif prompt in ("cue.own_words", "cue.so_far"):
            self._line = Line()
        elif table == "row":
            self._row = name
        elif (table == "symbol" and self._last_prompt == "cue.which_place") or (
            table == "symbol" and self._is_told_so_far and name != SPACE
        ):
            self._line.write(name)
        self._last_prompt = prompt

    def _take_in_words(self, table: str, name: str) -> None:
        """Understand what the synthesiser said after that prompt."""
        words = self._goal.split()
        if table == "offer":
            start = len(self._line.text.removesuffix(unfinished_word(self._line.text)).split())
            in_mind = [" ".join(words[start:end]) for end in range(start + 1, len(words) + 1)]
            heard = next(iter(self._heard_among(in_mind)), _UNKNOWN)
            if name == "taken":
                self._taken = heard
            else:
                self._offers[name] = heard
        elif name == "so_far":
            starts = [" ".join(words[: end + 1]) for end in range(len(words))]
            self._line = Line("".join(f"{each} " for each in self._heard_among(starts)[:1]))

    def _number(self, *, is_place: bool) -> str:
        text = self._line.text
        if (fitting := fitting_offer(text, self._goal, [*self._offers.values()])) is not None:
            return [*self._offers][fitting]
        row, place = numbers_of(next_symbol(text, self._goal))
        return row if not is_place else place if self._row == row else WRONG_ROW


def mean_text(goal: str, bench: Bench) -> None:
    """Make the patient spell `goal`. If it is empty, they count nothing, not even the end."""
    body = bench.body
    body.eyes.goal = goal
    body.brain.listeners.pop(Writer, None)
    if goal:
        body.brain.listeners[Writer] = Writer(goal, body.brain, body.heard_among)


def wish_in(words: str) -> list[str]:
    """Split such as "pain, left leg, severe" into names. Empty for "nothing"."""
    plain = " ".join(words.lower().split())
    rest = plain.removeprefix(PAIN).replace(",", " ").replace("-", " ")
    about = [name for name in (*PLACES, *STRENGTHS) if f" {name.replace('-', ' ')} " in f"{rest} "]
    if plain.startswith(PAIN) and "-".join(rest.split()) == "-".join(about):
        return [PAIN, *about]
    return [] if plain == "nothing" else [plain]


def mean_need(wish: Sequence[str], entries: Sequence[str], bench: Bench) -> None:
    """Want it until the room has been told. `entries` are those of the profile's board."""
    own = (need.words for need in board_of(entries) if [need.name] == [*wish[:1]])
    bench.body.wisher.want(wish, next(own, None))
