"""A simulated patient who cannot count, but can work a switch. They know only what they hear."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.paradigms.letter_table import (
    ROWS,
    SPACE,
    UNDO,
    Line,
    fitting_offer,
    next_symbol,
    numbers_of,
    unfinished_word,
)
from appliance.simulation.body import Body
from appliance.simulation.ears import Ears, phrases
from appliance.voice.clips import Clips
from drivers.sound import SOUND_RATE_HZ

DELAY_S = (0.4, 1.2)  # from the end of the word
MISS_RATE = 0.1
HOLD_S = (0.1, 0.3)
SILENCE_S = 0.35  # tells the patient that a name has ended; sentences are nearer together
TICK_S = 0.02
_KNOWN = ("option.", "word.", "switch.", "cue.", "need.", "symbol.", "offer.taken")
_UNKNOWN = "?"  # stands for a word that the patient does not have in mind


class Twitcher:
    def __init__(
        self,
        body: Body,
        clips: Clips,
        now_s: Callable[[], float],
        after: Callable[[float, Callable[[], object]], None],
        press: Callable[[float], None],
    ) -> None:
        """`after` does something in so many seconds. `press` closes the switch for so long."""
        self._body, self._rng = body, body.movement_rng
        self._now_s, self._after, self._press = now_s, after, press
        known = [prompt for prompt in clips.catalogue.prompts if prompt.startswith(_KNOWN)]
        self._ears = Ears(phrases({key: clips.opening(key) for key in known}, self._understand))
        self._sound_ended_s: float | None = None
        self._last = ""  # the prompt that was understood since the last silence
        self._line = Line()
        self._is_wanted = self._is_read_back = self._was_right = self._was_named = False
        self._is_told_so_far = self._may_call = self._must_go_on = False
        self._taken = self._spelt = ""  # a word that was just taken: as heard, and as spelt out
        self._signs_next_s = 0.0
        self._twitch_later()
        self._tick()

    def hear(self, frames: NDArray[np.int16], time_s: float) -> None:
        """Take in (n, 2) frames from the earphones, of which the first sounds at `time_s`."""
        self._ears.hear(frames, time_s)
        if len(sounding := np.flatnonzero(frames.any(axis=1))):
            self._sound_ended_s = time_s + sounding[-1] / SOUND_RATE_HZ

    def _twitch_later(self) -> None:
        wait_s = self._rng.exponential(60 / self._body.brain.traits.twitches_per_minute)
        self._after(wait_s, self._move)
        self._after(wait_s, self._twitch_later)

    def _move(self) -> None:
        self._press(self._rng.uniform(*HOLD_S))

    def _respond(self, to_s: float) -> float:
        """Press after the usual delay from that time, unless this one is missed. Give the time."""
        press_s = to_s + self._rng.uniform(*DELAY_S)
        if self._rng.random() >= MISS_RATE:
            self._after(press_s - self._now_s(), self._move)
        return press_s

    def _tick(self) -> None:
        now_s, ended_s = self._now_s(), self._sound_ended_s
        self._after(TICK_S, self._tick)
        if ended_s is not None and now_s >= ended_s + SILENCE_S:
            self._hear_own_words()
            if self._is_wanted:
                self._respond(ended_s)
            self._sound_ended_s, self._last, self._is_wanted = None, "", False
        wants_to_call = self._may_call and self._body.wisher.wanted()
        if ended_s is None and (wants_to_call or self._must_go_on) and now_s >= self._signs_next_s:
            self._signs_next_s = self._respond(now_s) + HOLD_S[1]

    def _understand(self, prompt: str) -> None:
        if self._last in ("offer.taken", "cue.so_far"):
            self._hear_own_words()
        self._ears.echo.clear()
        table, _, name = prompt.partition(".")
        self._may_call, self._must_go_on = prompt == "switch.to_call", prompt == "switch.paused"
        is_spelt = self._is_told_so_far and table == "symbol"
        self._is_told_so_far = is_spelt or prompt == "cue.so_far"
        if table == "cue":
            self._is_read_back = name in ("choose_read", "is_text_right")
            self._was_right = name == "is_meant"
            self._line = Line() if name in ("own_words", "so_far") else self._line
        elif table == "symbol" and not (is_spelt and name == SPACE):
            self._line.write(name)
        elif table == "need":
            self._hear_name(is_meant=name == self._body.wisher.wanted())
        elif self._taken and table == "option" and len(name) == 1 and name.isalpha():
            self._respell(name.upper())
        elif table in ("option", "word"):
            self._taken = ""
            self._is_wanted = self._wants(name)
        self._last = prompt

    def _respell(self, letter: str) -> None:
        """Go by the letters of a word that is spelt out, since it may have been misheard."""
        self._spelt += letter
        self._line.write(UNDO)
        self._line.write(self._spelt)

    def _hear_name(self, *, is_meant: bool) -> None:
        """Take in a need or a text: one that is on offer, or one that is read back."""
        if self._is_read_back:
            self._was_right |= is_meant
        else:
            self._is_wanted = is_meant

    def _wants(self, option: str) -> bool:
        goal = self._body.eyes.goal
        symbol = next_symbol(self._line.text, goal) if goal else None
        if option in ROWS:
            self._was_named = False
            return symbol is not None and option == numbers_of(symbol)[0]
        if option == symbol:
            self._was_named = True
            return True
        return {
            "press": True,
            self._body.brain.thinks: True,
            "right": self._was_right,
            "wrong": not self._was_right,
            "calling": bool(self._body.wisher.wanted()),
            "not_calling": not self._body.wisher.wanted(),
            "wrong_row": symbol is not None and not self._was_named,
        }.get(option, False)

    def _hear_own_words(self) -> None:
        """Understand what the synthesiser has said since the last prompt or silence."""
        goal, text, own_need = self._body.eyes.goal, self._line.text, self._body.wisher.own_words
        words, start = goal.split(), len(text.removesuffix(unfinished_word(text)).split())
        ahead = [" ".join(words[start:end]) for end in range(start + 1, len(words) + 1)]
        if self._last == "offer.taken":
            self._taken, self._spelt = self._heard(ahead) or _UNKNOWN, ""
            self._line.write(self._taken)
        elif self._last == "cue.so_far":
            heard = self._heard([" ".join(words[: end + 1]) for end in range(len(words))])
            self._line = Line(f"{heard} " if heard else "")
        elif self._last in ("cue.is_text_right", "cue.choose_read"):
            self._hear_name(is_meant=bool(self._heard([*filter(None, (goal, own_need))])))
        elif not self._last:
            fitting = ahead if fitting_offer(text, goal, ahead) is not None else []
            self._hear_name(is_meant=bool(self._heard([*fitting, *filter(None, [own_need])])))
        self._ears.echo.clear()

    def _heard(self, in_mind: Sequence[str]) -> str | None:
        return next(iter(self._body.heard_among(in_mind, self._ears.echo)), None)
