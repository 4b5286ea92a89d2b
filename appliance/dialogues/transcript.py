"""A spelling run: its text as it grows, what is stored with it, and what it gave or replays."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from string import ascii_lowercase
from typing import Any, Self

import numpy as np

from appliance.dialogues.replaying import open_for_replay
from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.spelling_scores import bits_per_minute
from appliance.inputs.counting.decoding.stopping import (
    Choice,
    Rule,
    decide_between,
    spans_from_json,
)
from appliance.paradigms.letter_table import (
    END,
    NUMBERS,
    OFFERS_BY_EAR,
    OFFERS_BY_EYE,
    READ,
    ROWS,
    SPACE,
    SYMBOLS,
    UNDO,
    WRONG_ROW,
    Line,
    fitting_offer,
    next_symbol,
    offer_options,
)
from appliance.paradigms.registry import SPELLERS
from appliance.records.index import Task
from appliance.records.store import StoredRun

MOST_MISSES = 3  # tries in a row that gave no symbol


class Ending(StrEnum):
    END = "end"  # the patient chose it
    UNCLEAR = "unclear"
    TIME = "time"
    STOPPED = "stopped"
    NOT_OPEN = "not-open"  # with these two, it never began
    NOT_CONFIRMED = "not-confirmed"


class Draft:
    """A text being spelt. It takes one choice at a time."""

    def __init__(self, begun: str = "") -> None:
        self.row: str | None = None  # chosen, and waiting for a place
        self.tries: list[str | None] = []  # the symbol or offer of each; None for a miss
        self.passed: set[str] = set()  # offers for this word that the patient has let pass
        self.dropped: set[str] = set()  # channels, at any time
        self.was_clear = False  # the last choice
        self._begun, self._line = begun, Line(begun)

    @property
    def text(self) -> str:
        return self._line.text

    @property
    def ending(self) -> Ending | None:
        if self.tries[-1:] == [END]:
            return Ending.END
        return Ending.UNCLEAR if self.tries[-MOST_MISSES:] == [None] * MOST_MISSES else None

    def take(self, choice: Choice, offers: Sequence[str] = ()) -> str | None:
        """The symbol or offer, if this choice gives one. A row waits until its place is clear."""
        self.dropped.update(choice.dropped)
        option, self.was_clear = choice.option, choice.option is not None
        if option is None:
            self.tries.append(None)
            return None
        self.passed.update(offers)
        if option in NUMBERS and not self.row:
            self.row = option
            return None
        picked, self.row = self._meaning(option, offers), None
        if picked is None or picked not in set(ascii_lowercase):
            self.passed.clear()
        if picked == UNDO:  # an offer that was misheard would be taken again
            last = next(filter(None, reversed(self.tries)), UNDO)
            self.passed.update({last} - {*SYMBOLS})
        if picked:
            self._line.write(picked)
        self.tries.append(picked)
        return picked

    def _meaning(self, option: str, offers: Sequence[str]) -> str | None:
        if option in NUMBERS:
            return None if option == WRONG_ROW else ROWS[str(self.row)][NUMBERS.index(option)]
        slots = OFFERS_BY_EAR if option in OFFERS_BY_EAR else OFFERS_BY_EYE
        return option if option in SYMBOLS else dict(zip(slots, offers, strict=False)).get(option)

    def marks(self, goal: str) -> list[bool]:
        """Whether each choice led towards the goal: after a wrong letter, only undo does."""
        line, marks = Line(self._begun), []
        for picked in filter(None, self.tries):
            fits = picked not in SYMBOLS and fitting_offer(line.text, goal, [picked]) is not None
            marks.append(fits or picked == next_symbol(line.text, goal))
            line.write(picked)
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
    return _evened(weights)


def _evened(weights: list[float]) -> tuple[float, ...]:
    shares = np.array(weights) / sum(weights)
    return tuple((EVEN_SHARE / len(weights) + (1 - EVEN_SHARE) * shares).tolist())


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
    offers_taken: int = 0
    continued_from: str = ""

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
    offers: list[list[str]] = field(default_factory=list)  # at each choice
    begun: str = ""  # the text that was continued
    wary_odds: float = 1.0  # a factor against counting nothing, unless the last choice was clear

    def rule_for(self, draft: Draft, offers: Sequence[str] = ()) -> Rule:
        """An offer is as likely as the average letter or number, however likely its word is."""
        options, slots = self.decoder.options, offer_options(self.decoder.options)
        own = NUMBERS if NUMBERS[0] in options else SYMBOLS
        # An empty cell must stay a rival, or looking at it would speak for the letters of its row.
        in_play = slots[: len(offers)] if own == NUMBERS else slots
        prior = dict.fromkeys([*own, *in_play], 1 / len(own))
        if self.with_prior:
            by_symbol = _evened([_WEIGHTS[symbol] for symbol in SYMBOLS])
            prior |= zip(own, letter_prior(draft.row) if own == NUMBERS else by_symbol, strict=True)
        over_neither = self.rule.over_neither * (1 if draft.was_clear else self.wary_odds)
        shares = tuple(prior.get(option, 0.0) for option in options)
        return replace(self.rule, over_neither=over_neither, prior=shares)

    def transcript(
        self, draft: Draft, ended: Ending, rate_hz: float, *, simulated: bool
    ) -> Transcript:
        seconds = (self.spans[-1][1] - self.spans[0][0]) / rate_hz if self.spans else 0.0
        misses = draft.tries.count(None)
        symbols = len(draft.tries) - misses
        told = Transcript(draft.text, ended, simulated, round(seconds, 1), symbols, misses)
        taken = sum(picked not in (*SYMBOLS, None) for picked in draft.tries)
        told = replace(told, known=self.known, bad_channels=sorted(draft.dropped))
        told = replace(told, offers_taken=taken, continued_from=self.begun)
        if self.known is None or not symbols:
            return told
        accuracy = sum(draft.marks(self.known)) / symbols
        rate = bits_per_minute(accuracy, len(SYMBOLS), seconds / symbols)
        return replace(told, accuracy=round(accuracy, 3), bits_per_minute=rate)

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "decoder": self.decoder.as_json(),
            "rule": asdict(self.rule),
            "spans": list(self.spans),
            "offers": list(self.offers),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoder = Decoder.from_json(stored.get("decoder"))
        try:
            rule, spans = Rule.from_json(stored["rule"]), spans_from_json(stored["spans"])
            with_prior, known, begun = (
                stored["with_prior"],
                stored["known"],
                stored.get("begun", ""),
            )
            offers = [list(each) for each in stored.get("offers", [[]] * len(spans))]
            texts = [known or "", begun, *(offer for each in offers for offer in each)]
            is_sound = all(re.fullmatch("[A-Z ]*", text) for text in texts)
            is_sound &= (wary_odds := float(stored.get("wary_odds", 1))) >= 1
        except BadInput:
            raise
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("the rule that it was spelt by is damaged") from error
        is_speller = any(set(decoder.options) == set(each.options) for each in SPELLERS.values())
        if not (is_sound and is_speller and len(offers) >= len(spans)):
            raise BadInput("the list of its choices is damaged")
        return cls(decoder, rule, bool(with_prior), known, spans, offers, begun, wary_odds)


def replay(path: Path) -> Transcript:
    """Decode a stored spelling run again from its EEG."""
    cut_off = "was cut off; its spelt/ events hold what was chosen"
    recording, spelling = open_for_replay(
        path,
        Task.SPELL,
        Spelling.from_json,
        lambda run: None if "decoder" in run.details else cut_off,
    )
    draft = Draft(spelling.begun)
    for span, offers in zip(spelling.spans, spelling.offers, strict=False):
        rule = spelling.rule_for(draft, offers)
        draft.take(decide_between(spelling.decoder, recording, rule, span), offers)
    timed_out = recording.run and recording.run.details.get("ended") == Ending.TIME
    ended = draft.ending or (Ending.TIME if timed_out else Ending.STOPPED)
    told = spelling.transcript(draft, ended, recording.rate_hz, simulated=recording.simulated)
    return replace(told, recording=str(path))


def as_far_as_kept(run: StoredRun) -> Transcript:
    """What a run gave that was cut off. Its text is stored at once, and its EEG a second later."""
    try:
        return replay(run.path)
    except BadInput:
        text, simulated = str(run.info.details.get("text", "")), bool(run.info.simulated)
        return Transcript(text, Ending.STOPPED, simulated, recording=str(run.path))
