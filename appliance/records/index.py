"""The index of a patient's runs: what each one was, how it ended and what it found.

Stored results are interpreted here and nowhere else. A value that is damaged reads as absent, so
that it cannot hide the rest of its run.
"""

import json
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from appliance.paradigms.needs import PLACES, STRENGTHS
from appliance.paradigms.tactile import DISTRACTOR
from appliance.records.labels import ERROR_SHARES
from appliance.records.store import Store, StoredRun
from appliance.records.stored_run import load_result

_T = TypeVar("_T")
_ABOUT_PAIN = (*PLACES, *STRENGTHS)
_LARGE = ("decoder", "earlier_runs")  # details that only the analysis of a recording needs


class Task(StrEnum):
    SCREEN = "screen"
    CONFIRM = "confirm"  # cued blocks that test a stored decoder on a later day
    TRAINING = "training"  # the speller's two words
    PRACTICE = "practice"  # cued blocks for the model to learn from
    QUESTION = "question"
    SPELL = "spell"
    NEEDS = "needs"  # the board, or the check of a call and the board after it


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
    asked: int | None


@dataclass(frozen=True)
class TrainingScore:
    """As in the published speller: a fixed number of sequences, no prior, and a forced choice."""

    confirmed: bool  # whether enough numbers were right to open spelling
    accuracy: float  # of letters, with all sequences
    sequences_to_70: int | None  # None if they never got there
    bits_per_minute: float  # over the time of the stimuli
    mutual_bits_per_minute: float | None = None  # by mutual information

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
    silent_sites: tuple[str, ...] = ()
    auc: float | None = None
    outlook: str | None = None  # of the aptitude test
    reason: str | None = None  # why there is no answer or finding, or why spelling ended
    twice: bool = False
    disputed: bool | None = None
    need: str | None = None
    need_words: str | None = None  # the family's own
    about_pain: tuple[str, ...] = ()  # where, and how bad
    called: bool | None = None
    question: str | None = None  # its wording, if that was typed

    @property
    def silent_options(self) -> list[str]:
        """The silent sites that an answer needs. A distractor often evokes too little to see."""
        return [name for name in self.silent_sites if name != DISTRACTOR]

    @classmethod
    def of(cls, content: dict[str, Any], shares: dict[str, Any] | None = None) -> "StoredResult":
        """`shares` are those of the error rate, if the run was one try of a first visit."""
        shares = shares or {}
        return cls(
            saved=bool(content),
            finding=_as(str, content.get("finding")),
            odd_stimulus=_test(content.get("odd_stimulus"), shares.get("odd_stimulus_share")),
            attention=_test(content.get("attention"), shares.get("attention_share")),
            confirmed=content["confirmed"] is True if "confirmed" in content else None,
            answer=_as(str, content.get("answer", content.get("text"))),
            truth=content["truth"] if content.get("truth") in ("yes", "no") else None,
            score=_score(_as(dict, content.get("check")) or {}),
            training=_training(content),
            bad_channels=_names(content["bad_channels"]) if "bad_channels" in content else None,
            silent_sites=_names(content.get("silent_sites")),
            auc=_fraction((_as(dict, content.get("decoder")) or {}).get("auc")),
            outlook=_as(str, (_as(dict, content.get("aptitude")) or {}).get("outlook")),
            reason=_as(str, content.get("reason", content.get("ended"))),
            twice=content.get("twice") is True,
            disputed=_as(bool, content.get("disputed")),
            need=_as(str, content.get("need")),
            need_words=_as(str, content.get("words")),
            about_pain=tuple(
                name for name in map(content.get, ("where", "how_bad")) if name in _ABOUT_PAIN
            ),
            called=_as(bool, content.get("called")),
            question=_as(str, content.get("question")),
        )


class IndexedRun(StoredRun):
    """A stored run whose result is parsed once, when it is first needed."""

    @classmethod
    def of(cls, run: StoredRun) -> "IndexedRun":
        details = {key: value for key, value in run.info.details.items() if key not in _LARGE}
        settings = _shared_settings(json.dumps(run.info.settings))
        info = replace(run.info, details=details, settings=settings)
        return cls(info, run.started, run.date_trusted, run.dataset, run.name)

    @cached_property
    def task(self) -> Task | None:
        """None for a task that this version does not know."""
        return next((task for task in Task if task == self.info.task), None)

    @cached_property
    def shares(self) -> dict[str, Any]:
        """Its shares of the error rate; empty unless it had stages, or was one of several tries."""
        return _as(dict, self.info.details.get(ERROR_SHARES)) or {}

    @property
    def is_one_of_several_tries(self) -> bool:
        shares = self.shares
        return shares.get("stage_blocks") is None and shares.get("odd_stimulus_share", 1) != 1

    @cached_property
    def found(self) -> StoredResult:
        has_stages = self.shares.get("stage_blocks") is not None
        return StoredResult.of(self.result or {}, None if has_stages else self.shares)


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
    store: Store,
    patient: str,
    paradigm: str | None = None,
    after: int = 0,
    tasks: Collection[Task] | None = None,
) -> list[IndexedRun]:
    """List the patient's runs in order: all, or those of one paradigm, after a run or of tasks."""
    runs = store.each_run(patient, after, tasks)
    return [IndexedRun.of(run) for run in runs if paradigm in (None, run.info.paradigm)]


def known_answers(store: Store, patient: str, after: int = 0) -> Iterator[StoredResult]:
    """The results of the questions whose true answer was known, in order."""
    for name in store.run_names(patient):
        if name.task == Task.QUESTION and name.number > after:
            found = StoredResult.of(load_result(store.dataset, name) or {})
            yield from [found] if found.truth else []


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


@lru_cache(maxsize=8)
def _shared_settings(text: str) -> Any:
    """One copy for all the runs that have the same, so that a long record takes little memory."""
    return json.loads(text)


def _names(stored: object) -> tuple[str, ...]:
    return tuple(map(str, _as(list, stored) or ()))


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
    counts = (_as(int, stored.get(key)) for key in ("right", "answered", "asked"))
    return StoredScore(beats, *counts)


def _training(stored: dict[str, Any]) -> TrainingScore | None:
    match stored:
        case {
            "confirmed": bool(confirmed),
            "accuracy": float(accuracy),
            "sequences_to_70": int() | None as sequences,
            "bits_per_minute": float(rate),
        }:
            mutual = _as(float, stored.get("mutual_bits_per_minute"))
            return TrainingScore(confirmed, accuracy, sequences, rate, mutual)
    return None
