"""Who presses the emulated buttons: a scripted caregiver, keys on a terminal, or an engineer."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from appliance.engine.box import Box
from appliance.engine.keyboard import END_OF_INPUT, read_ready
from appliance.engine.messages import ActOnHardware, Press, Report
from appliance.engine.panel import HOLD_S
from appliance.errors import BadInput
from appliance.paradigms.needs import NEEDS
from appliance.readers.text import decode, quoted
from appliance.session.events import Prompt
from appliance.simulation import intent
from appliance.simulation.bench import Bench
from appliance.simulation.ears import Ears, phrases
from appliance.simulation.script import LARGEST_BYTES, Step, Verb, parse_line, plain_words
from appliance.voice.clips import load_clips
from drivers.emulated.pcm import EmulatedCard
from drivers.sound import SOUND_RATE_HZ

PATIENCE_S = 7.0  # what the box offers for less than this, such as a longer rest, is let pass
GIVE_UP_S = 1800.0
RELEASED_S = 0.15  # from one press to the next
UNHEARD_S = 1.0  # a run ignores NEXT and OK
_TIMING = (Verb.WAIT, Verb.UNTIL)  # the step after these does not wait for the box

Waiting = Iterator[None]  # it yields whenever it needs another report

LEGEND = (
    "Keys: N or Space = NEXT, O or Enter = OK, S = STOP, Q = hold STOP, W = the switch.\n"
    "The patient thinks: 1 = yes, 2 = no, 0 = nothing, P = pain, R = rest."
)
_BUTTONS = {
    **dict.fromkeys("n ", Press.NEXT),
    **dict.fromkeys("o\n\r", Press.OK),
    "s": Press.STOP,
    "q": Press.HOLD_STOP,
}
_THOUGHTS = {"1": "yes", "2": "no", "0": "nothing"}
_NEEDS = {"p": ("pain", "left-leg", "severe"), "r": ("rest",)}

_CONFIRMED_BY_EAR = ("selftest.hear_room", "selftest.hear_headphones")
REACTION_S = 0.4


def press(box: Box, button: Press) -> None:
    box.link.send(ActOnHardware(partial(_press, button)))


def think(box: Box, thought: str) -> None:
    box.link.send(ActOnHardware(partial(intent.think, None if thought == "nothing" else thought)))


def think_of_text(box: Box, text: str) -> None:
    box.link.send(ActOnHardware(partial(intent.mean_text, text)))


def think_of_need(box: Box, wish: Sequence[str], board: Sequence[str]) -> None:
    box.link.send(ActOnHardware(partial(intent.mean_need, wish, board)))


class ScriptedCaregiver:
    """Follows steps as the box's reports come in, and then calls `done`."""

    def __init__(
        self,
        box: Box,
        steps: Iterable[Step | None],
        offer: Callable[[], str | None],
        done: Callable[[], None],
        board: Callable[[], Sequence[str]] = lambda: NEEDS,
    ) -> None:
        """A step of None means that there is none yet. `offer` is what the menu waits with."""
        self._board = board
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
            case _:
                self._change_patient(step)

    def _change_patient(self, step: Step) -> None:
        match step.verb:
            case Verb.THINK:
                think(self._box, step.words)
            case Verb.NEED:
                think_of_need(self._box, intent.wish_in(step.words), self._board())
            case Verb.WRITE:
                think_of_text(self._box, "" if step.words == "NOTHING" else step.words)
            case Verb.TACTORS:
                self._box.link.send(ActOnHardware(partial(Bench.strap, state=step.words)))
            case Verb.LOOSEN | Verb.FIX if step.words:
                self._box.link.send(ActOnHardware(partial(_set_reference, step.verb is Verb.FIX)))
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


def _set_reference(on: bool, bench: Bench) -> None:
    bench.body.scalp.set_reference(on=on)


def _set_contact(channel: int, impedance_ohm: float | None, bench: Bench) -> None:
    bench.body.scalp.set_contact(channel, impedance_ohm)


def keys_as_buttons(
    box: Box, press_switch: Callable[[], None], done: Callable[[], None]
) -> Callable[[str], None]:
    """Make a function for `each_key` that does what LEGEND says."""

    def take(key: str) -> None:
        if key in _BUTTONS:
            press(box, _BUTTONS[key])
        elif key in _THOUGHTS:
            think(box, _THOUGHTS[key])
        elif key in _NEEDS:
            think_of_need(box, _NEEDS[key], NEEDS)
        elif key == "w":
            press_switch()
        elif key == END_OF_INPUT:
            done()

    return take


def piped_steps(pipe: int, channels: Sequence[str], longest_s: float) -> Iterator[Step | None]:
    """Steps as they come; None whenever there has been none for `longest_s`."""
    numbers, data = itertools.count(1), b""
    while True:
        more = read_ready(pipe, longest_s)
        if more is None:
            yield None
            continue
        data += more
        if len(data) > LARGEST_BYTES:
            raise BadInput("standard input is no script: it has no lines")
        # Only ASCII can be cut at a byte; text in any other encoding is read to its end first.
        whole = data.rfind(b"\n") + 1 if data.isascii() and b"\0" not in data else 0
        lines, data = (data[:whole], data[whole:]) if more else (data, b"")
        for line in decode(lines).splitlines():
            yield from parse_line(line, f"standard input, line {next(numbers)}", channels)
        if not more:
            return


def attend_sound_setup(bench: Bench) -> None:
    """Stand by as someone who wears the earphones, and finds none of the sounds too loud."""
    clips = load_clips(bench.settings.language)

    def obey(card: EmulatedCard, buttons: dict[str, str]) -> None:
        def reply(prompt: str) -> None:
            spoken_s = len(clips.frames(prompt)) / SOUND_RATE_HZ
            bench.after(spoken_s + 2 * REACTION_S, lambda: bench.press(buttons[prompt]))

        card.listen(Ears(phrases({key: clips.frames(key) for key in buttons}, reply)).hear)

    obey(bench.earphones, {"setup.can_hear": "next", "setup.how_loud": "ok"})
    said_aloud = ("setup.is_speaker", "setup.now_ok", "setup.put_on", "setup.put_back")
    obey(bench.speaker, dict.fromkeys(said_aloud, "ok") | {"setup.now_next": "next"})


def attend_selftest(bench: Bench) -> None:
    """Stand by as an engineer who confirms only what is really heard or felt."""
    clips = load_clips(bench.settings.language)
    sites = [prompt for prompt in clips.catalogue.prompts if prompt.startswith("site.")]
    known = {prompt: clips.frames(prompt) for prompt in (*_CONFIRMED_BY_EAR, *sites)}
    named: list[str] = []

    def reply(button: str) -> None:
        bench.after(REACTION_S, lambda: bench.press(button))

    def understand(prompt: str) -> None:
        if prompt in _CONFIRMED_BY_EAR:
            reply("ok")
        else:
            named[:] = [prompt.removeprefix("site.").replace("_", " ")]

    def feel(pin: int, high: bool, _time_s: float) -> None:
        if high and named and pin in bench.settings.pins.tactors.values():
            reply("ok" if bench.strapped.get(pin) == named.pop() else "next")

    for card in bench.cards.values():
        card.listen(Ears(phrases(known, understand)).hear)
    bench.header.watch(feel)
