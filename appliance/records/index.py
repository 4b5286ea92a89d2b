"""The index of a patient's runs: what each one was, how it ended and what it found."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from appliance.records.results import Answer, RunResult, ScreenResult, parse_result
from appliance.records.runs import Task
from appliance.records.store import Store, StoredRun
from appliance.records.stored_run import load_result

_Result = TypeVar("_Result", bound=RunResult)
_LARGE = ("input", "choices", "offers", "earlier_runs")  # only the run's analysis needs these


class IndexedRun(StoredRun):
    """A stored run without its large details. Its result is parsed when it is first needed."""

    @classmethod
    def of(cls, run: StoredRun) -> "IndexedRun":
        small = {key: value for key, value in run.info.details if key not in _LARGE}
        details = type(run.info.details).model_construct(**small)
        settings = _shared_settings(json.dumps(run.info.settings))
        info = replace(run.info, details=details, settings=settings)
        return cls(info, run.started, run.date_trusted, run.dataset, run.name)

    @cached_property
    def task(self) -> Task | None:
        """None for a task that this version does not know."""
        return next((task for task in Task if task == self.info.task), None)

    @cached_property
    def found(self) -> RunResult | None:
        """The result; None if none was stored, or its file is damaged."""
        return parse_result(self.info.task, self.result)

    def found_as(self, kind: type[_Result]) -> _Result:
        """Give the result if it is of that kind, and else an empty one that claims nothing."""
        return self.found if isinstance(self.found, kind) else kind()

    @property
    def screen(self) -> ScreenResult:
        return self.found_as(ScreenResult)

    @property
    def is_one_of_several_tries(self) -> bool:
        """Whether it shared one screen's error rate with the other tests of a first visit."""
        shares = self.info.cued.look
        return shares.stage_blocks is None and shares.odd_stimulus_share != 1


@dataclass(frozen=True)
class LearntRun:
    """A run that a patient's model has learnt from, and how the model stood after it."""

    run: int
    seed: int
    wave_uv: float
    answer_s: float | None  # the usual time to a yes or a no; None if none can be expected

    @classmethod
    def of(cls, run: StoredRun, wave_uv: float, answer_s: float | None) -> "LearntRun":
        seconds = answer_s and round(answer_s, 1)
        return cls(run.number, run.info.seed, round(wave_uv, 2), seconds)


def read_index(
    store: Store,
    patient: str,
    paradigm: str | None = None,
    after: int = 0,
    tasks: Collection[Task] | None = None,
) -> list[IndexedRun]:
    """List the patient's runs in order, without those that are set aside."""
    set_aside = store.set_aside_runs(patient)
    runs = (run for run in store.each_run(patient, after, tasks) if run.number not in set_aside)
    return [IndexedRun.of(run) for run in runs if paradigm in (None, run.info.paradigm)]


def known_answers(store: Store, patient: str, after: int = 0) -> Iterator[Answer]:
    """Give the results of the questions whose true answer was known, in order."""
    set_aside = store.set_aside_runs(patient)
    for name in store.run_names(patient):
        if name.task == Task.QUESTION and name.number > after and name.number not in set_aside:
            found = parse_result(name.task, load_result(store.dataset, name))
            if isinstance(found, Answer) and found.truth:
                yield found


def model_document(paradigm: str) -> str:
    return f"model-{paradigm}"


def read_learnt_runs(model: dict[str, Any]) -> list[LearntRun]:
    """List the runs that a stored model has learnt from; none if the list is damaged."""
    try:
        return TypeAdapter(list[LearntRun], config={"allow_inf_nan": False}).validate_python(
            model.get("lessons")
        )
    except ValueError:
        return []


@lru_cache(maxsize=8)
def _shared_settings(text: str) -> Any:
    """Give one copy to all runs with the same settings, so that a long record stays small."""
    return json.loads(text)
