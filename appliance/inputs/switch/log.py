"""Weighs the presses of one choice. The same code decides live, and from the log of a stored run.

Each option has the odds that it is meant, against the presses being accidents. A press in its
window multiplies them, and a window that passes without one lowers them. If presses are accidents,
such odds reach N with a chance of at most 1 in N, however long the box goes on (Ville's
inequality). So the error rate does not grow with the time that is allowed.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from pydantic import Field, TypeAdapter, ValidationError

from appliance.errors import BadInput
from appliance.inputs.protocol import Choice
from appliance.records.results import SwitchTiming
from appliance.records.runs import DialogueRun
from appliance.records.stored import Stored

SURE_ODDS = 100.0  # for what is said in the patient's name
PREFACE = -2  # the place of the words that open a confirming round; nobody should press at them
FEWEST_PASSED = 2  # words let pass, beyond those that were wrongly pressed at
QUICK_ODDS = 5.0  # for what can be undone; one press is usually enough


class Window(Stored):
    """The time in which a press stands for one option. Times count from the start of the run."""

    place: int
    position: int  # of the option in its round
    start_s: float
    end_s: float


class LoggedChoice(Stored):
    options: int = Field(ge=1)
    must_be_sure: bool
    accidents_per_minute: float = Field(gt=0)  # the most that was seen up to its end
    windows: list[Window] = Field(default_factory=list)  # those that the patient heard, in order
    presses_s: list[float] = Field(default_factory=list)
    start_s: float
    span_s: tuple[float, float]

    def is_pressed(self, window: Window) -> bool:
        return any(window.start_s <= press_s < window.end_s for press_s in self.presses_s)

    def odds(self, timing: SwitchTiming) -> dict[int, float]:
        """Give the odds of each option that has been named, by its place."""
        odds: dict[int, float] = defaultdict(lambda: 1.0)
        for window in self.windows:
            expected = self.accidents_per_minute * (window.end_s - window.start_s) / 60
            chance = min(max(-math.expm1(-expected), timing.reflex_rate), timing.hit_rate)
            hit, miss = timing.hit_rate / chance, (1 - timing.hit_rate) / (1 - chance)
            odds[window.place] *= hit if self.is_pressed(window) else miss
        return dict(odds)

    def chosen(self, timing: SwitchTiming) -> int | None:
        """Give the place of the option that was pressed last, if it has the odds."""
        if not (self.windows and self.is_pressed(last := self.windows[-1])):
            return None
        if last.place == PREFACE:
            return None
        odds = self.odds(timing)
        own, rival = odds.pop(last.place), max(odds.values(), default=0)
        if not self.must_be_sure:
            return last.place if own >= QUICK_ODDS * max(1, rival) else None
        # A habit of pressing first, or last, must not pass for a choice.
        positions = {
            w.position for w in self.windows if w.place == last.place and self.is_pressed(w)
        }
        is_sure = own >= SURE_ODDS * max(self.options, rival) and len(positions) > 1
        # Nor must a habit of pressing after every word, as soon as one word is missed.
        others = [self.is_pressed(w) for w in self.windows if w.place != last.place]
        lets_others_pass = others.count(False) - others.count(True) >= FEWEST_PASSED
        return last.place if is_sure and lets_others_pass else None

    def choice(self, timing: SwitchTiming) -> Choice:
        place = self.chosen(timing)
        end_s = self.span_s[1] if place is None else self.presses_s[-1]
        return Choice(place, self.start_s, round(end_s - self.start_s, 2), self.span_s)


def replay(details: DialogueRun) -> Iterator[Choice]:
    try:
        timing = SwitchTiming.model_validate(details.input)
        log = TypeAdapter(list[LoggedChoice]).validate_python(details.choices)
    except ValidationError:
        raise BadInput("the log of its choices is damaged") from None
    return (logged.choice(timing) for logged in log)
