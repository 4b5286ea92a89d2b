"""Puts the aptitude test into words, for the command line and for its sheet of the report."""

from collections.abc import Iterator
from typing import Any

from appliance.messages.reports.published import plots
from appliance.messages.text import fixed, text
from appliance.research.published.amuse import RECIPE
from appliance.research.published.aptitude import NORMS, Aptitude


def summary_lines(aptitude: Aptitude) -> list[str]:
    lines = [text("aptitude-line", **row) for row in _rows(aptitude)]
    outlook = text(f"aptitude-outlook-{aptitude.outlook}")
    return [*lines, *aptitude.notes, outlook, *text("aptitude-doubts").splitlines()]


def sheet_of(aptitude: Aptitude) -> dict[str, Any]:
    """Return the values that templates/aptitude.html shows."""
    return {
        "template": "aptitude.html",
        "outlook": aptitude.outlook,
        "rows": list(_rows(aptitude)),
        "plots": plots(aptitude.waves)[0] if aptitude.waves else [],
        "band_hz": RECIPE.band_hz,
        "notes": aptitude.notes,
    }


def _rows(aptitude: Aptitude) -> Iterator[dict[str, str]]:
    for name, each in aptitude.measures.items():
        size, error = fixed(each.amplitude_uv, 1), fixed(each.error_uv, 1)
        measured = text("aptitude-measured", size=size, error=error, latency=each.latency_ms)
        size, size_sd = (fixed(uv, 1) for uv in NORMS[name].amplitude_uv)
        ms, sd_ms = NORMS[name].latency_ms
        norm = text("aptitude-norm", size=size, size_sd=size_sd, latency=ms, latency_sd=sd_ms)
        size_z, latency_z = _signed(each.amplitude_z), _signed(each.latency_z)
        place = text("aptitude-against-norm", size=size_z, latency=latency_z)
        yield {
            "wave": text(f"aptitude-wave-{name}", electrode=each.electrode),
            "measured": measured,
            "norm": norm,
            "place": place if each.clear else text("aptitude-in-the-noise"),
        }


def _signed(value: float) -> str:
    number = text("common-number", value=fixed(value, 1))
    return number if number.startswith("-") else f"+{number}"
