"""Scores the answers to questions whose truth was known, and says what a score shows."""

from collections import deque
from collections.abc import Iterable, Sequence
from enum import StrEnum

from appliance.records.results import Answer, Score

CHANCE_LEVEL = 0.05
FEWEST_TO_JUDGE = 6  # clear answers: three of each kind, all right, just beat guessing
FEWEST_REVERSED = 4
LATEST = 10  # clear answers, among which a reversal is looked for


class ScoreMeaning(StrEnum):
    BEATS_GUESSING = "beats-guessing"
    REVERSED = "reversed"
    MISREAD = "misread"
    TOO_FEW = "too-few"  # were clear
    TOO_ALIKE = "too-alike"  # nearly all that were clear were yes, or nearly all no

    @classmethod
    def of(cls, score: Score) -> "ScoreMeaning":
        wrong = score.answered - score.right
        if score.beats_guessing:
            return cls.BEATS_GUESSING
        if _are_mostly_wrong(wrong, score.answered):
            return cls.REVERSED
        if wrong:
            return cls.MISREAD
        return cls.TOO_FEW if score.answered < FEWEST_TO_JUDGE else cls.TOO_ALIKE


def score(truths: Sequence[str], answers: Sequence[str]) -> Score:
    """Score the answers by Fisher's one-sided exact test, so that yes to all earns nothing."""
    from scipy.stats import fisher_exact  # slow to import

    pairs = list(zip(truths, answers, strict=True))
    table = [[pairs.count((truth, said)) for said in ("yes", "no")] for truth in ("yes", "no")]
    p = float(fisher_exact(table, alternative="greater").pvalue)
    return Score(
        asked=len(pairs),
        answered=sum(map(sum, table)),
        right=table[0][0] + table[1][1],
        p=p,
        # Three right of each kind give exactly 0.05, which rounding must not spoil.
        beats_guessing=round(p, 12) <= CHANCE_LEVEL,
    )


def are_reversed(known: Iterable[Answer]) -> bool:
    """Tell whether the answers have come out reversed, and no series has beaten guessing since.

    It goes by the single answers, so a series that was stopped counts too.
    """
    wrong: deque[bool] = deque(maxlen=LATEST)
    is_reversed = False
    for found in known:
        if found.is_clear:
            wrong.append(found.answer != found.truth)
        meaning = found.check and ScoreMeaning.of(found.check)
        is_reversed |= meaning is ScoreMeaning.REVERSED
        is_reversed |= _are_mostly_wrong(sum(wrong), len(wrong))
        if meaning is ScoreMeaning.BEATS_GUESSING:
            wrong.clear()
            is_reversed = False
    return is_reversed


def are_in_doubt(known: Iterable[Answer]) -> bool:
    """Tell whether a series failed or an answer was wrong, and none has beaten guessing since."""
    in_doubt = False
    for found in known:
        if found.check:
            in_doubt = not found.check.beats_guessing
        else:
            in_doubt |= found.is_clear and found.answer != found.truth
    return in_doubt


def _are_mostly_wrong(wrong: int, answered: int) -> bool:
    return wrong >= max(FEWEST_REVERSED, 2 * (answered - wrong))
