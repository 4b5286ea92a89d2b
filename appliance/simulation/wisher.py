"""A simulated patient's wish for something on the board, and what they count in order to get it."""

from collections.abc import Callable, Sequence

from appliance.paradigms.needs import PLACES, STRENGTHS
from appliance.simulation.brain import Brain

# Of some words, those that the synthesiser has said since the prompt before.
HeardAmong = Callable[[Sequence[str]], list[str]]


class Wisher:
    """Wants something from the board, and calls for it while the box listens."""

    def __init__(self, brain: Brain, heard_among: HeardAmong) -> None:
        self._brain, self._heard_among = brain, heard_among
        self._wish: list[str] = []  # a need, then where and how bad
        self.own_words: str | None = None  # for that need
        self._topic, self._last_prompt = "", ""
        self._is_meant = self._was_named = self._has_told = self._is_own_read_back = False
        self._call: str | None = None  # what to count in order to call, while the box listens

    def want(self, wish: Sequence[str], own_words: str | None = None) -> None:
        self._wish, self.own_words, self._has_told = list(wish), own_words, False
        if self._call:
            self._calls_by(self._call)

    def hear_words(self, prompt: str) -> None:
        table, _, name = prompt.partition(".")
        is_in_a_list = self._last_prompt.startswith(("board.for", "need.", "cue.choose_read"))
        if self.own_words and is_in_a_list and self._heard_among([self.own_words]):
            self._hear_item(self._wish[0])
        self._last_prompt = prompt
        if table == "cue":
            self._hear_cue(name)
        elif table == "need":
            self._hear_item(name)
        elif table == "board" and name.startswith("count_"):
            take = self._calls_by if self._topic == "listening" else self._brain.attend
            if self._is_meant:
                self._brain.note_next(take, is_shown=name == "count_here")
        elif table == "board":
            has_wish = self.wanted() is not None
            self._is_meant = {
                "others": has_wish and not self._was_named,
                "right": self._was_named,
                "wrong": self._is_own_read_back and not self._was_named,
                "calling": has_wish,
                "to_call": True,
            }.get(name, False)

    def _hear_cue(self, name: str) -> None:
        self._call, self._was_named, self._is_meant = None, False, False
        self._is_own_read_back = name in ("choose_read", "read_call")
        if name == "read_call":
            self._was_named = self.wanted() is not None
        self._has_told |= name == "told"
        if self._has_told and name in ("that_is_all", "listening", "stopped"):
            self.want([])
        if name != "choose_read" and name.startswith(("choose_", "listening")):
            self._topic = name.removeprefix("choose_")

    def _hear_item(self, name: str) -> None:
        if name == self.wanted():
            self._is_meant = self._was_named = True

    def wanted(self) -> str | None:
        among = {"place": PLACES, "strength": STRENGTHS}.get(self._topic)
        fitting = [name for name in self._wish[1:] if name in among] if among else self._wish[:1]
        return next(iter(fitting), None)

    def _calls_by(self, stream: str) -> None:
        self._call = stream
        self._brain.attend(stream if self._wish else None)
