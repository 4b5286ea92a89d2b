"""Writes a patient's course as a page, as JSON, as CSV and as a record to take away."""

import csv
import io
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from babel.dates import format_date
from markupsafe import Markup

from appliance.errors import BadInput
from appliance.messages.reports import course_wording
from appliance.messages.reports.course_wording import need_text
from appliance.messages.reports.page import (
    ACCENT,
    FULL_MM,
    GREY,
    HALF_MM,
    INK,
    PALE,
    svg,
    write_page,
)
from appliance.messages.text import LANGUAGE, text
from appliance.records.atomic import storage_faults
from appliance.records.crsr import HIGHEST, REMARKS
from appliance.records.export import copy_verified, describe_copy, patient_files
from appliance.records.results import Answer, ChosenNeed, Finding, SpelledText
from appliance.records.store import Store, StoredRun
from appliance.records.stored_run import DERIVED
from appliance.screening.statistics.result import Conclusion
from appliance.screening.verdict import (
    NEAR_DAYS,
    Counted,
    Course,
    Entry,
    RunningEvidence,
    load_course,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COURSE_PAGE = "history.html"
_LOWEST, _HIGHEST = -1.5, 2.0  # a line starts at 0, and 1 is enough
_MOST_MARKERS = 60

MOST_VISITS = 10  # that fit across A4
_MOST_DOTS = 3
_RUNGS = (Conclusion.FOLLOWS_INSTRUCTION, Conclusion.ODD_STIMULUS, Conclusion.NO_RESPONSE)
_INEXACT = [conclusion for conclusion in Conclusion if not conclusion.is_exact]

_RUN_COLUMNS = (
    *("patient", "simulated", "visit", "run", "started", "date_trusted", "task", "paradigm"),
    *("outcome", "cause", "finding", "odd_stimulus_p", "attention_p", "counted", "answer"),
    *("bad_channels", "crs_r_category", "crs_r_total", "recording", "report", "disputed"),
    *("need", "question", "confirmed", "set_aside"),
)
_SCORE_COLUMNS = ("patient", "date", *HIGHEST, "total", "category", *REMARKS)


def write_course(course: Course, path: Path, *, reports_at: str = "") -> None:
    """Write the page. `reports_at` leads from it to the folder of the runs' own reports."""
    days = [e.run.started.date() for e in course.entries if e.run and e.run.date_trusted]
    dates = str(min(days)) if days else text("course-dates-unknown")
    if len(set(days)) > 1:
        dates = text("course-from-to", first=min(days), last=max(days))
    facts = {
        text("report-fact-patient"): course.patient,
        text("course-fact-dates"): dates,
        text("course-fact-visits"): text("common-count", value=len(course.visits)),
        text("course-fact-runs"): text("common-count", value=len(course.entries)),
    }
    write_page(
        "course.html",
        path,
        simulated=course.simulated,
        facts=facts,
        course=course,
        words=course_wording,
        evidence=_evidence(course) if course.response.evidence else None,
        models=_models(course) if course.verdict is Finding.FOLLOWS_INSTRUCTION else {},
        timeline=timeline(course),
        most_visits=MOST_VISITS,
        reports_at=reports_at,
        subscales=list(HIGHEST),
        near_days=NEAR_DAYS,
    )


def _evidence(course: Course) -> Markup:
    def draw(axes: "Axes") -> None:
        for running, name, colour, dashes, marker in (
            (course.response, text("course-evidence-odd-stimulus"), GREY, "dashed", "s"),
            (course.attention, text("course-evidence-attention"), ACCENT, "solid", "o"),
        ):
            if running.evidence:
                heights = np.log([1, *running.evidence.values()]) / -np.log(running.level)
                heights = heights.clip(_LOWEST, _HIGHEST)
                marked = list(range(1, len(heights))) if len(heights) <= _MOST_MARKERS else []
                (line,) = axes.plot([0, *running.evidence], heights, color=colour, label=name)
                line.set(linestyle=dashes, marker=marker, markersize=4, markevery=marked)
        axes.axhline(0, color=PALE, linewidth=0.7, zorder=0)
        axes.axhline(1, color=INK, linewidth=0.8, linestyle="dotted")
        axes.set_yticks([-1, 0, 1], text("course-evidence-ticks").splitlines())
        axes.locator_params(axis="x", integer=True)
        last = max(5, *course.response.evidence)
        axes.set(xlim=(0, last * 1.02), ylim=(_LOWEST - 0.1, _HIGHEST + 0.1))
        axes.set_xlabel(text("course-run-axis"))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)

    return svg(draw, text("course-evidence-description"), FULL_MM, 48)


def _models(course: Course) -> dict[str, tuple[Markup, Markup]]:
    """Draw, for each paradigm, the wave's size and the time to an answer after each run."""

    def figure(name: str, label: str, values: Mapping[int, float | None]) -> Markup:
        def draw(axes: "Axes") -> None:
            heights = np.array([*values.values()], float)  # None is left as a gap
            axes.plot([*values], heights, color=ACCENT, marker="o", markersize=3)
            axes.locator_params(axis="x", integer=True)
            axes.set(xlim=(0, max(5, *values) * 1.02), xlabel=text("course-run-axis"), ylabel=label)
            axes.set_ylim(0, 1.15 * np.nan_to_num(heights).max(initial=1))

        description = text("course-model-description", quantity=label, paradigm=name)
        return svg(draw, description, HALF_MM, 42)

    return {
        name: (
            figure(name, text("course-model-wave"), {each.run: each.wave_uv for each in lessons}),
            figure(name, text("course-model-time"), {each.run: each.answer_s for each in lessons}),
        )
        for name, lessons in course.lessons.items()
    }


@dataclass(frozen=True)
class Row:
    name: str
    cells: Sequence[str]  # one for each visit
    style: str = "fact"


def timeline(course: Course) -> list[Row]:
    """Set the latest visits side by side. Empty rows are left out, except those of findings."""
    visits = list(course.visits.values())[-MOST_VISITS:]
    firsts = [runs[0][0] for runs in visits]
    entries = [[entry for _, entry in runs] for runs in visits]
    scores = [course.score_near(run) for run in firsts]
    dates = [run.started if run.date_trusted else None for run in firsts]
    days = [format_date(d, text("course-day-pattern"), LANGUAGE) if d else "?" for d in dates]

    def dots(name: str, among: Sequence[Conclusion | None], style: str = "rung") -> Row:
        return Row(name, [_dots(visit, among) for visit in entries], style)

    rows = [
        Row(text("course-visit"), [str(run.visit) for run in firsts], "visit"),
        Row(text("course-day"), days, "when"),
        Row(text("course-time"), [f"{d:%H:%M}" if d else "?" for d in dates], "when"),
        *(dots(text(f"course-finding-{rung}"), [rung], f"rung {rung}") for rung in _RUNGS),
        dots(text("course-inexact"), _INEXACT),
        dots(text("course-no-result"), [None, Conclusion.UNUSABLE]),
        Row(text("course-electrodes-left-out"), [_left_out(visit) for visit in entries]),
        Row(text("course-clear-answers"), [_clear_answers(visit) for visit in entries]),
        Row(text("course-category-near"), [s.category.label if s else "" for s in scores]),
        Row(text("course-total-near"), [str(s.total) if s else "" for s in scores]),
    ]
    return [row for row in rows if any(row.cells) or row.style.startswith("rung ")]


def _dots(entries: Sequence[Entry], among: Sequence[Conclusion | None]) -> str:
    """Draw a dot for each screen with one of these conclusions."""
    found = [None if e.counted == Counted.AGAINST else e.conclusion for e in entries if e.is_screen]
    count = sum(map(found.count, among))
    return "●" * count if count <= _MOST_DOTS else f"●×{count}"


def _left_out(entries: Sequence[Entry]) -> str:
    judged = [len(names) for entry in entries if (names := entry.bad_channels) is not None]
    return str(max(judged, default=""))


def _clear_answers(entries: Sequence[Entry]) -> str:
    asked = [
        entry.found for entry in entries if isinstance(entry.found, Answer) and not entry.set_aside
    ]
    clear = sum(found.is_clear and not found.disputed for found in asked)
    return text("course-clear-of-asked", clear=clear, asked=len(asked)) if asked else ""


def course_json(course: Course) -> dict[str, Any]:
    return {
        "patient": course.patient,
        "simulated": course.simulated,
        "verdict": course.verdict.value,
        "odd_stimulus": _running_json(course.response),
        "attention": _running_json(course.attention),
        "visits": [
            {"visit": visit, "runs": [_run(run, entry) for run, entry in runs]}
            for visit, runs in course.visits.items()
        ],
        "models": {
            name: [{"run": e.run, "wave_uv": e.wave_uv, "answer_seconds": e.answer_s} for e in each]
            for name, each in course.lessons.items()
        },
        "crs_r": [score.as_json() for score in course.scores],
        "beyond_behaviour": list(course.beyond_behaviour),
        "missing_runs": [entry.number for entry in course.entries if not entry.run],
        "damaged": [str(path) for path in course.damaged],
    }


def summary_csv(course: Course) -> str:
    """Return a table with a row for each run. Its paths start at the top of the dataset."""
    rows = []
    for entry in course.entries:
        row = {"patient": course.patient, "simulated": course.simulated, "run": entry.number}
        row |= {"outcome": "missing", "counted": entry.counted}
        if run := entry.run:
            row |= _run(run, entry) | {"visit": run.visit, "finding": entry.conclusion}
            paths = {key: str(row[key]) for key in ("recording", "report") if row[key]}
            row |= {key: path.removeprefix(f"{run.dataset}/") for key, path in paths.items()}
            if score := course.score_near(run):
                row |= {"crs_r_category": score.category.label, "crs_r_total": score.total}
        rows.append(row)
    return _csv(_RUN_COLUMNS, rows)


def scores_csv(course: Course) -> str:
    """Write the scores in a form that `bedside crsr` reads again."""
    return _csv(_SCORE_COLUMNS, [{"patient": course.patient} | s.as_json() for s in course.scores])


def _running_json(running: RunningEvidence) -> dict[str, Any] | None:
    return {"p": running.p, "shown_at_run": running.shown_at} if running.evidence else None


def _run(run: StoredRun, entry: Entry) -> dict[str, Any]:
    screen, found = entry.screen, entry.found
    answer = found if isinstance(found, Answer) else None
    spelled = found.text if isinstance(found, SpelledText) else None
    return {
        "run": run.number,
        "started": run.started.isoformat(),
        "date_trusted": run.date_trusted,
        "task": run.info.task,
        "paradigm": run.info.paradigm,
        "outcome": run.info.outcome.value,
        "cause": run.info.cause,
        "finding": entry.finding,
        "exact": entry.conclusion and entry.conclusion.is_exact,
        "odd_stimulus_p": screen.odd_stimulus and screen.odd_stimulus.p,
        "attention_p": screen.attention and screen.attention.p,
        "counted": entry.counted.value,
        "answer": answer.answer if answer else spelled,
        "disputed": answer and answer.disputed,
        "confirmed": found.confirmed if isinstance(found, Answer | SpelledText) else None,
        "set_aside": entry.set_aside,
        "need": (need_text(found) or None) if isinstance(found, ChosenNeed) else None,
        "question": answer and answer.question,
        "bad_channels": list(entry.bad_channels or ()),
        "recording": str(run.path),
        "report": str(run.report_path) if run.report_path.exists() else None,
    }


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    table = io.StringIO()
    csv.writer(table).writerows([columns, *([_cell(row.get(c)) for c in columns] for row in rows)])
    return table.getvalue()


def _cell(value: object) -> str:
    """Write a value so that no spreadsheet takes it for a formula, wherever it splits the line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = " ".join(value)
    cell = " ".join(("" if value is None else str(value)).replace(";", ",").split())
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell


def export_patient(
    store: Store, patient: str, destination: Path, progress: Callable[[int, int], None]
) -> Path:
    """Make a new, verified folder in `destination`, and return it."""
    with storage_faults(destination), record_of(store, patient, progress) as (folder, files):
        return copy_verified(files, destination, folder, progress)


@contextmanager
def record_of(
    store: Store, patient: str, progress: Callable[[int, int], None] = lambda *_: None
) -> Iterator[tuple[str, dict[str, Path]]]:
    """Give the name for a copy of the record, and its files by their place in that copy."""
    patient = store.spelling(patient)
    if patient not in store.patients():
        raise BadInput(f"there is nothing of {patient} to export")
    store.recover()
    course = load_course(store, patient, store.altered(patient, progress))
    files, reports_at = patient_files(store, patient, course.damaged), f"{DERIVED}/sub-{patient}/"
    files.pop(reports_at + COURSE_PAGE, None)  # it may be out of date
    with tempfile.TemporaryDirectory() as name:
        made = Path(name)
        write_course(course, made / COURSE_PAGE, reports_at=reports_at)
        tables = {"summary.csv": summary_csv(course)}
        if course.scores:
            tables["crs-r.csv"] = scores_csv(course)
        for table, rows in tables.items():  # Excel needs the byte-order mark
            (made / table).write_bytes(rows.encode("utf-8-sig", "backslashreplace"))
        has_runs = any(place.startswith("sub-") for place in files)
        describe_copy(made, patient, simulated=course.simulated, has_runs=has_runs)
        files |= {path.name: path for path in made.iterdir()}
        yield f"bedside-{'SIMULATED-' if course.simulated else ''}{patient}", files
