"""The index of a patient's runs: what each one was, how it ended and what it found.

Stored results are interpreted here and nowhere else. A value that is damaged reads as absent, so
that it cannot hide the rest of its run.
"""

from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, TypeVar

from pydantic import TypeAdapter

from appliance.labels import ERROR_SHARES
from appliance.store.store import Store, StoredRun

_T = TypeVar("_T")


class Task(StrEnum):
    SCREEN = "screen"
    CONFIRM = "confirm"  # cued blocks that test a stored decoder on a later day
    TRAINING = "training"  # the speller's two words
    PRACTICE = "practice"  # cued blocks for the model to learn from
    QUESTION = "question"
    SPELL = "spell"


@dataclass(frozen=True)
class StoredTest:
    p: float | None  # as the run reported it; None if it is damaged
    exact: bool
    share: float  # of the error rate, if the run was one try of a first visit; else 1
    e_value: float | None = None  # if one was stored


@dataclass(frozen=True)
class StoredScore:
    """The score of a series of questions with known answers. It is kept with the last of them."""

    beats_guessing: bool
    right: int | None
    answered: int | None


@dataclass(frozen=True)
class TrainingScore:
    """As in the published speller: a fixed number of sequences, no prior, and a forced choice."""

    confirmed: bool  # whether enough numbers were right to open spelling
    accuracy: float  # of letters, with all sequences
    sequences_to_70: int | None  # None if they never got there
    bits_per_minute: float  # over the time of the stimuli

    def figures(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "confirmed"}


@dataclass(frozen=True)
class StoredResult:
    """What a run found. A field is None where the run's task does not give it."""

    saved: bool = False
    finding: str | None = None
    odd_stimulus: StoredTest | None = None
    attention: StoredTest | None = None
    confirmed: bool | None = None
    answer: str | None = None  # yes, no or none for a question; the text for spelling
    truth: str | None = None
    score: StoredScore | None = None
    training: TrainingScore | None = None
    bad_channels: tuple[str, ...] | None = None


class IndexedRun(StoredRun):
    """A stored run whose result is parsed once, when it is first needed."""

    @cached_property
    def task(self) -> Task | None:
        """None for a task that this version does not know."""
        return next((task for task in Task if task == self.info.task), None)

    @cached_property
    def found(self) -> StoredResult:
        content, shares = self.result or {}, _as(dict, self.info.details.get(ERROR_SHARES)) or {}
        shares = shares if shares.get("stage_blocks") is None else {}
        left_out = _as(list, content.get("bad_channels")) or []
        return StoredResult(
            saved=bool(content),
            finding=_as(str, content.get("finding")),
            odd_stimulus=_test(content.get("odd_stimulus"), shares.get("odd_stimulus_share")),
            attention=_test(content.get("attention"), shares.get("attention_share")),
            confirmed=content["confirmed"] is True if "confirmed" in content else None,
            answer=_as(str, content.get("answer", content.get("text"))),
            truth=content["truth"] if content.get("truth") in ("yes", "no") else None,
            score=_score(_as(dict, content.get("check")) or {}),
            training=_training(content),
            bad_channels=tuple(map(str, left_out)) if "bad_channels" in content else None,
        )


@dataclass(frozen=True)
class Lesson:
    """A run that a patient's model has learnt from, and the model after it."""

    run: int
    seed: int
    wave_uv: float
    answer_s: float | None  # the usual time to a yes or a no; None if none can be expected

    @classmethod
    def of(cls, run: StoredRun, wave_uv: float, answer_s: float | None) -> "Lesson":
        seconds = answer_s and round(answer_s, 1)
        return cls(run.number, run.info.seed, round(wave_uv, 2), seconds)


def read_index(
    store: Store, patient: str, paradigm: str | None = None, after: int = 0
) -> list[IndexedRun]:
    """List the patient's runs in order: all, or those of one paradigm or after one run."""
    runs = (run for run in store.runs(patient, after) if paradigm in (None, run.info.paradigm))
    return [IndexedRun(**vars(run)) for run in runs]


def model_document(paradigm: str) -> str:
    return f"model-{paradigm}"


def read_lessons(model: dict[str, Any]) -> list[Lesson]:
    """The lessons in the document of a model; none if they are damaged."""
    try:
        return TypeAdapter(list[Lesson], config={"allow_inf_nan": False}).validate_python(
            model.get("lessons")
        )
    except ValueError:
        return []


def _as(kind: type[_T], value: object) -> _T | None:
    return value if isinstance(value, kind) else None


def _test(stored: object, share: object) -> StoredTest | None:
    fields = _as(dict, stored) or {}
    p, e_value = _fraction(fields.get("p")), _as(float, fields.get("e_value"))
    e_value = e_value if e_value is not None and 0 <= e_value < 1e15 else None
    test = StoredTest(p, fields.get("exact") is True, _fraction(share) or 1, e_value)
    return test if stored else None


def _fraction(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and 0 < value <= 1 else None


def _score(stored: dict[str, Any]) -> StoredScore | None:
    if (beats := _as(bool, stored.get("beats_guessing"))) is None:
        return None
    return StoredScore(beats, _as(int, stored.get("right")), _as(int, stored.get("answered")))


def _training(stored: dict[str, Any]) -> TrainingScore | None:
    match stored:
        case {
            "confirmed": bool(confirmed),
            "accuracy": float(accuracy),
            "sequences_to_70": int() | None as sequences,
            "bits_per_minute": float(rate),
        }:
            return TrainingScore(confirmed, accuracy, sequences, rate)
    return None
