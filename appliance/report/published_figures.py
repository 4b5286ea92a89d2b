"""The figures of the published methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from appliance.analysis.published import accuracy_curve, amuse, bootstrap
from appliance.analysis.published.epochs import Floats
from appliance.analysis.published.methods import Measured
from appliance.report.drawing import ACCENT, FULL_MM, GREY, HALF_MM, INK, PALE, WARM, svg

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = ((ACCENT, 1.6), (GREY, 0.8))  # colour and width of the first and the second side


@dataclass(frozen=True)
class Plot:
    title: str
    svg: Markup


def plots(measured: Measured) -> list[list[Plot]]:
    """Rows of figures; none for a method that words tell as well."""
    match measured:
        case accuracy_curve.AccuracyCurve():
            return [[_curve(measured), _shaded_waves(measured)]]
        case amuse.Waves():
            return [[_peaks(measured, electrode) for electrode in measured.mean_uv]]
        case bootstrap.Bootstrap():
            return [_intervals(measured, comparison) for comparison in measured.comparisons]
    return []


def _curve(found: accuracy_curve.AccuracyCurve) -> Plot:
    def draw(axes: "Axes") -> None:
        most = accuracy_curve.MOST_AVERAGED
        marks = {"chance": accuracy_curve.CHANCE, "criterion": accuracy_curve.PASS_MARK}
        for name, share in marks.items():
            axes.axhline(100 * share, color=INK, linewidth=0.7, linestyle="dotted")
            axes.text(most * 1.01, 100 * share + 2, name, color=GREY)
        averaged = 1 + np.arange(len(found.curve))
        axes.plot(averaged, 100 * found.curve, ".-", color=ACCENT, markersize=4, clip_on=False)
        axes.set(xlim=(0, most * 1.25), ylim=(0, 100), xticks=[1, *range(10, most + 1, 10)])
        axes.set(xlabel="Epochs averaged", ylabel="%")

    return Plot("Target picked", svg(draw, "Accuracy by epochs averaged", HALF_MM, 46))


def _shaded_waves(found: accuracy_curve.AccuracyCurve) -> Plot:
    sides = zip(found.mean_uv, found.error_uv, strict=True)
    bands_uv = np.array([[mean - error, mean, mean + error] for mean, error in sides])

    def draw(axes: "Axes") -> None:
        _bands(axes, found.times_s, bands_uv, found.shaded_ms, step_ms=200)

    description = "Targets and others with Kruskal-Wallis shading"
    return Plot(found.electrode, svg(draw, description, HALF_MM, 46))


def _intervals(found: bootstrap.Bootstrap, comparison: bootstrap.Comparison) -> list[Plot]:
    def plot(column: int, electrode: str) -> Plot:
        marked_ms = [
            (component.start_ms, component.end_ms)
            for component in comparison.components
            if component.significant and component.electrode == electrode
        ]

        def draw(axes: "Axes") -> None:
            _bands(axes, found.times_s, comparison.bands_uv[..., column], marked_ms, step_ms=400)

        title = f"{comparison.contrast}, {electrode}"
        width_mm = FULL_MM / len(found.electrodes)
        return Plot(title, svg(draw, f"Bootstrap intervals: {title}", width_mm, 36))

    return [plot(column, electrode) for column, electrode in enumerate(found.electrodes)]


def _peaks(found: amuse.Waves, electrode: str) -> Plot:
    def draw(axes: "Axes") -> None:
        axes.plot(1000 * found.times_s, found.mean_uv[electrode], color=ACCENT, linewidth=1.6)
        for name, peak, side in (
            ("N2", found.n2, -1),
            ("P300", found.p300, 1),
            ("Late", found.late_wave, 1),
        ):
            if peak.electrode == electrode:
                point = peak.latency_ms, peak.amplitude_uv
                axes.plot(*point, "o", color=WARM, markersize=4, clip_on=False)
                axes.annotate(
                    name, point, (0, 8 * side), textcoords="offset points", ha="right", va="center"
                )
        _time_axes(axes, found.times_s, 1.3 * np.array([*found.mean_uv.values()]), step_ms=200)

    return Plot(electrode, svg(draw, f"Oddball waves at {electrode}", HALF_MM, 46))


def _bands(
    axes: "Axes",
    times_s: Floats,
    bands_uv: Floats,
    marked_ms: Sequence[Sequence[int]],
    step_ms: int,
) -> None:
    for (lower, mean, upper), (colour, width) in zip(bands_uv, _LINES, strict=True):
        axes.fill_between(1000 * times_s, lower, upper, color=colour, alpha=0.2, linewidth=0)
        axes.plot(1000 * times_s, mean, color=colour, linewidth=width)
    half_ms = 500 * (times_s[1] - times_s[0])
    for start_ms, end_ms in marked_ms:
        for height, alpha in ((1, 0.14), (0.04, 1)):  # the bar at its foot shows in greyscale too
            span_ms = start_ms - half_ms, end_ms + half_ms
            axes.axvspan(*span_ms, ymax=height, color=WARM, alpha=alpha, linewidth=0)
    _time_axes(axes, times_s, bands_uv, step_ms)


def _time_axes(axes: "Axes", times_s: Floats, shown_uv: Floats, step_ms: int) -> None:
    limit_uv = 1.1 * np.abs(shown_uv).max(initial=1)
    axes.axhline(0, color=PALE, linewidth=0.7, zorder=0)
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    axes.set(xticks=np.arange(0, 1000 * times_s[-1] - step_ms / 4, step_ms), xlabel="ms")
    axes.set(xlim=1000 * times_s[[0, -1]], ylim=(-limit_uv, limit_uv), ylabel="µV")
