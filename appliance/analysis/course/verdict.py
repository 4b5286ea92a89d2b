"""A patient's course: the visits, one verdict over them all, and how it compares with behaviour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from appliance.analysis.course.counting import Counted, Entry, read_entries
from appliance.analysis.course.e_values import COURSE_LEVEL, accumulate
from appliance.analysis.screening.result import Finding
from appliance.errors import BadInput
from appliance.store.crsr import SCORES_DOCUMENT, Score, load_scores
from appliance.store.store import Store, StoredRun

NEAR_DAYS = 7
# The two questions share one error rate. Once a response is shown, its part passes on to attention.
RESPONSE_LEVEL = 0.04
ATTENTION_ALONE_LEVEL = 0.01


@dataclass(frozen=True)
class RunningEvidence:
    """The evidence on one question, after each run that tested it."""

    evidence: dict[int, float]  # by the run's number
    level: float  # the p that shows it

    @classmethod
    def of(
        cls, p_values: Mapping[int, float | None], aim: float, level: float
    ) -> "RunningEvidence":
        """The bets are made for the level `aim`, which must not depend on the runs."""
        tested = {number: p for number, p in p_values.items() if p is not None}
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
        return self.shown_at is not None and self.evidence[max(self.evidence)] < 1


@dataclass(frozen=True)
class Course:
    patient: str
    simulated: bool
    entries: Sequence[Entry]
    scores: Sequence[Score]  # oldest first
    damaged: Sequence[Path]

    @cached_property
    def response(self) -> RunningEvidence:
        p_values = {entry.number: entry.response_p for entry in self.entries}
        return RunningEvidence.of(p_values, RESPONSE_LEVEL, RESPONSE_LEVEL)

    @cached_property
    def attention(self) -> RunningEvidence:
        level = ATTENTION_ALONE_LEVEL if self.response.shown_at is None else COURSE_LEVEL
        p_values = {entry.number: entry.attention_p for entry in self.entries}
        return RunningEvidence.of(p_values, COURSE_LEVEL, level)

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
            if entry.finding == Finding.FOLLOWS_INSTRUCTION or entry.number == shown_at
            if entry.run and entry.counted == Counted.YES
            if (score := self.score_near(entry.run) or _best(self.scores))
            if not score.category.shows_language
        }

    def score_near(self, run: StoredRun) -> Score | None:
        """The best within a week, since behaviour comes and goes too."""
        if not run.date_trusted:
            return None
        day = run.started.date()
        return _best([score for score in self.scores if abs((score.day - day).days) <= NEAR_DAYS])


def load_course(store: Store, patient: str) -> Course:
    patient = store.spelling(patient)
    damaged = set(store.damaged(patient))
    entries = read_entries(store, patient, damaged)
    simulated = store.simulated or any(entry.run and entry.run.info.simulated for entry in entries)
    try:
        scores = load_scores(store, patient)
    except BadInput:  # it must not hide the runs
        scores = []
        damaged.add(store.document_path(patient, SCORES_DOCUMENT))
    return Course(patient, simulated, entries, scores, sorted(damaged))


def _best(scores: Sequence[Score]) -> Score | None:
    return max(scores, key=lambda score: (score.category, score.total, score.day), default=None)
