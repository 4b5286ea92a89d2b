"""The three buttons and the lamp."""

from collections.abc import Sequence

from appliance.engine.messages import Lamp, Press

BUTTONS = (Press.NEXT, Press.OK, Press.STOP)
PRESS_S = 0.009  # two polls: a spike on the wire is no press
RELEASE_S = 0.03  # longer than contacts bounce
HOLD_S = 3.0
_BLINK_HZ = {Lamp.BUSY: 0.5, Lamp.FAULT: 4.0}


def lamp_is_lit(lamp: Lamp, now_s: float) -> bool:
    if lamp in _BLINK_HZ:
        return now_s * _BLINK_HZ[lamp] % 1 < 0.5
    return lamp is Lamp.READY


class Debouncer:
    """Turns polled levels into presses. A button that is stuck from the start gives none."""

    def __init__(self, low: Sequence[bool]) -> None:
        self._level = list(low)
        self._down = list(low)
        self._changed_s = [0.0] * len(BUTTONS)
        self._hold_at_s: float | None = None

    def update(self, low: Sequence[bool], now_s: float) -> list[Press]:
        if self._hold_at_s is None and self._down == self._level == list(low):
            return []
        presses = []
        for index, button in enumerate(BUTTONS):
            if low[index] != self._level[index]:
                self._level[index], self._changed_s[index] = low[index], now_s
            steady = now_s - self._changed_s[index] >= (PRESS_S if low[index] else RELEASE_S)
            if steady and low[index] != self._down[index]:
                self._down[index] = low[index]
                if low[index]:
                    presses.append(button)
                if button is Press.STOP:
                    self._hold_at_s = now_s + HOLD_S if low[index] else None
        if self._hold_at_s is not None and now_s >= self._hold_at_s:
            self._hold_at_s = None
            presses.append(Press.HOLD_STOP)
        return presses
