"""What each of a patient's runs found, and what it brings to the verdict over all of them."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from appliance.analysis.screening.result import Finding
from appliance.labels import parse_stimulus_label
from appliance.recording import Outcome, Role
from appliance.store.index import IndexedRun, StoredResult, StoredTest, Task, read_index
from appliance.store.store import Store

WORST_P = 1.0
_LONGEST_GAP = 100  # a stray file with a huge run number must not stand for millions of runs


class Counted(StrEnum):
    YES = "yes"
    AGAINST = "against"  # a test was begun and gave no p, so it is given the worst
    NO = "no"


@dataclass(frozen=True)
class Entry:
    number: int
    run: IndexedRun | None  # None if it is damaged or was deleted
    counted: Counted = Counted.NO
    response_p: float | None = None  # as counted; None where this run had no such test
    attention_p: float | None = None

    @property
    def found(self) -> StoredResult:
        return self.run.found if self.run else StoredResult()

    @property
    def finding(self) -> Finding | None:
        if self.run and self.run.info.outcome != Outcome.COMPLETE:
            return None  # its file was cut after the result was saved
        return next((finding for finding in Finding if finding == self.found.finding), None)

    @property
    def is_screen(self) -> bool:
        """Whether it gave a finding, or set out to."""
        return self.finding is not None or self.counted == Counted.AGAINST


def read_entries(store: Store, patient: str, damaged: Collection[Path]) -> list[Entry]:
    """Weigh each of the patient's runs in order, including those that are missing."""
    runs = {
        run.number: run
        for run in read_index(store, patient)
        if not (damaged and run.info.outcome == Outcome.COMPLETE and run.path in damaged)
    }
    has_real = any(not run.info.simulated for run in runs.values())
    entries, seen, previous = [], set(), 0
    for number, task in {name.number: name.task for name in store.run_names(patient)}.items():
        entries += [_missing(gone) for gone in range(previous + 1, number)[:_LONGEST_GAP]]
        previous = number
        if (run := runs.get(number)) is None:
            entries.append(_missing(number) if task == Task.SCREEN else Entry(number, None))
        elif not (has_real and run.info.simulated):  # copied in by hand
            draw = (run.info.seed, run.info.paradigm, run.info.simulated)
            is_fresh = draw not in seen  # the same cues again are no new evidence
            seen.add(draw)
            entries.append(_weigh(run) if task == Task.SCREEN and is_fresh else Entry(number, run))
    return entries


def _missing(number: int) -> Entry:
    return Entry(number, None, Counted.AGAINST, WORST_P, WORST_P)


def _weigh(run: IndexedRun) -> Entry:
    tests = [test for test in (run.found.odd_stimulus, run.found.attention) if test]
    if run.info.outcome != Outcome.COMPLETE or not tests or any(test.p is None for test in tests):
        return _unfinished(run)
    attention_p = _p_alone(run.found.attention)
    # Attention is a response too, and stands in where there is no odd-stimulus test.
    response_p = _p_alone(run.found.odd_stimulus)
    response_p = attention_p if response_p is None else response_p
    counted = Counted.NO if response_p is None else Counted.YES
    return Entry(run.number, run, counted, response_p, attention_p)


def _p_alone(test: StoredTest | None) -> float | None:
    """Give an exact test's p without the share that it had as one try of a first visit.

    Sharing is needless when all tries are counted. The stages of an early finish keep their shares,
    because there the data chose where to stop.
    """
    if not (test and test.exact and test.p):
        return None
    return test.p * test.share if test.p < 1 else test.p


def _unfinished(run: IndexedRun) -> Entry:
    """Count a screen that gave no p as the worst, so that stopping a run can never pay."""
    labels = run.event_labels()
    if labels is None:
        roles = set(Role)
    else:
        roles = {stimulus[0] for label in labels if (stimulus := parse_stimulus_label(label))}
    if not roles:
        return Entry(run.number, run)  # it ended in the introduction
    attention_p = WORST_P if Role.IGNORED in roles else None
    return Entry(run.number, run, Counted.AGAINST, WORST_P, attention_p)
