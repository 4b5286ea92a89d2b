"""A course as JSON and as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from appliance.analysis.course.counting import Entry
from appliance.analysis.course.verdict import Course, RunningEvidence
from appliance.store.crsr import HIGHEST
from appliance.store.store import StoredRun

_RUN_COLUMNS = (
    *("patient", "simulated", "visit", "run", "started", "date_trusted", "task", "paradigm"),
    *("outcome", "cause", "finding", "odd_stimulus_p", "attention_p", "counted", "answer"),
    *("bad_channels", "crs_r_category", "crs_r_total", "recording", "report"),
)
_SCORE_COLUMNS = ("patient", "date", *HIGHEST, "total", "category")


def as_json(course: Course) -> dict[str, Any]:
    return {
        "patient": course.patient,
        "simulated": course.simulated,
        "verdict": course.verdict.value,
        "odd_stimulus": _trail(course.response),
        "attention": _trail(course.attention),
        "visits": [
            {"visit": visit, "runs": [_run(run, entry) for run, entry in runs]}
            for visit, runs in course.visits.items()
        ],
        "crs_r": [score.as_json() for score in course.scores],
        "beyond_behaviour": list(course.beyond_behaviour),
        "missing_runs": [entry.number for entry in course.entries if not entry.run],
        "damaged": [str(path) for path in course.damaged],
    }


def summary_csv(course: Course) -> str:
    """A row for each run, with paths from the top of the dataset."""
    rows = []
    for entry in course.entries:
        row = {"patient": course.patient, "simulated": course.simulated, "run": entry.number}
        row |= {"outcome": "missing", "counted": entry.counted}
        if run := entry.run:
            row |= _run(run, entry) | {"visit": run.visit}
            paths = {key: str(row[key]) for key in ("recording", "report") if row[key]}
            row |= {key: path.removeprefix(f"{run.dataset}/") for key, path in paths.items()}
            if score := course.score_near(run):
                row |= {"crs_r_category": score.category.label, "crs_r_total": score.total}
        rows.append(row)
    return _csv(_RUN_COLUMNS, rows)


def scores_csv(course: Course) -> str:
    """In a form that `bedside crsr` reads again."""
    return _csv(_SCORE_COLUMNS, [{"patient": course.patient} | s.as_json() for s in course.scores])


def _trail(trail: RunningEvidence) -> dict[str, Any] | None:
    return {"p": trail.p, "shown_at_run": trail.shown_at} if trail.evidence else None


def _run(run: StoredRun, entry: Entry) -> dict[str, Any]:
    found = entry.found
    return {
        "run": run.number,
        "started": run.started.isoformat(),
        "date_trusted": run.date_trusted,
        "task": run.info.task,
        "paradigm": run.info.paradigm,
        "outcome": run.info.outcome.value,
        "cause": run.info.cause,
        "finding": entry.finding,
        "odd_stimulus_p": found.odd_stimulus and found.odd_stimulus.p,
        "attention_p": found.attention and found.attention.p,
        "counted": entry.counted.value,
        "answer": found.answer,
        "bad_channels": list(found.bad_channels or ()),
        "recording": str(run.path),
        "report": str(run.report_path) if run.report_path.exists() else None,
    }


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([columns, *([_cell(row.get(c)) for c in columns] for row in rows)])
    return text.getvalue()


def _cell(value: object) -> str:
    """Text that no spreadsheet takes for a formula, wherever it splits the line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = " ".join(value)
    text = " ".join(("" if value is None else str(value)).replace(";", ",").split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
