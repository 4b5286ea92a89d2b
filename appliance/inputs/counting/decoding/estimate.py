"""Estimates a response from few stimuli, by averaging over what a response may look like.

Each hypothesis is one broad peak, of any sign, latency and size, on top of smooth ripples of any
size. The estimate is the posterior mean, so it holds only what should come again in new EEG.
"""

import numpy as np
from numpy.typing import NDArray

from appliance.inputs.counting.decoding.decoder import response_steps
from appliance.signal import shapes
from appliance.signal.front_end import FRONT_END
from appliance.signal.whitening import Whitener

PEAK_WIDTHS_S = (0.05, 0.09)
RIPPLES = (0.3, 0.3, shapes.SHAPES)  # as `shapes.run_of_waves` takes it
SIZES = np.geomspace(0.003, 10, 8)  # the squared z-score of one response
LOCAL_SHARE = 0.01  # of a scalp pattern's power: what may differ from one electrode to the next


class Terms:
    """Responses as sums of terms, each of which is a time course times a scalp pattern."""

    def __init__(
        self, whitener: Whitener, mixing: NDArray[np.float64], scalp: NDArray[np.float64]
    ) -> None:
        """`mixing` is (SHAPES, courses) of `shapes.basis`, and `scalp` (channels, patterns)."""
        courses = (shapes.basis() @ mixing)[shapes.TIMES_S >= 0][: response_steps(FRONT_END)]
        self.microvolts = np.asarray(np.kron(courses, scalp), np.float64)  # (values, terms)
        each_uv = self.microvolts.T.reshape(-1, len(courses), len(scalp))
        self.white = whitener.response(each_uv).reshape(len(each_uv), -1).T

    def products(
        self, gram: NDArray[np.float64], cross: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Convert a design's products with itself and with white EEG from steps to terms."""
        weighted = (gram @ self.white.reshape(len(gram), -1)).reshape(self.white.shape)
        return self.white.T @ weighted, cross.ravel() @ self.white


class ResponseEstimator:
    def __init__(self, whitener: Whitener) -> None:
        # A response crosses the same skull as the background, so it spreads in a like way.
        spread, channels = whitener.shocks, len(whitener.shocks)
        scalp = shapes.scalp_patterns(spread + LOCAL_SHARE * np.diag(spread.diagonal()))
        ripples = shapes.run_of_waves(*RIPPLES)[0]
        self._terms = Terms(whitener, ripples, scalp)
        self._ripple_power = np.square(self._terms.white).sum()
        peaks = np.linalg.pinv(ripples) @ np.vstack([shapes.peaks(s) for s in PEAK_WIDTHS_S])
        bases = np.kron(peaks, np.eye(channels))
        sizes = np.linalg.norm(self._terms.white @ bases, axis=(1, 2), keepdims=True)
        self._peaks = bases / sizes  # (peaks, terms, channels)

    def estimate(
        self, gram: NDArray[np.float64], cross: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Estimate a (steps, channels) response in µV from the regression's products."""
        products, matches = self._terms.products(gram, cross)
        information, axes = np.linalg.eigh(products)
        score, peaks = matches @ axes, axes.T @ self._peaks
        fits = [
            _given_ripples(size / self._ripple_power, np.maximum(information, 0), score, peaks)
            for size in SIZES
        ]
        log_evidence, means = (np.array(part) for part in zip(*fits, strict=True))
        mean = _normalised(log_evidence)[1] @ means
        return np.asarray(self._terms.microvolts @ (axes @ mean)).reshape(cross.shape)


def _given_ripples(
    variance: float,
    information: NDArray[np.float64],
    score: NDArray[np.float64],
    peaks: NDArray[np.float64],
) -> tuple[float, NDArray[np.float64]]:
    """The log evidence and the posterior mean over all peaks, for ripples of one size."""
    left = 1 / (1 + variance * information)  # the share that the ripples do not explain
    of_ripples = (variance * left @ score**2 + np.log(left).sum()) / 2
    strength, axes = np.linalg.eigh(peaks.mT @ (peaks * (left * information)[:, None]))
    bases = peaks @ axes
    seen = (left * score) @ bases  # (peaks, channels)
    sizes = SIZES[:, None, None]
    shrunk = sizes * seen / (1 + sizes * strength)
    of_peaks, chances = _normalised((shrunk * seen - np.log1p(sizes * strength)).sum(axis=2) / 2)
    peak = np.einsum("ptc,pc->t", bases, (chances[:, :, None] * shrunk).sum(axis=0))
    return of_ripples + of_peaks, peak + variance * left * (score - information * peak)


def _normalised(logs: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """The log of the sum, and each one's share of it."""
    total = float(np.logaddexp.reduce(logs.ravel()))
    return total, np.exp(logs - total)
