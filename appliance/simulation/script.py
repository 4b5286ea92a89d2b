"""Reads a script of presses and waits, a step to a line. docs/reference.md lists the steps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from appliance.engine.messages import Press
from appliance.errors import BadInput
from appliance.paradigms.letter_table import in_table_letters
from appliance.readers.text import decode, fold, parse_number, quoted, read_small_file
from appliance.simulation.bench import TACTOR_STATES

LARGEST_BYTES = 1_000_000
LONGEST_WAIT_S = 3600
THOUGHTS = ("yes", "no", "nothing")

_CHOICES = {"think": THOUGHTS, "tactors": TACTOR_STATES}
_BUTTONS = {
    **dict.fromkeys(("next", "n"), Press.NEXT),
    **dict.fromkeys(("ok", "okay", "o"), Press.OK),
    **dict.fromkeys(("stop", "s"), Press.STOP),
    **dict.fromkeys(("hold", "shutdown", "q"), Press.HOLD_STOP),
}
_WAIT = re.compile(r"(?P<amount>[\d.,]+) ?(?P<unit>ms|s|secs?|seconds?|mins?|minutes?|)\.?")
REFERENCE = "reference"
_UNIT_S = {"ms": 0.001, "mi": 60.0}  # by the unit's first letters


class Verb(StrEnum):
    PRESS = "press"
    WAIT = "wait"
    UNTIL = "until"
    CHOOSE = "choose"
    THINK = "think"
    NEED = "need"
    WRITE = "write"
    LOOSEN = "loosen"
    FIX = "fix"
    TACTORS = "tactors"


@dataclass(frozen=True)
class Step:
    verb: Verb
    words: str = ""  # a Press, a thought, or what to listen for
    amount: float = 0  # seconds, or an electrode's index
    place: str = ""  # for messages


def plain_words(text: str) -> str:
    """Drop letter case and punctuation, so that words can be compared."""
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def read_script(path: Path, channels: Sequence[str]) -> list[Step]:
    text = decode(read_small_file(path, LARGEST_BYTES, "script"))
    lines = enumerate(text.splitlines(), start=1)
    return [s for n, line in lines for s in parse_line(line, f"{path.name}, line {n}", channels)]


def parse_line(line: str, place: str, channels: Sequence[str]) -> list[Step]:
    text = fold(line.partition("#")[0]).strip("\ufeff\u200b\x1a\"',; ")
    verb, _, rest = plain_words(text).partition(" ")
    if not text:
        return []
    if verb == "wait" and rest.startswith("until "):
        verb, rest = "until", rest.removeprefix("until ")
    if verb == "wait":
        return [Step(Verb.WAIT, amount=_seconds(text, place), place=place)]
    if verb in ("until", "choose", "need", "write") and rest:
        return [Step(Verb(verb), _spellable(text, place) if verb == "write" else rest, place=place)]
    if choices := _CHOICES.get(verb):
        if (chosen := rest.replace(" ", "-")) not in choices:
            listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
            raise BadInput(f"{place}: {verb} {listed}, not {quoted(rest)}")
        return [Step(Verb(verb), chosen, place=place)]
    if verb in ("loosen", "fix"):
        names = [plain_words(channel) for channel in channels]
        if rest == REFERENCE:
            return [Step(Verb(verb), REFERENCE, place=place)]
        if rest not in names:
            raise BadInput(f"{place}: no electrode is {quoted(rest)}; use {', '.join(channels)}")
        return [Step(Verb(verb), amount=names.index(rest), place=place)]
    return [Step(Verb.PRESS, press, place=place) for press in _presses(text, place)]


def _spellable(text: str, place: str) -> str:
    if not (letters := in_table_letters(text.partition("write")[2])):
        raise BadInput(f"{place}: write takes the letters A to Z, not {quoted(text)}")
    return letters


def _seconds(text: str, place: str) -> float:
    given = text.partition("wait")[2].lstrip("\"',;:= ").removeprefix("for ")
    if match := _WAIT.fullmatch(given):
        if re.fullmatch(r"[1-9],\d{3}", match["amount"]):
            raise BadInput(f"{place}: write {match['amount']} with a point, or without the comma")
        amount = parse_number(match["amount"].replace(",", "."))
        if amount is not None:
            seconds = amount * _UNIT_S.get(match["unit"][:2], 1.0)
            if seconds <= LONGEST_WAIT_S:
                return seconds
    raise BadInput(f"{place}: wait takes 0 to {LONGEST_WAIT_S} seconds, not {quoted(given)}")


def _presses(text: str, place: str) -> list[Press]:
    words = plain_words(text).replace("hold stop", "hold").split()
    buttons = [word for word in words if word != "press"]
    if not buttons or not set(buttons) <= set(_BUTTONS):
        raise BadInput(
            f"{place}: {quoted(text)} is no step; use next, ok, stop, hold stop, "
            "wait SECONDS, until WORDS, choose WORDS, think, need, write, tactors, loosen or fix"
        )
    return [_BUTTONS[button] for button in buttons]
