"""The device loop's input for the patient's switch. Its pin is claimed only while it is used."""

import math

from appliance.engine.hardware import Hardware
from appliance.engine.messages import Report
from drivers.pins import Inputs

KEY_MARGIN_S = 0.05  # a terminal tells no release, so a key counts as held for long enough


class SwitchSlot:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self._pin: Inputs | None = None
        self._was_closed: bool | None = None
        self._key_until_s = -math.inf

    def watch(self, *, on: bool) -> None:
        self.close()
        if on:
            self._pin, self._was_closed = self._hardware.patient_switch(), None

    def press_key(self, now_s: float, hold_s: float) -> None:
        self._key_until_s = now_s + hold_s + KEY_MARGIN_S

    def pump(self, report: Report, now_s: float) -> None:
        """Add to the report a change of the contact."""
        if self._pin:
            is_closed = self._pin.low()[0] or now_s < self._key_until_s
            if is_closed != self._was_closed:
                report.switch.append((now_s, is_closed))
            self._was_closed = is_closed

    def close(self) -> None:
        pin, self._pin = self._pin, None
        if pin:
            pin.close()
