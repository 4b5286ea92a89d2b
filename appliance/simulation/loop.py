"""The loop that an engineer connects to calibrate: a sensor and a diode in place of the cap."""

from collections import deque
from math import inf

import numpy as np
from numpy.typing import NDArray

from appliance.simulation.background import CHANNELS
from appliance.simulation.bench import Bench
from drivers.sound import SOUND_RATE_HZ

HEIGHT_UV = 20_000.0
SMOOTHING_S = 0.008  # the converter's filter spreads an edge over about two samples
PHOTODIODE_AT = 40, 40  # the row and the column of its pixel
REPLY_S = 15.0  # the box has finished asking by then


class Loop:
    """Gives one input a level while its sensor is driven."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._edges: deque[tuple[float, int]] = deque(maxlen=2000)  # when, and up or down

    @property
    def is_on(self) -> bool:
        return bool(self._edges) and self._edges[-1][1] > 0

    def switch(self, time_s: float, *, on: bool) -> None:
        self._edges.append((time_s, 1 if on else -1))

    def microvolts(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the loop's signal as (times, channels)."""
        at_s, ways = np.reshape(self._edges, (-1, 2)).T
        risen = np.clip((times_s[:, None] - at_s) / SMOOTHING_S + 0.5, 0, 1) @ ways
        return np.outer(HEIGHT_UV * risen, np.arange(CHANNELS) == self._channel)


def attend_calibration(part: str, channel: int | None, bench: Bench) -> None:
    """Take the cap off, connect the loop for that part, and press OK."""
    scalp = bench.body.scalp
    for each in range(CHANNELS):
        scalp.set_contact(each, 1000.0 if each == channel else inf)
    bench.after(REPLY_S, lambda: bench.press("ok"))
    if channel is None:
        return
    loop = Loop(channel)
    scalp.replace_with(loop.microvolts)

    def feel(pin: int, high: bool, time_s: float) -> None:
        if pin == bench.settings.pins.left_tactor:
            loop.switch(time_s + bench.scene.motor_lag_s, on=high)
            scalp.revision += 1

    def hear(frames: NDArray[np.int16], time_s: float) -> None:
        sounding = np.flatnonzero(frames[:, 0])
        loop.switch(time_s + sounding[0] / SOUND_RATE_HZ, on=True)
        loop.switch(time_s + (sounding[-1] + 1) / SOUND_RATE_HZ, on=False)
        scalp.revision += 1

    def see(pixels: NDArray[np.uint8], time_s: float) -> None:
        if (is_lit := bool(pixels[PHOTODIODE_AT])) != loop.is_on:
            loop.switch(time_s, on=is_lit)
            scalp.revision += 1

    if part == "tactors":
        bench.header.watch(feel)
    elif part == "display":
        bench.monitor.watch(see)
    else:
        bench.earphones.listen(hear)
