"""Scores the answers to questions whose truth was known, and says what a score shows."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from math import comb
from typing import Any

from appliance.records.index import StoredResult, StoredScore

CHANCE_LEVEL = 0.05
FEWEST_TO_JUDGE = 6  # clear answers: three of each kind, all right, just beat guessing
FEWEST_REVERSED = 4
LATEST = 10  # clear answers, among which a reversal is looked for


@dataclass(frozen=True)
class Score:
    asked: int
    answered: int
    right: int
    p: float

    @property
    def beats_guessing(self) -> bool:
        return self.p <= CHANCE_LEVEL

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"beats_guessing": self.beats_guessing, "shows": Showing.of(self)}


class Showing(StrEnum):
    BEATS_GUESSING = "beats-guessing"
    REVERSED = "reversed"
    MISREAD = "misread"
    TOO_FEW = "too-few"  # were clear
    TOO_ALIKE = "too-alike"  # nearly all that were clear were yes, or nearly all no

    @classmethod
    def of(cls, score: Score | StoredScore) -> "Showing":
        answered = score.answered or 0
        wrong = answered - (score.right or 0)
        if score.beats_guessing:
            return cls.BEATS_GUESSING
        if _are_mostly_wrong(wrong, answered):
            return cls.REVERSED
        if wrong:
            return cls.MISREAD
        return cls.TOO_FEW if answered < FEWEST_TO_JUDGE else cls.TOO_ALIKE


def score(truths: Sequence[str], answers: Sequence[str]) -> Score:
    """Fisher's exact test, one-sided: saying yes to all earns nothing, even if all were yes."""
    given = [pair for pair in zip(truths, answers, strict=True) if pair[1] != "none"]
    true_yes, said_yes = (sum(pair[side] == "yes" for pair in given) for side in (0, 1))
    as_good = sum(
        comb(true_yes, hits) * comb(len(given) - true_yes, said_yes - hits)
        for hits in range(given.count(("yes", "yes")), said_yes + 1)
    )
    right = sum(truth == answer for truth, answer in given)
    return Score(len(truths), len(given), right, as_good / comb(len(given), said_yes))


def are_reversed(known: Iterable[StoredResult]) -> bool:
    """Whether these answers have come out reversed, and no series has beaten guessing since.

    It goes by the single answers, so a series that was stopped counts too.
    """
    wrong: deque[bool] = deque(maxlen=LATEST)
    is_reversed = False
    for found in known:
        if found.answer in ("yes", "no"):
            wrong.append(found.answer != found.truth)
        shows = found.score and Showing.of(found.score)
        is_reversed |= shows is Showing.REVERSED
        is_reversed |= _are_mostly_wrong(sum(wrong), len(wrong))
        if shows is Showing.BEATS_GUESSING:
            wrong.clear()
            is_reversed = False
    return is_reversed


def are_in_doubt(known: Iterable[StoredResult]) -> bool:
    """Whether a series has failed or an answer was wrong, and none has beaten guessing since."""
    in_doubt = False
    for found in known:
        if found.score:
            in_doubt = not found.score.beats_guessing
        else:
            in_doubt |= found.answer not in (found.truth, "none")
    return in_doubt


def _are_mostly_wrong(wrong: int, answered: int) -> bool:
    return wrong >= max(FEWEST_REVERSED, 2 * (answered - wrong))
