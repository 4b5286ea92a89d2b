"""Where the simulated electrodes sit, and how activity spreads among them."""

import numpy as np
from numpy.typing import NDArray

GRID_HZ = 250.0  # the simulated scalp is computed at this rate, on the true clock
# Fz, C3, Cz, C4, CP1, CPz, CP2, Pz: x runs to the right ear and y to the nose, both at 1.
POSITIONS = np.array(
    [(0, 0.5), (-0.5, 0), (0, 0), (0.5, 0), (-0.25, -0.25), (0, -0.25), (0.25, -0.25), (0, -0.5)]
)
CHANNELS = len(POSITIONS)


def scalp_pattern(x: float, y: float, spread: float) -> NDArray[np.float64]:
    """(channels,) a smooth patch centred there, 1 at its strongest electrode."""
    pattern: NDArray[np.float64] = np.exp(-((POSITIONS - (x, y)) ** 2).sum(axis=1) / spread**2 / 2)
    return pattern / float(pattern.max())
