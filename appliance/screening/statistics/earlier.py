"""What a patient's earlier runs say about their attention wave. It sharpens the next screen.

It is stored with the screen before any cue is drawn, so it cannot raise the screen's error rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.records import documents
from appliance.records.recording import Recording
from appliance.signal.shapes import SHAPES


@dataclass(frozen=True)
class EarlierRuns:
    """The contrast of cued against uncued stimuli, with features of SHAPES * channels."""

    channels: tuple[str, ...]
    contrast: NDArray[np.float64]  # (features,) as a screen sums its scores
    noise: NDArray[np.float64]  # (features, features) the covariance of that sum by chance

    def as_json(self) -> dict[str, Any]:
        contrast, noise = documents.pack(self.contrast), documents.pack_symmetric(self.noise)
        return {"channels": list(self.channels), "contrast": contrast, "noise": noise}

    @classmethod
    def stored_with(cls, recording: Recording) -> Self | None:
        if not (stored := recording.run and recording.run.cued.earlier_runs):
            return None
        try:
            channels = tuple(map(str, stored["channels"]))
            contrast = documents.unpack(stored["contrast"]).reshape(SHAPES * len(channels))
            noise = documents.unpack_symmetric(stored["noise"], len(contrast))
            np.linalg.cholesky(noise + 1e-4 * np.diag(noise.diagonal()))
        except (KeyError, TypeError, ValueError) as error:
            raise BadInput(f"{recording.name}: 'earlier_runs' in its sidecar is damaged") from error
        return cls(channels, contrast, noise)

    def on(self, channels: Sequence[str], good: NDArray[np.bool_]) -> "EarlierRuns":
        """Restrict what earlier runs showed to those of these channels that are good."""
        same = np.array(channels)[:, None] == np.array(self.channels)
        pick = np.kron(np.eye(SHAPES), same & good[:, None])
        lost = ~pick.any(axis=0)
        explained = np.linalg.pinv(self.noise[lost][:, lost], hermitian=True) @ self.noise[lost]
        pick[:, lost] -= pick @ explained.T
        return EarlierRuns(tuple(channels), pick @ self.contrast, pick @ self.noise @ pick.T)
