"""The report of a patient's course: the verdict on a page of its own, then every run."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from appliance.analysis.course.verdict import NEAR_DAYS, Course
from appliance.report import course_wording
from appliance.report.drawing import ACCENT, FULL_MM, GREY, INK, PALE, svg
from appliance.report.page import write_page
from appliance.report.timeline import MOST_VISITS, timeline
from appliance.store.crsr import HIGHEST

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COURSE_PAGE = "history.html"
_LOWEST, _HIGHEST = -1.5, 2.0  # a line starts at 0, and 1 is enough
_MOST_MARKERS = 60


def write_course(course: Course, path: Path, *, reports_at: str = "") -> None:
    """`reports_at` leads from this page to the folder of the runs' own reports."""
    days = [e.run.started.date() for e in course.entries if e.run and e.run.date_trusted]
    dates = " to ".join(dict.fromkeys(map(str, (min(days), max(days))))) if days else "not known"
    facts = {"Patient": course.patient, "Dates": dates}
    facts |= {"Visits": f"{len(course.visits):,}", "Runs": f"{len(course.entries):,}"}
    write_page(
        "course.html",
        path,
        simulated=course.simulated,
        facts=facts,
        course=course,
        words=course_wording,
        evidence=_evidence(course) if course.response.evidence else None,
        timeline=timeline(course),
        most_visits=MOST_VISITS,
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
                heights = np.log([1, *trail.evidence.values()]) / -np.log(trail.level)
                heights = heights.clip(_LOWEST, _HIGHEST)
                marked = list(range(1, len(heights))) if len(heights) <= _MOST_MARKERS else []
                (line,) = axes.plot([0, *trail.evidence], heights, color=colour, label=name)
                line.set(linestyle=dashes, marker=marker, markersize=4, markevery=marked)
        axes.axhline(0, color=PALE, linewidth=0.7, zorder=0)
        axes.axhline(1, color=INK, linewidth=0.8, linestyle="dotted")
        axes.set_yticks([-1, 0, 1], ["Against", "Start", "Enough"])
        axes.locator_params(axis="x", integer=True)
        last = max(5, *course.response.evidence)
        axes.set(xlim=(0, last * 1.02), ylim=(_LOWEST - 0.1, _HIGHEST + 0.1), xlabel="Run")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)

    return svg(draw, "The evidence after each run", FULL_MM, 48)
