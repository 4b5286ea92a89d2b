"""What the published methods give, for the appendix of a report and for the terminal."""

from typing import Any

from appliance.analysis.published.methods import Published
from appliance.report.published_figures import plots
from appliance.report.published_wording import ABOUT, CAUTION, statements


def appendix_of(published: Published) -> dict[str, Any]:
    """What templates/published.html shows."""
    sections = [
        {
            "about": ABOUT[name],
            "statements": statements(measured),
            "plots": plots(measured),
            "notes": measured.notes,
        }
        for name, measured in published.measured.items()
    ]
    left_out = _left_out_lines(published)
    return {"caution": CAUTION, "sections": sections, "left_out": left_out}


def terminal_lines(published: Published) -> list[str]:
    lines = ["", f"Published methods. {CAUTION}"]
    for name, measured in published.measured.items():
        lines += [f"{ABOUT[name].title} ({ABOUT[name].source})"]
        lines += [f"  {line}" for line in (*statements(measured), *measured.notes)]
    return lines + _left_out_lines(published)


def _left_out_lines(published: Published) -> list[str]:
    return [f"{ABOUT[name].title}: left out. {why}" for name, why in published.left_out.items()]
