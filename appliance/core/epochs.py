"""Cut out the signal around stimuli, on a time grid that is the same at any sampling rate."""

import numpy as np
from numpy.typing import NDArray

from appliance.core.compiled import kernel, plain


def cut_epochs(
    signal: NDArray[np.floating],
    rate_hz: float,
    onsets_s: NDArray[np.float64],
    times_s: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Interpolate epochs (onsets, times, channels) from a low-passed (samples, channels).

    Times outside the signal give NaN.
    """
    epochs = np.empty((len(onsets_s), len(times_s), signal.shape[1]))
    positions = np.add.outer(onsets_s, times_s, dtype=np.float64) * rate_hz
    if positions.size:
        # Only the part in use is converted, so that a long signal can be cut a batch at a time.
        first = int(np.clip(np.nanmin(positions), 0, len(signal)))
        end = int(np.clip(np.nanmax(positions) + 2, first, len(signal)))
        _interpolate(plain(signal[first:end], np.float64), positions - first, epochs)
    return epochs


@kernel
def _interpolate(
    signal: NDArray[np.float64], positions: NDArray[np.float64], epochs: NDArray[np.float64]
) -> None:
    samples, channels = signal.shape
    for e in range(positions.shape[0]):
        for t in range(positions.shape[1]):
            position = positions[e, t]
            if not 0 <= position < samples - 1:
                epochs[e, t] = np.nan
                continue
            left = int(position)
            part = position - left
            for c in range(channels):
                epochs[e, t, c] = (1 - part) * signal[left, c] + part * signal[left + 1, c]
