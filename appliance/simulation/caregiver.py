"""A simulated caregiver, who follows a script and presses the emulated button pins."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from appliance.engine.box import Box
from appliance.engine.messages import ActOnHardware, Press, Report
from appliance.engine.panel import HOLD_S
from appliance.errors import BadInput
from appliance.readers.text import quoted
from appliance.simulation import intent
from appliance.simulation.bench import Bench
from appliance.simulation.script import Step, Verb, plain_words
from appliance.tasks.shared.events import Prompt

PATIENCE_S = 7.0  # what the box offers for less than this, such as a longer rest, is let pass
GIVE_UP_S = 1800.0
RELEASED_S = 0.15  # from one press to the next
UNHEARD_S = 1.0  # a run ignores NEXT and OK
_TIMING = (Verb.WAIT, Verb.UNTIL)  # the step after these does not wait for the box

Waiting = Iterator[None]  # it yields whenever it needs another report


def press(box: Box, button: Press) -> None:
    box.link.send(ActOnHardware(partial(_press, button)))


def think(box: Box, thought: str) -> None:
    box.link.send(ActOnHardware(partial(intent.think, None if thought == "nothing" else thought)))


def think_of_text(box: Box, text: str) -> None:
    box.link.send(ActOnHardware(partial(intent.mean_text, text)))


class ScriptedCaregiver:
    """Follows steps as the box's reports come in, and then calls `done`."""

    def __init__(
        self,
        box: Box,
        steps: Iterable[Step | None],
        offer: Callable[[], str | None],
        done: Callable[[], None],
    ) -> None:
        """A step of None means that there is none yet. `offer` is what the menu waits with."""
        self.failure: BadInput | None = None
        self._box, self._offer, self._done = box, offer, done
        self._heard: deque[str] = deque(maxlen=1000)  # since the last press
        self._presses = 0
        self._asked_since_s = math.inf
        self._following = self._follow(steps)

    def hear(self, prompt: Prompt) -> None:
        self._heard.append(plain_words(prompt.words))

    def on_report(self, report: Report) -> None:
        self._presses += len(report.presses)
        asked = self._box.wants_press and not report.presses
        self._asked_since_s = min(self._asked_since_s, report.time_s) if asked else math.inf
        next(self._following, None)

    def _follow(self, steps: Iterable[Step | None]) -> Waiting:
        timed = False
        try:
            for step in steps:
                if step is None:
                    yield
                    continue
                yield from self._take(step, at_once=timed)
                timed = step.verb in _TIMING
            yield from self._wait(self._asked, GIVE_UP_S)
        except BadInput as error:
            self.failure = error
        self._done()

    def _take(self, step: Step, *, at_once: bool) -> Waiting:
        if step.verb not in (*_TIMING, Verb.CHOOSE) and not at_once:
            yield from self._expect(self._asked, step, "the box asked for no press")
        match step.verb:
            case Verb.PRESS:
                yield from self._press(Press(step.words))
            case Verb.WAIT:
                yield from self._wait(lambda: False, step.amount)
            case Verb.UNTIL:
                yield from self._listen_for(step)
            case Verb.CHOOSE:
                yield from self._choose(step)
            case Verb.THINK:
                think(self._box, step.words)
            case Verb.LOOSEN | Verb.FIX:
                ohm = math.inf if step.verb is Verb.LOOSEN else None
                self._box.link.send(ActOnHardware(partial(_set_contact, int(step.amount), ohm)))

    def _press(self, button: Press) -> Waiting:
        self._heard.clear()
        press(self._box, button)
        held = button is Press.HOLD_STOP  # which reports a STOP first
        presses = self._presses + 1 + held
        yield from self._wait(lambda: self._presses >= presses, UNHEARD_S + held * HOLD_S)
        yield from self._wait(lambda: False, RELEASED_S)

    def _listen_for(self, step: Step) -> Waiting:
        end_s = self._box.now_s + GIVE_UP_S
        while True:
            while self._heard:
                if f" {step.words}" in f" {self._heard.popleft()}":
                    return
            if self._box.now_s > end_s or (self._offer() and self._kept_waiting()):
                raise BadInput(f"{step.place}: the box did not say {quoted(step.words)}")
            yield

    def _choose(self, step: Step) -> Waiting:
        passed: list[str] = []
        while True:
            yield from self._expect(self._offer, step, "the box did not come back to the menu")
            offer = plain_words(self._offer() or "")
            if f" {step.words} " in f" {offer} ":
                yield from self._press(Press.OK)
                return
            if offer in passed:
                raise BadInput(
                    f"{step.place}: this menu has no {quoted(step.words)}, "
                    f"only: {'; '.join(passed)}"
                )
            passed.append(offer)
            yield from self._press(Press.NEXT)

    def _asked(self) -> bool:
        return bool(self._offer()) or self._kept_waiting()

    def _kept_waiting(self) -> bool:
        return self._box.now_s - self._asked_since_s >= PATIENCE_S

    def _expect(self, condition: Callable[[], object], step: Step, failure: str) -> Waiting:
        yield from self._wait(condition, GIVE_UP_S)
        if not condition():
            raise BadInput(f"{step.place}: {failure} in {GIVE_UP_S / 60:.0f} minutes")

    def _wait(self, condition: Callable[[], object], longest_s: float) -> Waiting:
        end_s = self._box.now_s + longest_s
        while not condition() and self._box.now_s < end_s:
            yield


def _press(button: Press, bench: Bench) -> None:
    if button is Press.HOLD_STOP:
        bench.press(Press.STOP, HOLD_S + 0.2)
    else:
        bench.press(button)


def _set_contact(channel: int, impedance_ohm: float | None, bench: Bench) -> None:
    bench.body.scalp.set_contact(channel, impedance_ohm)
