"""Writes the report of one screen: the finding on one sheet, then the evidence in figures."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from appliance.messages.reports import page, wording
from appliance.messages.reports.page import ACCENT, FULL_MM, GREY, HALF_MM, INK, PALE, WARM, svg
from appliance.messages.text import joined, text
from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.screening.statistics.averages import BAND_HZ
from appliance.screening.statistics.result import Evidence, Result, Wave
from appliance.signal.health import ChannelState

# Fixed beforehand: choosing the electrode with the largest wave would flatter noise.
_NEAREST_TO_CZ = (
    *("cz", "cpz", "fcz", "c1", "c2", "cp1", "cp2"),
    *("fc1", "fc2", "pz", "fz", "c3", "c4"),
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {  # colour, dashes, width
    Role.TARGET: (ACCENT, "solid", 2.0),
    Role.IGNORED: (WARM, "dashed", 1.5),
    Role.RARE: (INK, "dashdot", 1.5),
    Role.STANDARD: (GREY, "solid", 0.9),
}
_BINS = 48


@dataclass(frozen=True)
class Electrode:
    column: int
    name: str
    why: str | None  # why it is shown in place of Cz


def shown_electrode(result: Result) -> Electrode | None:
    """Pick Cz, else the nearest good electrode, else the quietest; None if none is good."""
    channels = result.channels
    good = [i for i, channel in enumerate(channels) if channel.state == ChannelState.GOOD]
    if not good:
        return None
    sites = [_site(channel.name) for channel in channels]
    near = [i for site in _NEAREST_TO_CZ for i in good if sites[i] == site]
    column = near[0] if near else min(good, key=lambda i: channels[i].noise_uv)
    why = text("report-in-place-of-cz", has_cz="cz" in sites, is_near=bool(near))
    return Electrode(column, channels[column].name, None if sites[column] == "cz" else why)


def traces_at(result: Result, column: int) -> dict[Role, Wave]:
    """Return the waves at one electrode, so that each array is (times,)."""
    return {
        role: Wave(wave.times_s, wave.mean_uv[:, column], wave.error_uv[:, column], wave.epochs)
        for role, wave in result.waves.items()
    }


def rare_minus_frequent(traces: Mapping[Role, Wave]) -> Wave | None:
    rare = [trace for role, trace in traces.items() if role != Role.STANDARD]
    if not rare or Role.STANDARD not in traces:
        return None
    epochs = sum(trace.epochs for trace in rare)
    return _weighted_sum([*((t.epochs / epochs, t) for t in rare), (-1, traces[Role.STANDARD])])


def cued_minus_uncued(traces: Mapping[Role, Wave]) -> Wave | None:
    if Role.TARGET not in traces or Role.IGNORED not in traces:
        return None
    return _weighted_sum([(1, traces[Role.TARGET]), (-1, traces[Role.IGNORED])])


def _weighted_sum(terms: list[tuple[float, Wave]]) -> Wave:
    return Wave(
        terms[0][1].times_s,
        np.sum([weight * trace.mean_uv for weight, trace in terms], axis=0),
        np.sqrt(np.sum([(weight * trace.error_uv) ** 2 for weight, trace in terms], axis=0)),
        sum(trace.epochs for _, trace in terms),
    )


def _site(name: str) -> str:
    """Return the site that a channel's name stands for, such as "cz" for "EEG CZ-A2"."""
    return re.split(r"[-:./ ]", name.lower().strip().removeprefix("eeg").lstrip(" _-"))[0]


@dataclass(frozen=True)
class Panel:
    """The evidence on one question."""

    question: wording.Question
    difference: Markup | None
    redraws: Markup | None


def write_report(
    result: Result,
    path: Path,
    *,
    facts: Mapping[str, str],
    appendix: Mapping[str, object] | None = None,
) -> None:
    """Write the report. `facts` are the header's lines, such as the patient's code and the date."""
    # Waves from an unusable recording would invite a reading that the tests refused to give.
    electrode = None if result.finding == Finding.UNUSABLE else shown_electrode(result)
    waves = traces_at(result, electrode.column) if electrode else {}
    parts = [text(f"common-measured-{part}") for part in result.unmeasured]
    page.write_page(
        str(appendix.get("template", "published.html")) if appendix else "screen.html",
        path,
        simulated=result.simulated,
        facts=facts,
        result=result,
        electrode=electrode,
        band_hz=BAND_HZ,
        unmeasured=parts and text("report-unmeasured", parts=joined("and", parts)),
        responses=responses(waves) if waves else None,
        panels=_panels(result, waves),
        appendix=appendix,
    )


def _panels(result: Result, waves: Mapping[Role, Wave]) -> list[Panel]:
    differences = {
        text("report-rare-minus-frequent"): rare_minus_frequent(waves),
        text("report-cued-minus-uncued"): cued_minus_uncued(waves),
    }
    drawn = [trace for trace in differences.values() if trace]
    limit_uv = reach_uv(*drawn) if drawn else 0
    return [
        Panel(
            asked,
            difference(trace, name, limit_uv) if trace else None,
            redraws(asked.evidence, asked.level, name) if asked.evidence else None,
        )
        for asked, (name, trace) in zip(wording.questions(result), differences.items(), strict=True)
    ]


def responses(traces: Mapping[Role, Wave]) -> Markup:
    def draw(axes: "Axes") -> None:
        for role, (colour, dashes, width) in _LINES.items():
            if trace := traces.get(role):
                line = text(f"report-line-{role.name.lower()}", has_rival=Role.IGNORED in traces)
                legend = text("report-legend", line=line, epochs=trace.epochs)
                _line(axes, trace, colour, dashes, width, legend)
        times_s, limit_uv = next(iter(traces.values())).times_s, reach_uv(*traces.values())
        page.time_axes(axes, times_s, limit_uv, 100, text("report-time-axis"))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)

    return svg(draw, text("report-responses-description"), FULL_MM, 58)


def difference(trace: Wave, name: str, limit_uv: float) -> Markup:
    def draw(axes: "Axes") -> None:
        _line(axes, trace, ACCENT, "solid", 1.6, name)
        page.time_axes(axes, trace.times_s, limit_uv, 200, text("report-time-axis"))
        axes.text(0, 1.05, name, transform=axes.transAxes)

    return svg(draw, text("report-difference-description", name=name), HALF_MM, 48)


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
        if evidence.exact:  # an inexact test cannot be passed
            axes.vlines(needed, 0, top * 0.85, color=INK, linewidth=0.8, linestyles="dotted")
        axes.vlines(shown, 0, top * 1.08, color=ACCENT, linewidth=2)
        place = (shown - edges[0]) / (edges[-1] - edges[0])
        label = text("report-this-recording", off_scale=bool(shown < evidence.statistic))
        side = "left" if place < 0.2 else "right" if place > 0.8 else "center"
        axes.text(shown, top * 1.13, label, ha=side, color=ACCENT, weight="bold")
        axes.set(xlim=(edges[0], edges[-1]), ylim=(0, top * 1.1), xticks=[], yticks=[])
        axes.set(xlabel=text("report-strength-axis"), ylabel=text("report-redraws-axis"))

    return svg(draw, text("report-redraws-description", name=name), HALF_MM, 42)


def reach_uv(*traces: Wave) -> float:
    """Return a limit for the axis that holds all these waves with their error bands."""
    reach = np.concatenate([np.abs(trace.mean_uv) + trace.error_uv for trace in traces])
    return 1.1 * float(reach[np.isfinite(reach)].max(initial=1))


def _line(axes: "Axes", trace: Wave, colour: str, dashes: str, width: float, name: str) -> None:
    times_ms, mean, error = trace.times_s * 1000, trace.mean_uv, trace.error_uv
    axes.fill_between(times_ms, mean - error, mean + error, color=colour, alpha=0.16, linewidth=0)
    axes.plot(times_ms, mean, color=colour, linestyle=dashes, linewidth=width, label=name)
