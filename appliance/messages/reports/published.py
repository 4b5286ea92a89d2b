"""The published methods in words and figures, for a report's appendix and for the terminal.

These state criteria and figures. What the person can do is for the finding alone to say.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup

from appliance.messages.reports.page import (
    ACCENT,
    FULL_MM,
    GREY,
    HALF_MM,
    INK,
    WARM,
    svg,
    time_axes,
)
from appliance.messages.reports.wording import rounded_up
from appliance.messages.text import text
from appliance.research.published import (
    accuracy_curve,
    amuse,
    bootstrap,
    cluster_test,
    electrode_ranking,
    eye_check,
    moving_anova,
    swlda,
    xdawn_fusion,
)
from appliance.research.published.epochs import Floats
from appliance.research.published.methods import Measured, Published

_NO_BREAK = "\u00a0"

CAUTION = (
    "These are for comparison with the literature, and play no part in the finding. Several of "
    "their criteria are often met by chance, or by a brain that only notices rare stimuli. Where "
    "they disagree with the finding, go by the finding."
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = ((ACCENT, 1.6), (GREY, 0.8))  # colour and width of the first and the second side


@dataclass(frozen=True)
class About:
    title: str
    source: str
    how: str


ABOUT = {
    "accuracy_curve": About(
        "Accuracy curve",
        "g.tec mindBEAGLE",
        "How often LDA picks the target among eight averages; and the targets (thick) and all "
        "others (thin) with standard errors, marked where a Kruskal-Wallis test gives p < 0.05, "
        "uncorrected. Noticing rare stimuli is enough to score. The vendor's own score can differ "
        "widely from this reading of its method.",
    ),
    "moving_anova": About(
        "Moving ANOVA",
        "Lugo et al. 2014",
        "Targets against all others, in 50 ms windows from 200 to 600 ms. The study calls a P300 "
        "if two electrodes reach p < 0.05, with no correction for the many tests.",
    ),
    "xdawn_fusion": About(
        "xDAWN with four fused classifiers",
        "Séguin et al. 2024",
        "Each block is classed by what the others teach. The number of filters is chosen on the "
        "same blocks, which flatters the score. Healthy people reached 86 %; chance is 50 %.",
    ),
    "amuse": About(
        "Oddball waves after AMUSE",
        "Halder et al. 2013",
        "The deviants' mean against the average of the good electrodes. The study averaged 63, "
        "which is another reference. Noise has peaks too: these are not tested.",
    ),
    "swlda": About(
        "Stepwise LDA",
        "Pokorny et al. 2013",
        "10 × 10 cross-validation of 100 balanced subsamples; chance is 50 %. Healthy people "
        "reached 59–64.5 % on single epochs and 69–83.5 % on means, which are few and so vary "
        "widely.",
    ),
    "bootstrap": About(
        "Bootstrap intervals",
        "Pokorny et al. 2013",
        "95 % intervals of the rare or cued (thick) and the frequent or uncued stimuli (thin). The "
        "study calls 60 ms apart significant (marked) and 30 ms weak. Positive is up.",
    ),
    "cluster_test": About(
        "Cluster permutation test",
        "Séguin et al. 2024",
        "Clusters over time and neighbouring electrodes, against 1,000 permutations of single "
        "epochs. That takes no account of blocks, or of which side was cued.",
    ),
    "tfce": About(
        "Cluster test with threshold-free enhancement",
        "Séguin et al. 2024",
        "Attended against ignored stimuli, with 10,000 permutations of single epochs. The study "
        "calls p < 0.01. That takes no account of blocks, or of the number of comparisons.",
    ),
    "eye_check": About(
        "Eye movements, by ICA",
        "Séguin et al. 2024",
        "Blink and saccade components are tested for attention at p < 0.05, and taken out. A "
        "score that then falls towards chance (0.5, or 50 %) may have come from the eyes. A strong "
        "brain wave can leak into these components; its score then stays. In the study, one "
        "patient fell from 87 to 63 %.",
    ),
    "electrode_ranking": About(
        "Electrode ranking",
        "Séguin et al. 2024",
        "The electrode that is missed least is dropped, again and again. Each AUC is for targets "
        "against all others, with that electrode and those before it. The order is chosen on the "
        "same data, which flatters the AUC, and means nothing if that is near 0.5.",
    ),
}


def statements(measured: Measured) -> list[str]:
    match measured:
        case accuracy_curve.AccuracyCurve():
            return [
                f"{_percent(measured.accuracy)} with {len(measured.curve)} epochs averaged; "
                f"chance is {_percent(accuracy_curve.CHANCE)}."
            ]
        case moving_anova.MovingAnova():
            return [
                f"The study's criterion is {'met' if measured.p300 else 'not met'}: "
                f"p < 0.05 at {', '.join(measured.electrodes) or 'no electrode'}."
            ]
        case xdawn_fusion.Fusion():
            return [
                f"The cue was found in {max(measured.right)} of {measured.blocks} blocks "
                f"({_percent(measured.accuracy)}). Filters: {measured.filters}."
            ]
        case amuse.Waves():
            return _waves(measured)
        case swlda.Swlda():
            return [f"{found.contrast}: {_accuracies(found)}." for found in measured.accuracies]
        case bootstrap.Bootstrap():
            return [f"{found.contrast}: {_components(found)}." for found in measured.comparisons]
        case cluster_test.ClusterTest():
            return [f"{found.contrast}: {_clusters(found)}." for found in measured.comparisons]
        case eye_check.EyeCheck():
            return _eyes(measured)
    assert isinstance(measured, electrode_ranking.Ranking)
    ranked = zip(measured.electrodes, measured.auc, strict=True)
    listed = ", ".join(f"{name}{_NO_BREAK}({auc:.2f})" for name, auc in ranked)
    return [f"Most useful first, with AUC: {listed}."]


def _waves(waves: amuse.Waves) -> list[str]:
    peaks = {"N2": waves.n2, "P300": waves.p300, "Late wave": waves.late_wave}
    return [
        *(
            f"{name}: {_signed(peak.amplitude_uv)} µV at {peak.latency_ms} ms ({peak.electrode})."
            for name, peak in peaks.items()
        ),
        f"Sources removed as eye artefacts: {waves.removed}.",
    ]


def _eyes(found: eye_check.EyeCheck) -> list[str]:
    if found.p is None or found.auc is None:
        return ["No eye component was found. That does not rule out small or rare movements."]
    named = ", ".join(f"{each.kind} at {each.electrode}" for each in found.components)
    differ = "They differ" if found.follows_cue else "They show no difference"
    lines = [
        f"Eye components: {named}. {differ} between attended and ignored stimuli ({_p(found.p)}).",
        f"Cued against uncued: AUC {found.auc.with_eyes:.2f} with them, "
        f"{found.auc.without_eyes:.2f} without.",
    ]
    if found.accuracy:
        lines.append(
            f"Blocks whose cue was found: {_percent(found.accuracy.with_eyes)} with them, "
            f"{_percent(found.accuracy.without_eyes)} without."
        )
    return lines


def _accuracies(found: swlda.Accuracy) -> str:
    means = "" if found.averaged is None else f", {_percent(found.averaged)} on means of 10"
    return f"{_percent(found.single)} on single epochs{means}"


def _components(found: bootstrap.Comparison) -> str:
    labels = [
        f"{component.label} at {component.electrode}{'' if component.significant else ' (weak)'}"
        for component in found.components
    ]
    return ", ".join(labels) or "no component"


def _clusters(found: cluster_test.Comparison) -> str:
    described = [
        f"{'positive' if cluster.sign > 0 else 'negative'} at {cluster.start_ms}–{cluster.end_ms} "
        f"ms over {', '.join(cluster.electrodes)} ({_p(cluster.p)})"
        for cluster in found.clusters
    ]
    return "; ".join(described) or f"no cluster stands out ({_p(found.p)})"


def _p(p: float) -> str:
    return f"p{_NO_BREAK}={_NO_BREAK}{text('common-number', value=rounded_up(p))}"


def _signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−")


def _percent(share: float) -> str:
    return f"{round(100 * share, 1):g}{_NO_BREAK}%"


def appendix_of(published: Published) -> dict[str, Any]:
    """Gather the values that templates/published.html shows."""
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
            (text("aptitude-figure-late"), found.late_wave, 1),
        ):
            if peak.electrode == electrode:
                point = peak.latency_ms, peak.amplitude_uv
                axes.plot(*point, "o", color=WARM, markersize=4, clip_on=False)
                axes.annotate(
                    name, point, (0, 8 * side), textcoords="offset points", ha="right", va="center"
                )
        time_axes(axes, found.times_s, 1.4 * np.abs([*found.mean_uv.values()]).max(initial=1), 200)

    description = text("aptitude-figure-description", electrode=electrode)
    return Plot(electrode, svg(draw, description, HALF_MM, 46))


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
    time_axes(axes, times_s, 1.1 * np.abs(bands_uv).max(initial=1), step_ms)
