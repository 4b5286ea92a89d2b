"""Séguin et al. (2024): xDAWN and a classifier for each of four sounds, fused over a block."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from appliance.records.recording import Recording, Role
from appliance.research.published.contrasts import is_cued, streams
from appliance.research.published.epochs import (
    FEWEST_EPOCHS,
    Epochs,
    Floats,
    Mask,
    Recipe,
    binned,
    prepare,
    require,
)
from appliance.research.published.linear import spatial_filters, two_classes

RECIPE = Recipe(band_hz=(0.5, 20), rate_hz=64, window_s=(0, 1.0))  # the lengths used for patients
STANDARD_S = 0.8
DROPPED_SHARE = 0.15
MOST_FILTERS = 5
BIN_SAMPLES = 2
FEWEST_BLOCKS = 2  # for each cue: one to leave out and one to learn from


@dataclass(frozen=True)
class Fusion:
    right: list[int]  # blocks whose cue was found, with 1, 2, ... filters
    blocks: int
    notes: list[str]

    @property
    def filters(self) -> int:
        return int(np.argmax(self.right)) + 1

    @property
    def accuracy(self) -> float:
        return max(self.right) / self.blocks

    def as_json(self) -> dict[str, Any]:
        return {"accuracy": round(self.accuracy, 4), "blocks": self.blocks, "filters": self.filters}


def quietest(runs: Sequence[Recording]) -> Epochs:
    """Cut the study's epochs, and drop those with the largest range."""
    epochs = prepare(runs, RECIPE)
    return epochs.only(is_quiet(epochs))


def is_quiet(epochs: Epochs) -> Mask:
    """Mark the epochs that the study would keep."""
    range_uv = np.ptp(epochs.eeg_uv, axis=1).max(axis=1)
    return np.asarray(range_uv <= np.quantile(range_uv, 1 - DROPPED_SHARE))


def measure(runs: Sequence[Recording]) -> Fusion:
    return fuse(quietest(runs))


def fuse(whole: Epochs) -> Fusion:
    """Find the cue of each block, with classifiers that learn from the other blocks."""
    options = streams(whole)
    require(len(options), 2, "streams with usable standards and deviants, cued and uncued")
    target = whole.role == Role.TARGET
    for option in options:
        cued_blocks = np.unique(whole.block[target & (whole.option == option)])
        require(len(cued_blocks), FEWEST_BLOCKS, "usable blocks for each cue")
    blocks = np.unique(whole.block[target])
    epochs = whole.only(np.isin(whole.block, blocks))
    cued, standard = is_cued(epochs), epochs.role == Role.STANDARD
    most = min(MOST_FILTERS, len(epochs.channels))
    for_cue = np.zeros((len(epochs.role), most))  # log-likelihood ratios, true cue against other
    for option in options:
        for kind, length_s in ((standard, STANDARD_S), (~standard, RECIPE.window_s[1])):
            rows = kind & (epochs.option == option)
            eeg_uv = epochs.eeg_uv[rows][:, epochs.within(0, length_s)]
            for_cue[rows] = _held_out(eeg_uv, cued[rows], epochs.block[rows], most)
    for_cue[~cued] *= -1
    # Adding log-likelihood ratios multiplies the posteriors.
    right = np.sum([for_cue[epochs.block == block].sum(axis=0) > 0 for block in blocks], axis=0)
    lost = len(np.unique(whole.block)) - len(blocks)
    notes = [f"Blocks left out for want of a usable cued deviant: {lost}."] if lost else []
    return Fusion(right.tolist(), len(blocks), notes)


def xdawn(eeg_uv: Floats, is_wanted: Mask) -> Floats:
    """Find (channels, filters) that bring out the wanted epochs' mean (Rivet et al. 2009)."""
    evoked_uv, samples_uv = eeg_uv[is_wanted].mean(axis=0), eeg_uv.reshape(-1, eeg_uv.shape[2])
    return spatial_filters(*(np.atleast_2d(np.cov(uv.T)) for uv in (evoked_uv, samples_uv)))


def _held_out(eeg_uv: Floats, cued: Mask, block: np.ndarray, most: int) -> Floats:
    """(epochs, most) log-likelihood ratios of cued to uncued, learnt from the other blocks."""
    require(int(min(cued.sum(), (~cued).sum())), FEWEST_EPOCHS, "usable epochs of each kind")
    for side in (cued, ~cued):
        require(len(np.unique(block[side])), FEWEST_BLOCKS, "usable blocks for each cue")
    ratios, binned_uv = np.zeros((len(cued), most)), binned(eeg_uv, BIN_SAMPLES)
    for number in np.unique(block):
        test = block == number
        sources = binned_uv @ xdawn(eeg_uv[~test], cued[~test])[:, :most]
        for count in range(most):
            features = sources[:, :, : count + 1].reshape(len(cued), -1)
            classes = two_classes(features[~test], cued[~test], shrink=True)
            weights = np.linalg.solve(classes.covariance, classes.difference)
            ratios[test, count] = (features[test] - classes.midpoint) @ weights
    return ratios
