"""The figures of a screen: average responses, difference waves and redraws."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from appliance.analysis.screening.result import Evidence
from appliance.recording import Role
from appliance.report.drawing import ACCENT, FULL_MM, GREY, HALF_MM, INK, PALE, WARM, svg
from appliance.report.traces import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {  # name, colour, dashes, width
    Role.TARGET: ("Cued", ACCENT, "solid", 2.0),
    Role.IGNORED: ("Uncued", WARM, "dashed", 1.5),
    Role.RARE: ("Rare, no cue", INK, "dashdot", 1.5),
    Role.STANDARD: ("Frequent", GREY, "solid", 0.9),
}
_BINS = 48


def responses(traces: Mapping[Role, Trace]) -> Markup:
    def draw(axes: "Axes") -> None:
        for role, (name, colour, dashes, width) in _LINES.items():
            if trace := traces.get(role):
                name = "Rare" if role == Role.TARGET and Role.IGNORED not in traces else name
                _line(axes, trace, colour, dashes, width, f"{name} ({trace.epochs:,} epochs)")
        _time_axes(axes, next(iter(traces.values())), reach_uv(*traces.values()), step_ms=100)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)

    return svg(draw, "Average response to each kind of stimulus", FULL_MM, 58)


def difference(trace: Trace, name: str, limit_uv: float) -> Markup:
    def draw(axes: "Axes") -> None:
        _line(axes, trace, ACCENT, "solid", 1.6, name)
        _time_axes(axes, trace, limit_uv, step_ms=200)
        axes.text(0, 1.05, name, transform=axes.transAxes)

    return svg(draw, f"Difference wave: {name}", HALF_MM, 48)


def redraws(evidence: Evidence, level: float, name: str) -> Markup:
    def draw(axes: "Axes") -> None:
        passing = 1 - level * evidence.share
        quantiles = np.quantile(
            evidence.redraws, [0, passing, max(passing, 0.999)], method="higher"
        )
        lowest, needed, highest = (float(value) for value in quantiles)
        lowest = min(lowest, evidence.statistic)
        span = (highest - lowest) or 1.0
        shown = min(evidence.statistic, highest + span / 2)
        edges = np.linspace(lowest - span / 50, max(highest, shown) + span / 12, _BINS + 1)
        counts, _ = np.histogram(np.minimum(evidence.redraws, highest), edges)
        top = counts.max()
        axes.stairs(counts, edges, fill=True, color=PALE)
        axes.vlines(needed, 0, top * 0.85, color=INK, linewidth=0.8, linestyles="dotted")
        axes.vlines(shown, 0, top * 1.08, color=ACCENT, linewidth=2)
        place = (shown - edges[0]) / (edges[-1] - edges[0])
        label = "This recording" + (", off the scale →" if shown < evidence.statistic else "")
        side = "left" if place < 0.2 else "right" if place > 0.8 else "center"
        axes.text(shown, top * 1.13, label, ha=side, color=ACCENT, weight="bold")
        axes.set(xlim=(edges[0], edges[-1]), ylim=(0, top * 1.1), xticks=[], yticks=[])
        axes.set(xlabel="Strength of the difference →", ylabel="Redraws")

    return svg(draw, f"This recording among the redraws: {name}", HALF_MM, 42)


def reach_uv(*traces: Trace) -> float:
    """A limit for the axis that holds all of these, with their bands."""
    reach = np.concatenate([np.abs(trace.mean_uv) + trace.error_uv for trace in traces])
    return 1.1 * float(reach[np.isfinite(reach)].max(initial=1))


def _line(axes: "Axes", trace: Trace, colour: str, dashes: str, width: float, name: str) -> None:
    times_ms, mean, error = trace.times_s * 1000, trace.mean_uv, trace.error_uv
    axes.fill_between(times_ms, mean - error, mean + error, color=colour, alpha=0.16, linewidth=0)
    axes.plot(times_ms, mean, color=colour, linestyle=dashes, linewidth=width, label=name)


def _time_axes(axes: "Axes", trace: Trace, limit_uv: float, step_ms: int) -> None:
    first_ms, last_ms = trace.times_s[[0, -1]] * 1000
    axes.axhline(0, color=PALE, linewidth=0.7, zorder=0)
    axes.axvline(0, color=PALE, linewidth=0.7, zorder=0)
    axes.set_xticks(np.arange(np.ceil(first_ms / step_ms) * step_ms, last_ms + 1, step_ms))
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    axes.set(xlim=(first_ms, last_ms), ylim=(-limit_uv, limit_uv))
    axes.set(xlabel="Time after the stimulus (ms)", ylabel="µV")
