"""The latest visits side by side, so that a course can be taken in at a glance."""

from collections.abc import Sequence
from dataclasses import dataclass

from appliance.analysis.course.counting import Counted, Entry
from appliance.analysis.course.verdict import Course
from appliance.analysis.screening.result import Finding
from appliance.report.course_wording import ANSWERS, FINDINGS
from appliance.store.store import StoredRun

MOST_VISITS = 10  # that fit across A4
_MOST_DOTS = 3
_RUNGS = (Finding.FOLLOWS_INSTRUCTION, Finding.ODD_STIMULUS, Finding.NO_RESPONSE)


@dataclass(frozen=True)
class Row:
    name: str
    cells: Sequence[str]  # one for each visit
    style: str


def timeline(course: Course) -> list[Row]:
    """The first row names the visits. Rows with nothing to tell are left out, but for the rungs."""
    visits = list(course.visits.values())[-MOST_VISITS:]
    firsts = [runs[0][0] for runs in visits]
    entries = [[entry for _, entry in runs] for runs in visits]
    scores = [course.score_near(run) for run in firsts]
    rows = [
        Row("Visit", [str(run.visit) for run in firsts], "visit"),
        Row("Day", [_when(run, "%d %b") for run in firsts], "when"),
        Row("Time", [_when(run, "%H:%M") for run in firsts], "when"),
        *(
            Row(FINDINGS[rung], [_dots(visit, rung) for visit in entries], f"rung {rung}")
            for rung in _RUNGS
        ),
        Row("No result", [_dots(visit, None) for visit in entries], "rung"),
        Row("Electrodes left out", [_left_out(visit) for visit in entries], "fact"),
        Row("Clear answers", [_clear_answers(visit) for visit in entries], "fact"),
        Row("CRS-R near that day", [s.category.label if s else "" for s in scores], "fact"),
        Row("CRS-R total", [str(s.total) if s else "" for s in scores], "fact"),
    ]
    return [row for row in rows if any(row.cells) or row.style.startswith("rung ")]


def _when(run: StoredRun, form: str) -> str:
    return f"{run.started:{form}}" if run.date_trusted else "?"


def _dots(entries: Sequence[Entry], finding: Finding | None) -> str:
    """One for each screen with this finding."""
    found = [None if e.counted == Counted.AGAINST else e.finding for e in entries if e.is_screen]
    count = found.count(finding)
    return "●" * count if count <= _MOST_DOTS else f"●×{count}"


def _left_out(entries: Sequence[Entry]) -> str:
    judged = [len(e.found.bad_channels) for e in entries if e.found.bad_channels is not None]
    return str(max(judged, default=""))


def _clear_answers(entries: Sequence[Entry]) -> str:
    answers = [entry.found.answer for entry in entries if entry.found.answer in ANSWERS]
    return f"{len(answers) - answers.count('none')} of {len(answers)}" if answers else ""
