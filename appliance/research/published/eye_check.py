"""Whether eyes or lids drive a result, checked by ICA as in Séguin et al. (2024)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import stats

from appliance.core.lda import area_under_curve
from appliance.readers.isolated import INSTALL
from appliance.records.recording import Recording, Role
from appliance.research.published import tfce, xdawn_fusion
from appliance.research.published.amuse import EYE_KURTOSIS, FRONT_ROW
from appliance.research.published.contrasts import Contrast, attention_contrasts, streams
from appliance.research.published.electrode_ranking import BIN_SAMPLES, folds
from appliance.research.published.epochs import (
    FEWEST_EPOCHS,
    Epochs,
    Floats,
    LeftOut,
    binned,
    prepare,
    require,
)
from appliance.research.published.linear import spatial_filters, two_classes
from appliance.research.published.places import place

LEVEL = 0.05
FEWEST_SOURCES, MOST_SOURCES = 4, 20
FITTED_SAMPLES = 20_000
# Larger blocks and an earlier stop than MNE's own take a fifth of the time.
INFOMAX = {"extended": False, "block": 250, "l_rate": 1e-3, "w_change": 1e-6, "random_state": 0}
LARGEST_UV = 500  # larger samples are no eye movements, and would take components for themselves
TEMPLE_STEPS = 2.3  # to the side: F5, AF7 and beyond
BEHIND_SHARE = 0.5  # of an eye component's peak: the most at the central row and behind it
OPPOSITE_SHARE = 0.3  # of a saccade's peak: the least at the other temple


@dataclass(frozen=True)
class Component:
    kind: str  # "blink" or "saccade"
    electrode: str  # where it is strongest


@dataclass(frozen=True)
class Scores:
    with_eyes: float
    without_eyes: float

    def as_json(self) -> dict[str, float]:
        return {name: round(score, 4) for name, score in asdict(self).items()}


@dataclass(frozen=True)
class EyeCheck:
    """With no component there is nothing to test or take out, and the figures are None."""

    components: list[Component]
    shows_saccades: bool  # whether the montage can
    p: float | None  # of the components, attended against ignored
    auc: Scores | None  # of single rare stimuli, cued against uncued
    accuracy: Scores | None  # of xDAWN fusion over blocks; None without two streams
    notes: list[str]

    @property
    def follows_cue(self) -> bool:
        return self.p is not None and self.p < LEVEL

    def as_json(self) -> dict[str, Any]:
        return {
            "components": list(map(asdict, self.components)),
            "shows_saccades": self.shows_saccades,
            "p": self.p,
            "auc": self.auc and self.auc.as_json(),
            "accuracy": self.accuracy and self.accuracy.as_json(),
        }


def measure(runs: Sequence[Recording]) -> EyeCheck:
    channels = runs[0].channels
    shows_saccades, notes = _check_montage(channels)
    if find_spec("mne") is None:
        raise LeftOut(f"It needs the extra bedside[formats]: in Bedside's folder, run {INSTALL}")
    # No epoch is dropped for its range: those are the ones with the blinks.
    epochs = prepare(runs, xdawn_fusion.RECIPE)
    compared = _by_side(epochs, attention_contrasts(epochs)[0])
    samples_uv = _samples_to_fit(epochs)
    filters, patterns = ica(samples_uv)
    kurtosis = stats.kurtosis(samples_uv @ filters, fisher=False)
    named = map(eye_component, patterns.T, kurtosis, [channels] * len(kurtosis))
    eyes = {column: component for column, component in enumerate(named) if component}
    if not eyes:
        return EyeCheck([], shows_saccades, None, None, None, notes)
    sources = epochs.eeg_uv @ filters[:, list(eyes)]
    cleaned = replace(epochs, eeg_uv=epochs.eeg_uv - sources @ patterns[:, list(eyes)].T)
    p, auc = _attention_p(sources, compared), _aucs(epochs, cleaned)
    accuracy = None
    if len(streams(epochs)) == 2:
        try:
            accuracy = Scores(_fused(epochs), _fused(cleaned))
        except LeftOut as reason:
            notes.append(f"The accuracy over blocks is left out. {reason}")
    return EyeCheck(list(eyes.values()), shows_saccades, p, auc, accuracy, notes)


def ica(samples_uv: Floats) -> tuple[Floats, Floats]:
    """Unmix (samples, channels) by MNE's Infomax: filters and patterns, (channels, sources)."""
    import mne  # optional, and slow to import

    centred_uv = samples_uv - samples_uv.mean(axis=0)
    covariance = np.cov(centred_uv.T)
    whitening = spatial_filters(covariance @ covariance, covariance)[:, :MOST_SOURCES]
    require(whitening.shape[1], FEWEST_SOURCES, "electrodes with signals of their own")
    with mne.use_log_level("error"):  # it logs to stdout, which may be JSON
        unmixing = mne.preprocessing.infomax(centred_uv @ whitening, **INFOMAX)
    return whitening @ unmixing.T, covariance @ whitening @ np.linalg.inv(unmixing)


def eye_component(pattern: Floats, kurtosis: float, channels: Sequence[str]) -> Component | None:
    """Name a source by its scalp pattern (channels,); None if it is not of the eyes.

    Both kinds are strongest in front and fade towards the back. A saccade has opposite signs at
    the temples, and a blink comes in bursts.
    """
    right, front = np.transpose([place(name) for name in channels])
    peak = int(np.abs(pattern).argmax())
    share = pattern / pattern[peak]
    if not front[peak] >= FRONT_ROW or np.abs(share[front <= 0]).max() > BEHIND_SHARE:
        return None
    across = (front >= FRONT_ROW) & (-np.sign(right[peak]) * right >= TEMPLE_STEPS)
    if (share[across] < -OPPOSITE_SHARE).any():
        return Component("saccade", channels[peak])
    return Component("blink", channels[peak]) if kurtosis > EYE_KURTOSIS else None


def _check_montage(channels: Sequence[str]) -> tuple[bool, list[str]]:
    """Say whether the electrodes can show saccades, with notes on what they cannot show."""
    require(len(channels), FEWEST_SOURCES, "good electrodes")
    right, front = np.transpose([place(name) for name in channels])
    frontal = right[front >= FRONT_ROW]
    if not (len(frontal) and (front <= 0).any()):
        raise LeftOut(
            "This montage cannot show eye components: that needs a good electrode as far forward "
            "as Fz, and one as far back as Cz, with names of the 10-20 system."
        )
    shows_saccades = bool(min(-frontal.min(), frontal.max()) >= TEMPLE_STEPS)
    notes = []
    if not shows_saccades:
        notes.append("This montage cannot show sideways saccades: that needs F7 and F8.")
    if not (front > FRONT_ROW).any():
        notes.append("Without Fp1 or Fp2, blinks are only partly told from frontal brain waves.")
    return shows_saccades, notes


def _samples_to_fit(epochs: Epochs) -> Floats:
    """A seeded choice of (samples, channels), blind to the labels."""
    samples_uv = epochs.eeg_uv[np.abs(epochs.eeg_uv).max(axis=(1, 2)) < LARGEST_UV]
    require(len(samples_uv), 10 * FEWEST_EPOCHS, f"epochs under {LARGEST_UV} µV")
    samples_uv = samples_uv.reshape(-1, len(epochs.channels))
    return np.random.default_rng(0).permutation(samples_uv)[:FITTED_SAMPLES]


def _by_side(epochs: Epochs, compared: list[Contrast]) -> list[Contrast]:
    """Take two sides apart, since glances towards the cued one would cancel in their mean."""
    sides = np.unique(epochs.option[epochs.role == Role.TARGET])
    if compared[0].option or len(sides) != 2:
        return compared
    (both,) = compared
    apart = [
        replace(both, option=side, first=both.first & own, second=both.second & own)
        for side, own in zip(sides, epochs.option == sides[:, None], strict=True)
    ]
    fewest = min(min(each.first.sum(), each.second.sum()) for each in apart)
    return apart if fewest >= FEWEST_EPOCHS else compared


def _attention_p(sources: Floats, compared: Sequence[Contrast]) -> float:
    """The smallest p in (epochs, times, sources), corrected for the number of contrasts."""
    rng, apart = np.random.default_rng(0), np.eye(sources.shape[2], dtype=bool)
    smallest = 1.0
    for contrast in compared:
        rows = contrast.first | contrast.second
        points = tfce.permutation_test(sources[rows], contrast.first[rows], apart, rng)
        smallest = min(smallest, float(points.p.min()))
    return min(smallest * len(compared), 1.0)


def _aucs(epochs: Epochs, cleaned: Epochs) -> Scores:
    """Score both on the same rare stimuli: those that are quiet once the eyes are out."""
    rows = xdawn_fusion.is_quiet(cleaned) & np.isin(epochs.role, [Role.TARGET, Role.IGNORED])
    return Scores(_held_out_auc(epochs.only(rows)), _held_out_auc(cleaned.only(rows)))


def _held_out_auc(epochs: Epochs) -> float:
    """The AUC of shrinkage LDA for targets against the rest, on blocks that were left out."""
    is_target = epochs.targets()
    fold, scores = folds(epochs.block, is_target), np.zeros(len(is_target))
    features = binned(epochs.eeg_uv, BIN_SAMPLES).reshape(len(fold), -1)
    for number in np.unique(fold):
        test = fold == number
        classes = two_classes(features[~test], is_target[~test], shrink=True)
        weights = np.linalg.solve(classes.covariance, classes.difference)
        scores[test] = (features[test] - classes.midpoint) @ weights
    return area_under_curve(scores, is_target)


def _fused(epochs: Epochs) -> float:
    return xdawn_fusion.fuse(epochs.only(xdawn_fusion.is_quiet(epochs))).accuracy
