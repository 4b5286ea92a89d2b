"""The moving-window ANOVA by which Lugo et al. (2014) call a P300."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import ndimage, stats

from appliance.records.recording import Recording
from appliance.research.published.epochs import Floats, Recipe, prepare, require

RECIPE = Recipe(band_hz=(0.1, 30), rate_hz=256, window_s=(-0.1, 0.7))
WINDOW_S = 0.05
SEARCH_S = (0.2, 0.6)
LEVEL = 0.05
FEWEST_ELECTRODES = 2


@dataclass(frozen=True)
class MovingAnova:
    channels: tuple[str, ...]
    times_s: Floats  # (windows,) their middles
    p: Floats  # (windows, channels) targets against all others
    notes: list[str] = field(default_factory=list)

    @property
    def electrodes(self) -> list[str]:
        return [name for name, p in zip(self.channels, self.p.T, strict=True) if p.min() < LEVEL]

    @property
    def p300(self) -> bool:
        return len(self.electrodes) >= FEWEST_ELECTRODES

    def as_json(self) -> dict[str, Any]:
        return {"p300": self.p300, "electrodes": self.electrodes}


def measure(runs: Sequence[Recording]) -> MovingAnova:
    require(len(runs[0].channels), FEWEST_ELECTRODES, "good electrodes")
    epochs = prepare(runs, RECIPE)
    is_target = epochs.targets()
    middles = epochs.within(SEARCH_S[0] + WINDOW_S / 2, SEARCH_S[1] - WINDOW_S / 2)
    width = round(WINDOW_S * RECIPE.rate_hz)
    means_uv = ndimage.uniform_filter1d(epochs.eeg_uv, width, axis=1)[:, middles]
    p = np.asarray(stats.f_oneway(means_uv[is_target], means_uv[~is_target]).pvalue)
    return MovingAnova(epochs.channels, epochs.times_s[middles], p)
