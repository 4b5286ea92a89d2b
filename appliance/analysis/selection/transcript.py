"""A spelling run: its text as it grows, what is stored with it, and what it gave or replays."""

import re
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from string import ascii_lowercase
from typing import Any, Self

import numpy as np

from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.spelling_scores import bits_per_minute
from appliance.analysis.selection.stopping import Choice, Rule, decide
from appliance.errors import BadInput, blaming
from appliance.paradigms.letter_table import (
    END,
    NUMBERS,
    READ,
    ROWS,
    SPACE,
    SYMBOLS,
    UNDO,
    WRONG_ROW,
    edited,
    next_symbol,
)
from appliance.readers.read import read_recording
from appliance.recording import Recording
from appliance.store.index import Task

MOST_MISSES = 3  # tries in a row that gave no symbol


class Ending(StrEnum):
    END = "end"  # the patient chose it
    UNCLEAR = "unclear"
    TIME = "time"
    STOPPED = "stopped"
    NOT_OPEN = "not-open"  # with these two, it never began
    NOT_CONFIRMED = "not-confirmed"


@dataclass
class Draft:
    """A text being spelt. It takes one number at a time."""

    text: str = ""
    row: str | None = None  # chosen, and waiting for a place
    tries: list[str | None] = field(default_factory=list)  # the symbol of each; None for a miss
    dropped: set[str] = field(default_factory=set)  # channels, at any time

    @property
    def ending(self) -> Ending | None:
        if self.tries[-1:] == [END]:
            return Ending.END
        return Ending.UNCLEAR if self.tries[-MOST_MISSES:] == [None] * MOST_MISSES else None

    def take(self, choice: Choice) -> str | None:
        """The symbol, if this number completes one. A row is kept while its place is unclear."""
        self.dropped.update(choice.dropped)
        number, symbol = choice.option, None
        if number and not self.row:
            self.row = number
            return None
        if number and self.row:
            if number != WRONG_ROW:
                symbol = ROWS[self.row][NUMBERS.index(number)]
                self.text = edited(self.text, symbol)
            self.row = None
        self.tries.append(symbol)
        return symbol

    def marks(self, goal: str) -> list[bool]:
        """Whether each symbol was the one needed just then: after a wrong letter, that is undo."""
        text, marks = "", []
        for symbol in filter(None, self.tries):
            marks.append(symbol == next_symbol(text, goal))
            text = edited(text, symbol)
        return marks


# Per cent of letters, from Lewand, Cryptological Mathematics (2000).
_LETTERS = (
    *(8.2, 1.5, 2.8, 4.3, 12.7),
    *(2.2, 2.0, 6.1, 7.0, 0.15),
    *(0.77, 4.0, 2.4, 6.7, 7.5),
    *(1.9, 0.095, 6.0, 6.3, 9.1),
    *(2.8, 0.98, 2.4, 0.15, 2.0),
    0.074,
)
_OTHERS = {SPACE: 15.0, UNDO: 6.0, END: 6.0, READ: 1.0}  # guesses, for short messages
_WEIGHTS = dict(zip(ascii_lowercase, _LETTERS, strict=True)) | _OTHERS
WRONG_ROW_SHARE = 0.03
# So no number is favoured by more than 7 to 1, far less than a choice needs: the EEG decides.
EVEN_SHARE = 0.5


def letter_prior(row: str | None) -> tuple[float, ...]:
    """For each number: as a row, or as a place in the row that was chosen."""
    if row is None:
        weights = [sum(_WEIGHTS[symbol] for symbol in symbols) for symbols in ROWS.values()]
    else:
        weights = [_WEIGHTS[symbol] for symbol in ROWS[row]]
        weights.append(WRONG_ROW_SHARE * sum(weights))
    shares = np.array(weights) / sum(weights)
    return tuple((EVEN_SHARE / len(NUMBERS) + (1 - EVEN_SHARE) * shares).tolist())


@dataclass(frozen=True)
class Transcript:
    text: str
    ended: Ending
    simulated: bool
    seconds: float = 0.0  # from the first prompt to the last choice, speech included
    symbols: int = 0  # chosen, with undo and end
    misses: int = 0  # tries that gave none
    known: str | None = None  # the text that was meant, if anyone knew it
    accuracy: float | None = None  # of the symbols; it needs `known`, as does the next
    bits_per_minute: float | None = None
    training: dict[str, Any] | None = None
    bad_channels: list[str] = field(default_factory=list)
    recording: str | None = None

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class Spelling:
    """All that turns a recording into a text. It is stored whole, so nothing later alters it."""

    decoder: Decoder
    rule: Rule
    with_prior: bool
    known: str | None
    spans: list[tuple[int, int]] = field(default_factory=list)  # the samples of each choice

    def rule_for(self, draft: Draft) -> Rule:
        return replace(self.rule, prior=letter_prior(draft.row) if self.with_prior else None)

    def transcript(
        self, draft: Draft, ended: Ending, rate_hz: float, *, simulated: bool
    ) -> Transcript:
        seconds = (self.spans[-1][1] - self.spans[0][0]) / rate_hz if self.spans else 0.0
        misses = draft.tries.count(None)
        symbols = len(draft.tries) - misses
        told = Transcript(draft.text, ended, simulated, round(seconds, 1), symbols, misses)
        told = replace(told, known=self.known, bad_channels=sorted(draft.dropped))
        if self.known is None or not symbols:
            return told
        accuracy = sum(draft.marks(self.known)) / symbols
        rate = bits_per_minute(accuracy, len(SYMBOLS), seconds / symbols)
        return replace(told, accuracy=round(accuracy, 3), bits_per_minute=rate)

    def as_json(self) -> dict[str, Any]:
        stored = {"decoder": self.decoder.as_json(), "rule": asdict(self.rule)}
        return stored | {"with_prior": self.with_prior, "known": self.known, "spans": self.spans}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoder = Decoder.from_json(stored.get("decoder"))
        try:
            rule = Rule.from_json(stored["rule"])
            spans = [(int(start), int(end)) for start, end in stored["spans"]]
            with_prior, known = stored["with_prior"], stored["known"]
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("the rule that it was spelt by is damaged") from error
        edges = [edge for span in spans for edge in span]
        in_order = [0, *edges] == sorted([0, *edges]) and all(a < b for a, b in spans)
        spellable = known is None or (isinstance(known, str) and re.fullmatch("[A-Z ]*", known))
        if decoder.options != NUMBERS or not in_order or not spellable:
            raise BadInput("the list of its choices is damaged")
        return cls(decoder, rule, bool(with_prior), known, spans)


def replay(path: Path) -> Transcript:
    """Decode a stored spelling run again from its EEG."""
    recording = read_recording(path)
    if recording.run is None or recording.run.task != Task.SPELL:
        raise BadInput(f"{recording.name}: is not a spelling run, with its .json beside it")
    if "decoder" not in recording.run.details:
        raise BadInput(f"{recording.name}: was cut off; its spelt/ events hold what was chosen")
    with blaming(recording.name):
        spelling = Spelling.from_json(recording.run.details)
    spelling.decoder.check_fits(recording)
    draft = Draft()
    for span in spelling.spans:
        draft.take(_choice(spelling, draft, recording, span))
    timed_out = recording.run.details.get("ended") == Ending.TIME
    ended = draft.ending or (Ending.TIME if timed_out else Ending.STOPPED)
    told = spelling.transcript(draft, ended, recording.rate_hz, simulated=recording.simulated)
    return replace(told, recording=str(path))


def _choice(
    spelling: Spelling, draft: Draft, recording: Recording, span: tuple[int, int]
) -> Choice:
    (start, end), stimuli = span, recording.stimuli
    blocks = stimuli.block[stimuli.onset_s * recording.rate_hz >= start]
    if not len(blocks) or end > len(recording.eeg_uv):
        raise BadInput(f"{recording.name}: is shorter than the list of its choices")
    block = replace(recording, stimuli=stimuli.only(stimuli.block == blocks[0]))
    return decide(spelling.decoder, block, spelling.rule_for(draft), slice(start, end))
