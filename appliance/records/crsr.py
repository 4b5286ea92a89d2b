"""Scores on the Coma Recovery Scale-Revised. Only numbers are kept: the form needs a licence."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any

from appliance.errors import BadInput
from appliance.records.store import Store

HIGHEST = {"auditory": 4, "visual": 5, "motor": 6, "oromotor": 3, "communication": 2, "arousal": 3}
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

    def __post_init__(self) -> None:
        if len(self.subscores) != len(HIGHEST):
            raise BadInput("a CRS-R score needs all six subscores")
        for (name, highest), value in zip(HIGHEST.items(), self.subscores, strict=True):
            if type(value) is not int or not 0 <= value <= highest:
                raise BadInput(f"the {name} score is {value}, but it runs from 0 to {highest}")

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
    """Oldest first."""
    document = store.load_document(patient, SCORES_DOCUMENT) or {"scores": []}
    try:
        return sorted(
            Score(date.fromisoformat(row["date"]), tuple(row[name] for name in HIGHEST))
            for row in document["scores"]
        )
    except (KeyError, TypeError, ValueError) as error:
        raise BadInput(
            f"{SCORES_DOCUMENT}.json of {patient} is wrongly filled in: {error}"
        ) from None


def add_scores(store: Store, patient: str, scores: Iterable[Score]) -> int:
    """Store the scores that are new, and return how many. A sheet may be imported again."""
    known = set(load_scores(store, patient))
    new = set(scores) - known
    if new:
        _save(store, patient, known | new)
    return len(new)


def remove_scores(store: Store, patient: str, day: date) -> None:
    known = load_scores(store, patient)
    if all(score.day != day for score in known):
        raise BadInput(f"{patient} has no CRS-R score of {day}")
    _save(store, patient, (score for score in known if score.day != day))


def _save(store: Store, patient: str, scores: Iterable[Score]) -> None:
    store.save_document(patient, SCORES_DOCUMENT, {"scores": [_stored(s) for s in sorted(scores)]})


def _stored(score: Score) -> dict[str, Any]:
    return {"date": score.day.isoformat(), **dict(zip(HIGHEST, score.subscores, strict=True))}
