"""A patient's course: what each run brings to it, one verdict over all, and behaviour beside it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from appliance.errors import BadInput, MixedRecord
from appliance.paradigms.registry import ANSWERING, SWITCH
from appliance.records import upgrade
from appliance.records.crsr import SCORES_DOCUMENT, Score, load_scores
from appliance.records.index import (
    IndexedRun,
    LearntRun,
    model_document,
    read_learnt_runs,
)
from appliance.records.results import (
    CheckResult,
    Finding,
    RunResult,
    ScreenResult,
    StoredTest,
    SwitchResult,
)
from appliance.records.runs import CUT_SHORT, ErrorShares, Outcome, Task
from appliance.records.store import Store, StoredRun
from appliance.records.stored_run import is_sound
from appliance.screening.e_values import COURSE_LEVEL, Tested, accumulate
from appliance.screening.statistics.result import Conclusion

WORST_P = 1.0
_LONGEST_GAP = 100  # a stray file with a huge run number must not stand for millions of runs

FADED_SCREENS = 3
NEAR_DAYS = 7
# The two questions share one error rate. Once a response is shown, its part passes on to attention.
RESPONSE_LEVEL = 0.04
ATTENTION_ALONE_LEVEL = 0.01


class Counted(StrEnum):
    YES = "yes"
    AGAINST = "against"  # its result may have been seen and is gone, so it is given the worst p
    NO = "no"


@dataclass(frozen=True)
class Entry:
    number: int
    run: IndexedRun | None  # None if it is damaged or was deleted
    counted: Counted = Counted.NO
    response_p: float | None = None  # as counted; None where this run had no such test
    attention_p: float | None = None
    attention_e_value: float | None = None  # if one was stored
    set_aside: str | None = None  # the reason; a screen then counts as the worst
    as_it_was: "Entry | None" = None  # before the screen was set aside

    @property
    def found(self) -> RunResult | None:
        return self.run.found if self.run else None

    @property
    def screen(self) -> ScreenResult:
        return self.run.screen if self.run else ScreenResult()

    @property
    def bad_channels(self) -> tuple[str, ...] | None:
        """The electrodes that were left out; None if the run did not judge them."""
        if self.found is None or isinstance(self.found, CheckResult):
            return None
        return None if self.run and self.run.info.paradigm == SWITCH else self.found.bad_channels

    @property
    def finding(self) -> Finding | None:
        if self.set_aside or (self.run and not self.run.info.can_be_judged):
            return None  # or its file was cut after the result was saved
        return self.screen.finding

    @property
    def conclusion(self) -> Conclusion | None:
        tests = self.screen.odd_stimulus, self.screen.attention
        return Conclusion.of(self.finding, *tests) if self.finding else None

    @property
    def is_screen(self) -> bool:
        """Whether it gave a finding, or set out to."""
        return self.run.task is Task.SCREEN if self.run else self.counted == Counted.AGAINST


def conclusion_of(run: IndexedRun) -> Conclusion | None:
    """Give a screen's finding as it may be told; None for any other run."""
    return Entry(run.number, run).conclusion


def read_entries(store: Store, patient: str, tasks: Collection[Task] | None = None) -> list[Entry]:
    """Weigh each of the patient's runs in order, including those that are missing.

    Runs of other `tasks` are not opened, and so are listed like damaged ones.
    """
    runs = {
        run.number: run
        for run in map(IndexedRun.of, store.each_run(patient, tasks=tasks))
        if run.info.outcome != Outcome.COMPLETE or is_sound(run.path)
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
    entries += map(_missing, range(previous + 1, store.last_number(patient) + 1)[:_LONGEST_GAP])
    reasons = store.set_aside_runs(patient)
    return [_set_aside(e, reasons[e.number]) if e.number in reasons else e for e in entries]


def _set_aside(entry: Entry, reason: str) -> Entry:
    """Give a screen the worst p. To leave it out would let a choice of screens make a verdict."""
    if entry.counted == Counted.NO:
        return replace(entry, set_aside=reason)
    attention_p = entry.attention_p and WORST_P
    return Entry(
        entry.number, entry.run, Counted.AGAINST, WORST_P, attention_p, None, reason, entry
    )


def _missing(number: int) -> Entry:
    return Entry(number, None, Counted.AGAINST, WORST_P, WORST_P)


def _weigh(run: IndexedRun) -> Entry:
    found, shares = run.screen, run.info.cued.look
    tests = [test for test in (found.odd_stimulus, found.attention) if test]
    if not (run.info.can_be_judged and tests) or any(test.p is None for test in tests):
        return _without_p(run)
    # The tries of a first visit need not share an error rate when all of them are counted. The
    # stages of an early finish keep their shares, because there the data chose where to stop.
    shares = ErrorShares() if shares.stage_blocks else shares
    attention_p = _p_alone(found.attention, shares.attention_share)
    # Attention is a response too, and stands in where there is no odd-stimulus test.
    response_p = _p_alone(found.odd_stimulus, shares.odd_stimulus_share)
    response_p = attention_p if response_p is None else response_p
    counted = Counted.NO if response_p is None else Counted.YES
    e_value = found.attention.e_value if found.attention else None
    return Entry(run.number, run, counted, response_p, attention_p, e_value)


def _p_alone(test: StoredTest | None, share: float) -> float | None:
    """Give an exact test's p as it would be without its share of the error rate."""
    if not (test and test.exact and test.p):
        return None
    return test.p * share if test.p < 1 else test.p


def _without_p(run: IndexedRun) -> Entry:
    """Leave out a screen that ended blind to its labels. Count any other as the worst."""
    labels = run.event_labels()
    if not _may_have_been_judged(run, labels):
        return Entry(run.number, run)
    had_rival = labels is None or any(label.startswith("ignored/") for label in labels)
    return Entry(run.number, run, Counted.AGAINST, WORST_P, WORST_P if had_rival else None)


def _may_have_been_judged(run: IndexedRun, labels: list[str] | None) -> bool:
    info = run.info
    if info.can_be_judged and run.screen.finding == Finding.UNUSABLE:
        return info.cued.stages != 1  # an earlier stage was usable
    if info.can_be_judged or run.found or info.cause == CUT_SHORT:
        return True
    return upgrade.may_have_lost_a_stage(info, labels)


@dataclass(frozen=True)
class RunningEvidence:
    """The evidence on one question, after each run that tested it."""

    evidence: dict[int, float]  # by the run's number
    level: float  # the p that shows it

    @classmethod
    def of(cls, tested: Mapping[int, Tested], aim: float, level: float) -> "RunningEvidence":
        """Accumulate the tests, tuned for the level `aim`, which must not depend on the runs."""
        return cls(dict(zip(tested, accumulate(tested.values(), aim), strict=True)), level)

    @property
    def p(self) -> float:
        """Valid whenever it is read. It never rises: what was shown once stays shown."""
        return 1 / max([1.0, *self.evidence.values()])

    @property
    def shown_at(self) -> int | None:
        return next((run for run, value in self.evidence.items() if value * self.level >= 1), None)

    @property
    def has_faded(self) -> bool:
        """Whether it was shown, but the latest screens have each taken evidence away."""
        if self.shown_at is None:
            return False
        since = [value for run, value in self.evidence.items() if run >= self.shown_at]
        falls = [later < before for before, later in pairwise(since)][-FADED_SCREENS:]
        return since[-1] < 1 or falls.count(True) == FADED_SCREENS


@dataclass(frozen=True)
class Course:
    patient: str
    simulated: bool
    entries: Sequence[Entry]
    scores: Sequence[Score]  # oldest first
    damaged: Sequence[Path]
    lessons: Mapping[str, Sequence[LearntRun]] = field(default_factory=dict)  # by paradigm

    @cached_property
    def response(self) -> RunningEvidence:
        return self._evidence(lambda e: (e.response_p, None), RESPONSE_LEVEL, RESPONSE_LEVEL)

    @cached_property
    def attention(self) -> RunningEvidence:
        level = ATTENTION_ALONE_LEVEL if self.response.shown_at is None else COURSE_LEVEL
        return self._evidence(lambda e: (e.attention_p, e.attention_e_value), COURSE_LEVEL, level)

    def _evidence(
        self,
        test_of: Callable[[Entry], tuple[float | None, float | None]],
        aim: float,
        level: float,
    ) -> RunningEvidence:
        """Add up each run's p and e-value, to no more than if no screen had been set aside.

        The bets depend on the evidence so far, so a worse screen could otherwise end up better.
        """

        def added_up(entries: Iterable[Entry]) -> dict[int, float]:
            tests = ((entry.number, *test_of(entry)) for entry in entries)
            tested = {number: Tested(p, e_value) for number, p, e_value in tests if p}
            return RunningEvidence.of(tested, aim, level).evidence

        now = added_up(self.entries)
        if any(entry.as_it_was for entry in self.entries):
            before = added_up(entry.as_it_was or entry for entry in self.entries)
            now = {run: min(value, before.get(run, value)) for run, value in now.items()}
        return RunningEvidence(now, level)

    @cached_property
    def verdict(self) -> Finding:
        if not any(entry.counted == Counted.YES for entry in self.entries):
            return Finding.UNUSABLE
        if self.attention.shown_at is not None:
            return Finding.FOLLOWS_INSTRUCTION
        return Finding.NO_RESPONSE if self.response.shown_at is None else Finding.ODD_STIMULUS

    @cached_property
    def visits(self) -> dict[int, list[tuple[StoredRun, Entry]]]:
        visits: dict[int, list[tuple[StoredRun, Entry]]] = {}
        for entry in self.entries:
            if entry.run:
                visits.setdefault(entry.run.visit, []).append((entry.run, entry))
        return visits

    @cached_property
    def beyond_behaviour(self) -> dict[int, Score]:
        """Runs in which the EEG followed the instruction, with a CRS-R that saw no such thing."""
        shown_at = self.attention.shown_at
        return {
            entry.number: score
            for entry in self.entries
            if entry.conclusion is Conclusion.FOLLOWS_INSTRUCTION or entry.number == shown_at
            if entry.run and entry.counted == Counted.YES
            if (
                score := self.score_near(entry.run)
                or self._score_before(entry.run)
                or _best(self.scores)
            )
            if not score.category.shows_language
        }

    @property
    def switch_check(self) -> Entry | None:
        """The latest check of a switch that was passed. It plays no part in the verdict."""
        runs = (e for e in self.entries if not e.set_aside)
        passed = (e for e in runs if e.run and e.run.found_as(SwitchResult).confirmed)
        return max(passed, key=lambda entry: entry.number, default=None)

    def before(self, number: int) -> "Course":
        """Return the course as it stood before that run."""
        return replace(self, entries=[entry for entry in self.entries if entry.number < number])

    def score_near(self, run: StoredRun) -> Score | None:
        """Return the best CRS-R score within a week of the run, since behaviour comes and goes."""
        if not run.date_trusted:
            return None
        day = run.started.date()
        return _best([score for score in self.scores if abs((score.day - day).days) <= NEAR_DAYS])

    def _score_before(self, run: StoredRun) -> Score | None:
        """The best until then, so that a later recovery cannot hide what the run found."""
        day = run.started.date()
        return _best([score for score in self.scores if run.date_trusted and score.day <= day])


def load_screens(store: Store, patient: str) -> Course:
    """Load only the patient's screens. That gives the same verdict, and is much quicker."""
    return Course(patient, store.simulated, read_entries(store, patient, [Task.SCREEN]), (), ())


def load_course(store: Store, patient: str, altered: Collection[Path] = ()) -> Course:
    patient = store.spelling(patient)
    damaged = {*store.damaged(patient), *altered}
    entries = read_entries(store, patient)
    simulated = store.simulated or any(entry.run and entry.run.info.simulated for entry in entries)
    try:
        scores = load_scores(store, patient)
    except MixedRecord:
        raise
    except BadInput:  # it must not hide the runs
        scores = []
        damaged.add(store.document_path(patient, SCORES_DOCUMENT))
    lessons, aside = {}, {entry.number for entry in entries if entry.set_aside}
    for name in sorted({e.run.info.paradigm for e in entries if e.run} & set(ANSWERING)):
        with suppress(BadInput):  # `damaged` names it
            found = read_learnt_runs(store.load_document(patient, model_document(name)) or {})
            if found and aside.isdisjoint(each.run for each in found):  # else it is learnt anew
                lessons[name] = found
    return Course(patient, simulated, entries, scores, sorted(damaged), lessons)


def _best(scores: Sequence[Score]) -> Score | None:
    return max(scores, key=lambda score: (score.category, score.total, score.day), default=None)
