"""A text as it is spelt: what to offer next, and what each choice does to it."""

from collections.abc import Sequence
from string import ascii_lowercase

from appliance.dialogues.read_back import RIGHT, read_back_offer
from appliance.inputs.counting.decoding.spelling_scores import bits_per_minute
from appliance.inputs.protocol import Choice, Kind, Offer, Option
from appliance.messages.spoken import text_read_back
from appliance.paradigms.letter_table import (
    END,
    NUMBERS,
    OFFERS_BY_EAR,
    READ,
    ROWS,
    SPACE,
    SYMBOLS,
    UNDO,
    Line,
    fitting_offer,
    next_symbol,
)
from appliance.records.results import Ending, SpelledText
from appliance.records.runs import SpellingRun
from appliance.voice.catalogue import Words

MOST_ALIKE = 3  # tries in a row that give nothing, or the same thing, as a resting gaze would
NOTHING = ""  # the key of an option that writes nothing: "wrong row", or an empty cell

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
# So no option is favoured by more than 7 to 1, far less than a choice needs: the patient decides.
EVEN_SHARE = 0.5


class Draft:
    """A text being spelt.

    An input that can offer the whole table does so. With any other, the patient chooses a row and
    then a place in it. Whatever room is left goes to words.
    """

    def __init__(self, plan: SpellingRun) -> None:
        self.row: str | None = None  # chosen, and waiting for a place
        self.tries: list[str | None] = []  # the symbol or word of each; None for a miss
        self.passed: set[str] = set()  # words that the patient has let pass since this one began
        self.ending: Ending | None = None
        self.is_whole_table = plan.most_options >= len(SYMBOLS)
        spare = plan.most_options - len(SYMBOLS if self.is_whole_table else NUMBERS)
        self.most_words = spare if self.is_whole_table else min(spare, len(OFFERS_BY_EAR))
        self._plan, self._line, self._before_end = plan, Line(plan.begun), plan.begun
        self._choices: list[Choice] = []
        self._seems_stuck = False

    @property
    def text(self) -> str:
        return self._line.text

    @property
    def awaits_confirmation(self) -> bool:
        """Whether the end, or a row of like choices, is still to be confirmed."""
        return (self.tries[-1:] == [END] or self._seems_stuck) and not self.ending

    def offer(self, words: Sequence[str] = ()) -> Offer:
        """Make the next offer. A word is as likely as the average letter, however common it is."""
        last = self._choices[-1].place if self._choices else None
        if self._seems_stuck:
            return read_back_offer(last or 0, "cue.is_meant")
        if self.awaits_confirmation:
            return read_back_offer(last or 0, "cue.is_text_right", *self._as_read)
        kind, own = self._own_options()
        prior = 1 / len(own)
        offered = [Option(word, (Words(word),), prior=prior) for word in words]
        if self.is_whole_table:
            # An empty cell must stay a rival, or looking at it would speak for its row's letters.
            offered += [Option(NOTHING, prior=prior)] * (self.most_words - len(words))
        options = dict(enumerate(offered, len(own))) | dict(enumerate(own))
        return Offer(kind, options, is_wary=last is None)

    @property
    def _as_read(self) -> list[str]:
        return text_read_back(self.text, is_whole=True)[-1:]

    def _own_options(self) -> tuple[Kind, list[Option]]:
        if self.is_whole_table:
            kind, weights = Kind.CELL, {symbol: _WEIGHTS[symbol] for symbol in SYMBOLS}
        elif self.row:
            kind, weights = Kind.PLACE, {symbol: _WEIGHTS[symbol] for symbol in ROWS[self.row]}
            weights[NOTHING] = WRONG_ROW_SHARE * sum(weights.values())
        else:
            kind = Kind.ROW
            weights = {row: sum(map(_WEIGHTS.__getitem__, each)) for row, each in ROWS.items()}
        even, total = EVEN_SHARE if self._plan.with_prior else 1, sum(weights.values())
        priors = {key: even / len(weights) + (1 - even) * w / total for key, w in weights.items()}
        return kind, [
            Option(key, (f"option.{key or 'wrong_row'}",), prior=prior)
            for key, prior in priors.items()
        ]

    def take(self, offer: Offer, choice: Choice) -> str | None:
        """Take in the choice, and give the symbol or word that it wrote, if any."""
        self._choices.append(choice)
        key = choice.key_in(offer)
        if offer.kind is Kind.READ_BACK:
            self._take_confirmation(key)
            return None
        if key is not None:
            self.passed.update(o.key for o in offer.options.values() if o.key.isupper())
        if key in ROWS:
            self.row = key
            return None
        if key is not None:  # a row waits until its place is clear
            self.row = None
            self._write(key)
        self.tries.append(key or None)
        if self.tries[-MOST_ALIKE:] == [None] * MOST_ALIKE:
            self.ending = Ending.UNCLEAR
        may_repeat = not key or (key == UNDO and self._before_end)
        self._seems_stuck = not may_repeat and self.tries[-MOST_ALIKE:] == [key] * MOST_ALIKE
        return key or None

    def _write(self, picked: str) -> None:
        if picked not in set(ascii_lowercase):
            self.passed.clear()
        if picked == UNDO:  # a word that was misheard would be taken again
            last = next(filter(None, reversed(self.tries)), UNDO)
            self.passed.update({last} - {*SYMBOLS})
        if picked:
            self._before_end = self._line.text
            self._line.write(picked)

    def _take_confirmation(self, key: str | None) -> None:
        if self._seems_stuck:
            self._seems_stuck, self.ending = False, None if key == RIGHT.key else Ending.UNCLEAR
            return
        if key == RIGHT.key:
            self.ending = Ending.END
            return
        self._line.text, self.tries[-1] = self._before_end, None
        if not key or self.tries[-MOST_ALIKE:] == [None] * MOST_ALIKE:
            self.ending = Ending.UNCLEAR

    def result(self, ended: Ending) -> SpelledText:
        choices, plan = self._choices, self._plan
        seconds = choices[-1].span_s[1] - choices[0].span_s[0] if choices else 0.0
        picks = list(filter(None, self.tries))
        found = SpelledText(
            text=self.text,
            ended=ended,
            confirmed=ended is Ending.END,
            seconds=round(seconds, 1),
            symbols=len(picks),
            misses=self.tries.count(None),
            known=plan.known,
            bad_channels=tuple(sorted({name for each in choices for name in each.bad_channels})),
            offers_taken=sum(picked not in SYMBOLS for picked in picks),
            continued_from=plan.begun,
        )
        if plan.known is not None and picks:
            accuracy = sum(marks(plan.begun, picks, plan.known)) / len(picks)
            found.accuracy = round(accuracy, 3)
            found.bits_per_minute = bits_per_minute(accuracy, len(SYMBOLS), seconds / len(picks))
        return found


def marks(begun: str, picks: Sequence[str], goal: str) -> list[bool]:
    """Tell whether each symbol or word led towards the goal. After a wrong one, only undo does."""
    line, led_on = Line(begun), []
    for picked in picks:
        fits = picked not in SYMBOLS and fitting_offer(line.text, goal, [picked]) is not None
        led_on.append(fits or picked == next_symbol(line.text, goal))
        line.write(picked)
    return led_on
