"""Scores on the Coma Recovery Scale-Revised. Its items are not named: that needs a licence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any

from appliance.errors import BadInput
from appliance.records.store import Store

HIGHEST = {"auditory": 4, "visual": 5, "motor": 6, "oromotor": 3, "communication": 2, "arousal": 3}
REMARKS = ("examiner", "notes")
SCORES_DOCUMENT = "crsr"


class Category(IntEnum):
    UWS = 0  # unresponsive wakefulness
    MCS_MINUS = 1  # minimally conscious
    MCS_PLUS = 2
    EMCS = 3  # emerged

    @property
    def label(self) -> str:
        return self.name.replace("_MINUS", "-").replace("_PLUS", "+")

    @property
    def shows_language(self) -> bool:
        return self >= Category.MCS_PLUS


@dataclass(frozen=True, order=True)
class Score:
    day: date
    subscores: tuple[int, ...]  # in the order of HIGHEST
    examiner: str = ""
    notes: str = ""

    def __post_init__(self) -> None:
        if len(self.subscores) != len(HIGHEST):
            raise BadInput("a CRS-R score needs all six subscores")
        for (name, highest), value in zip(HIGHEST.items(), self.subscores, strict=True):
            if type(value) is not int or not 0 <= value <= highest:
                raise BadInput(f"the {name} score is {value}, but it runs from 0 to {highest}")

    @property
    def bare(self) -> "Score":
        return Score(self.day, self.subscores)

    @property
    def total(self) -> int:
        return sum(self.subscores)

    @property
    def category(self) -> Category:
        """From single items, never from the total."""
        auditory, visual, motor, oromotor, communication, _ = self.subscores
        if motor == 6 or communication == 2:
            return Category.EMCS
        if auditory >= 3 or visual == 5 or oromotor == 3 or communication == 1:
            return Category.MCS_PLUS
        return Category.MCS_MINUS if visual >= 2 or motor >= 3 else Category.UWS

    def as_json(self) -> dict[str, Any]:
        return _stored(self) | {"total": self.total, "category": self.category.label}


def load_scores(store: Store, patient: str) -> list[Score]:
    """List the patient's scores, oldest first."""
    document = store.load_needed_document(patient, SCORES_DOCUMENT) or {"scores": []}
    try:
        return sorted(
            Score(
                date.fromisoformat(row["date"]),
                tuple(row[name] for name in HIGHEST),
                *(str(row.get(name, "")) for name in REMARKS),
            )
            for row in document["scores"]
        )
    except (KeyError, TypeError, ValueError) as error:
        raise BadInput(
            f"{SCORES_DOCUMENT}.json of {patient} is wrongly filled in: {error}"
        ) from None


def add_scores(store: Store, patient: str, scores: Iterable[Score]) -> int:
    """Add scores, and tell how many were new. A sheet can be brought in again as it grows."""
    given, added = set(scores), 0

    def change() -> dict[str, Any]:
        nonlocal added
        known = set(load_scores(store, patient))
        # The same numbers with no examiner and no notes are the same examination.
        kept = (known | given) - {score.bare for score in known | given if score != score.bare}
        added = len(kept) - len(known)
        return _document(kept)

    if given:
        store.change_document(patient, SCORES_DOCUMENT, change)
    return added


def remove_score(
    store: Store,
    patient: str,
    day: date,
    subscores: Sequence[int] = (),
    remarks: Sequence[str] = (),
) -> None:
    """Remove the score of that day. Where the day has several, `subscores` must say which.

    `remarks`, the examiner and the notes, tell scores with the same numbers apart.
    """

    def change() -> dict[str, Any]:
        known = load_scores(store, patient)
        meant = [s for s in known if s.day == day and tuple(subscores) in ((), s.subscores)]
        meant = [s for s in meant if tuple(remarks) in ((), (s.examiner, s.notes))]
        if not meant:
            raise BadInput(f"{patient} has no {'such ' * bool(subscores)}CRS-R score of {day}")
        if len({score.subscores for score in meant}) > 1:
            raise BadInput(
                f"{patient} has {len(meant)} scores of {day}; give its six subscores too"
            )
        return _document(set(known) - {meant[-1]})

    store.change_document(patient, SCORES_DOCUMENT, change)


def _document(scores: Iterable[Score]) -> dict[str, Any]:
    return {"scores": [_stored(score) for score in sorted(scores)]}


def _stored(score: Score) -> dict[str, Any]:
    numbers = dict(zip(HIGHEST, score.subscores, strict=True))
    remarks = {name: words for name in REMARKS if (words := getattr(score, name))}
    return {"date": score.day.isoformat(), **numbers, **remarks}
