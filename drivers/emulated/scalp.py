"""What an emulated amplifier's electrodes touch."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Scalp(Protocol):
    revision: int  # rises whenever what was foretold below no longer holds

    def microvolts(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Electrode minus reference, (times, 8), for rising times up to a second from now."""

    def impedance_ohm(self) -> NDArray[np.float64]:
        """(8,) contact of each electrode; infinite where it is off."""
