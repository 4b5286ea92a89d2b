"""The linear algebra that several methods share."""

from dataclasses import dataclass

import numpy as np

from appliance.research.published.epochs import Floats, Mask

_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class TwoClasses:
    """What LDA needs to know. Its weights are the difference divided by the covariance."""

    difference: Floats  # (features,) of the means
    midpoint: Floats  # (features,)
    covariance: Floats  # (features, features) within the classes


def two_classes(features: Floats, is_first: Mask, *, shrink: bool) -> TwoClasses:
    """Shrinkage is by the rule of Ledoit and Wolf (2004)."""
    count, size = features.shape
    first, second = features[is_first].mean(axis=0), features[~is_first].mean(axis=0)
    residuals = features - np.where(is_first[:, None], first, second)
    covariance = residuals.T @ residuals / count
    if shrink:
        sphere = np.eye(size) * np.trace(covariance) / size
        error = (np.mean(np.sum(residuals**2, axis=1) ** 2) - np.sum(covariance**2)) / count
        spread = np.sum((covariance - sphere) ** 2)
        share = max(error / spread, _RANK_TOLERANCE) if error < spread else 1.0
        covariance += share * (sphere - covariance)
    return TwoClasses(first - second, (first + second) / 2, covariance)


def spatial_filters(wanted: Floats, total: Floats) -> Floats:
    """Return (channels, rank) filters of unit total variance, by falling share of `wanted`.

    Bridged electrodes or an average reference lower the rank, which scipy's eigh would refuse.
    """
    variances, axes = np.linalg.eigh(total)
    kept = variances > _RANK_TOLERANCE * variances[-1]
    whitening = axes[:, kept] / np.sqrt(variances[kept])
    filters: Floats = whitening @ np.linalg.eigh(whitening.T @ wanted @ whitening)[1][:, ::-1]
    return filters
