"""The report of a patient's course: the verdict on a page of its own, then every run."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from appliance.analysis.accumulate import NEEDED
from appliance.analysis.course import NEAR_DAYS, Course
from appliance.records.crsr import HIGHEST
from appliance.report import course_wording
from appliance.report.drawing import ACCENT, FULL_MM, GREY, INK, PALE, svg
from appliance.report.page import write_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COURSE_PAGE = "history.html"
_TICKS = (0.01, 0.1, 1, NEEDED, 1000)  # the line is held within these
_MOST_MARKERS = 60


def write_course(course: Course, path: Path, *, reports_at: str = "") -> None:
    """`reports_at` leads from this page to the folder of the runs' own reports."""
    days = [e.run.started.date() for e in course.entries if e.run and e.run.date_trusted]
    facts = {"Patient": course.patient}
    if days:
        facts["Dates"] = " to ".join(dict.fromkeys(map(str, (min(days), max(days)))))
    facts |= {"Visits": f"{len(course.visits):,}", "Runs": f"{len(course.entries):,}"}
    write_page(
        "course.html",
        path,
        simulated=course.simulated,
        facts=facts,
        course=course,
        words=course_wording,
        evidence=_evidence(course) if course.response.evidence else None,
        reports_at=reports_at,
        subscales=list(HIGHEST),
        near_days=NEAR_DAYS,
    )


def _evidence(course: Course) -> Markup:
    def draw(axes: "Axes") -> None:
        for trail, name, colour, dashes, marker in (
            (course.response, "Notices rare stimuli", GREY, "dashed", "s"),
            (course.attention, "Follows the instruction", ACCENT, "solid", "o"),
        ):
            if trail.evidence:
                heights = np.log10(np.clip([1, *trail.evidence.values()], _TICKS[0], _TICKS[-1]))
                marked = list(range(1, len(heights))) if len(heights) <= _MOST_MARKERS else []
                (line,) = axes.plot([0, *trail.evidence], heights, color=colour, label=name)
                line.set(linestyle=dashes, marker=marker, markersize=4, markevery=marked)
        axes.axhline(0, color=PALE, linewidth=0.7, zorder=0)
        axes.axhline(np.log10(NEEDED), color=INK, linewidth=0.8, linestyle="dotted")
        axes.set_yticks(np.log10(_TICKS), [f"{tick:g}" for tick in _TICKS])
        axes.locator_params(axis="x", integer=True)
        axes.set(xlim=(0, max(5, course.entries[-1].number) * 1.02), ylim=(-2.2, 3.2))
        axes.set(xlabel="Run", ylabel="Evidence")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)

    return svg(draw, "The evidence after each run", FULL_MM, 48)
