"""The published methods in words, for the terminal and the appendix.

These state criteria and figures. What the person can do is for the finding alone to say.
"""

from dataclasses import dataclass

from appliance.analysis.published import (
    accuracy_curve,
    amuse,
    bootstrap,
    cluster_test,
    electrode_ranking,
    moving_anova,
    swlda,
    xdawn_fusion,
)
from appliance.analysis.published.methods import Measured
from appliance.report.wording import p_text

_NO_BREAK = "\u00a0"

CAUTION = (
    "These are for comparison with the literature, and play no part in the finding. Several of "
    "their criteria are often met by chance, or by a brain that only notices rare stimuli. Where "
    "they disagree with the finding, go by the finding."
)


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
    return p_text(p).replace(" ", _NO_BREAK)


def _signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−")


def _percent(share: float) -> str:
    return f"{round(100 * share, 1):g}{_NO_BREAK}%"
