"""The responses that each test looks for: smooth, of either sign, at any plausible latency.

They decide only how sensitive a test is. Its error rate comes from the redraws.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.signal.shapes import peaks, run_of_waves, scalp_patterns

Hypotheses = list[NDArray[np.float64]]  # families, as `core.detector.Detector` takes them

EARLY = (0.16, 0.08, 8)  # the N1, the mismatch negativity, the P2; as `run_of_waves` takes it
ANY_TIME = (0.35, 0.2, 12)
UNEVENNESS = 0.2  # of a wave that reaches every electrode


@dataclass(frozen=True)
class Prior:
    """The hypotheses of each test.

    A response crosses the same skull as the background EEG, so it is taken to spread over the
    scalp as that does, whatever the montage and the reference.
    """

    background: NDArray[np.float64]  # (sources, sources) covariance of the EEG
    everywhere: NDArray[np.float64]  # (sources,) what they show of 1 µV at every electrode

    def odd_stimulus(self) -> Hypotheses:
        """List the responses to rare stimuli: runs of waves, early or at any time, and one peak."""
        return self._spread(run_of_waves(*EARLY), run_of_waves(*ANY_TIME), peaks(0.07))

    def attention_to_rare(self) -> Hypotheses:
        """List the responses to attention: one peak, spread in two ways, or a run of waves."""
        even = np.outer(self.everywhere, self.everywhere)
        even += UNEVENNESS**2 * np.eye(len(even))
        evenly = np.kron(np.vstack([peaks(0.05), peaks(0.09)]), scalp_patterns(even))
        return [
            np.asarray(evenly, np.float64),
            *self._spread(peaks(0.07), run_of_waves(*ANY_TIME)),
        ]

    def attention_to_frequent(self) -> Hypotheses:
        """Attention may also enlarge a stream's early waves."""
        return [*self.attention_to_rare(), *self._spread(run_of_waves(*EARLY))]

    def _spread(self, *families: NDArray[np.float64]) -> Hypotheses:
        pattern = scalp_patterns(self.background)
        return [np.asarray(np.kron(courses, pattern), np.float64) for courses in families]
