"""What each of a patient's runs found, and what it brings to the verdict over all of them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from appliance.analysis.screening.result import Finding
from appliance.labels import parse_stimulus_label
from appliance.recording import Outcome, Role
from appliance.store.store import Store, StoredRun

COUNTED_TASK = "screen"
WORST_P = 1.0
_LONGEST_GAP = 100  # a stray file with a huge run number must not stand for millions of runs


class Counted(StrEnum):
    YES = "yes"
    AGAINST = "against"  # a test was begun and gave no p, so it is given the worst
    NO = "no"


@dataclass(frozen=True)
class Entry:
    number: int
    run: StoredRun | None  # None if it is damaged or was deleted
    result: dict[str, Any]  # empty if none was saved
    counted: Counted = Counted.NO
    response_p: float | None = None  # as counted; None where this run had no such test
    attention_p: float | None = None

    @property
    def finding(self) -> Finding | None:
        if self.run and self.run.info.outcome != Outcome.COMPLETE:
            return None  # its file was cut after the result was saved
        return next((found for found in Finding if found == self.result.get("finding")), None)

    @property
    def is_screen(self) -> bool:
        """Whether it gave a finding, or set out to."""
        return self.finding is not None or self.counted == Counted.AGAINST

    @property
    def answer(self) -> str | None:
        """Yes, no or none for a question; the letters for spelling."""
        answer = self.result.get("answer", self.result.get("text"))
        return answer if isinstance(answer, str) else None

    @property
    def bad_channels(self) -> list[str]:
        names = self.result.get("bad_channels")
        return [str(name) for name in names] if isinstance(names, list) else []

    def p(self, test: str) -> float | None:
        """As the run reported it, exact or not."""
        match self.result.get(test):
            case {"p": int(p) | float(p)} if 0 < p <= 1:
                return float(p)
        return None


def read_entries(store: Store, patient: str, damaged: Collection[Path]) -> list[Entry]:
    """In the order of the runs, with those that are missing."""
    runs = {
        run.number: run
        for run in store.runs(patient)
        if not (damaged and run.info.outcome == Outcome.COMPLETE and run.path in damaged)
    }
    has_real = any(not run.info.simulated for run in runs.values())
    entries, seen, previous = [], set(), 0
    for number, task in {name.number: name.task for name in store.run_names(patient)}.items():
        entries += [_missing(gone) for gone in range(previous + 1, number)[:_LONGEST_GAP]]
        previous = number
        if (run := runs.get(number)) is None:
            entries.append(_missing(number) if task == COUNTED_TASK else Entry(number, None, {}))
        elif not (has_real and run.info.simulated):  # copied in by hand
            entry = Entry(number, run, run.result or {})
            draw = (run.info.seed, run.info.paradigm, run.info.simulated)
            is_fresh = draw not in seen  # the same cues again are no new evidence
            seen.add(draw)
            entries.append(_weigh(entry, run) if task == COUNTED_TASK and is_fresh else entry)
    return entries


def _missing(number: int) -> Entry:
    return Entry(number, None, {}, Counted.AGAINST, WORST_P, WORST_P)


def _weigh(entry: Entry, run: StoredRun) -> Entry:
    tests = [test for test in ("odd_stimulus", "attention") if entry.result.get(test)]
    if run.info.outcome != Outcome.COMPLETE or not tests or None in map(entry.p, tests):
        return _unfinished(entry, run)
    exact = {t: _p_alone(entry, run, t) for t in tests if entry.result[t].get("exact") is True}
    if not exact:
        return entry
    # Attention is a response too, and stands in where there is no odd-stimulus test.
    response_p = exact.get("odd_stimulus", exact.get("attention"))
    return replace(
        entry, counted=Counted.YES, response_p=response_p, attention_p=exact.get("attention")
    )


def _p_alone(entry: Entry, run: StoredRun, test: str) -> float | None:
    """The tries of a first visit share an error rate, which is needless when all are counted.

    The stages of an early finish keep their shares: there, the data chose where to stop.
    """
    p, shares = entry.p(test), run.info.details.get("look")
    if p and p < 1 and isinstance(shares, dict) and shares.get("stage_blocks") is None:
        share = shares.get(f"{test}_share")
        return p * share if isinstance(share, float) and 0 < share <= 1 else p
    return p


def _unfinished(entry: Entry, run: StoredRun) -> Entry:
    """Whatever it would have found is no worse than WORST_P, so stopping a run can never pay."""
    labels = run.event_labels()
    if labels is None:
        roles = set(Role)
    else:
        roles = {stimulus[0] for label in labels if (stimulus := parse_stimulus_label(label))}
    if not roles:
        return entry  # it ended in the introduction
    attention_p = WORST_P if Role.IGNORED in roles else None
    return replace(entry, counted=Counted.AGAINST, response_p=WORST_P, attention_p=attention_p)
