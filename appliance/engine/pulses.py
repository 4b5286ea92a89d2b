"""Switches tactors and the relay on time, and never beyond their limits."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterable

from appliance.engine.messages import Pulse
from appliance.settings.limits import LONGEST_RELAY_S, LONGEST_TAP_S, TACTOR_DUTY
from drivers.clock import Clock
from drivers.errors import Device, DeviceFault
from drivers.pins import Outputs
from drivers.sound import Played

DUTY_WINDOW_S = 10.0
# After a stall, overdue taps would come in a burst that no one could count.
LATEST_S = 0.5


class Pulser:
    def __init__(self, outputs: Outputs, clock: Clock, relay_pin: int, tactor_delay_s: float):
        self._outputs = outputs
        self._clock = clock
        self._relay_pin = relay_pin
        self._tactor_delay_s = tactor_delay_s
        self._waiting: list[tuple[float, int, Pulse]] = []  # a heap by start
        self._on: dict[int, tuple[float, Played]] = {}  # pin: when it ends, and its report
        self._recent: defaultdict[int, deque[tuple[float, float]]] = defaultdict(deque)
        self.next_due_s = math.inf

    @property
    def busy(self) -> bool:
        return self.next_due_s < math.inf

    def schedule(self, pulses: Iterable[Pulse], start_s: float) -> None:
        for pulse in pulses:
            heapq.heappush(self._waiting, (start_s + pulse.offset_s, pulse.tag, pulse))
        self._plan()

    def run(self) -> list[Played]:
        """Switch what is due, and report the pulses that have ended."""
        now_s = self._clock.now()
        ended = [pin for pin, (end_s, _) in self._on.items() if end_s <= now_s]
        for pin in ended:
            self._outputs.set(pin, False)
        played = [self._on.pop(pin)[1] for pin in ended]
        while self._waiting and self._waiting[0][0] <= now_s:
            due_s, _, pulse = heapq.heappop(self._waiting)
            if now_s - due_s > LATEST_S:
                raise DeviceFault(Device.TIMING, f"a tap came {now_s - due_s:.1f} s late")
            if pulse.pin in self._on:
                # Overdue while its pin is still on: it merges, and must not lengthen the pulse.
                played.append(Played(pulse.tag, now_s, now_s, intact=False))
            else:
                self._begin(pulse, now_s)
        self._plan()
        return played

    def stop(self) -> None:
        self._waiting.clear()
        pins, self._on = list(self._on), {}
        self._plan()
        for pin in pins:
            self._outputs.set(pin, False)

    def _begin(self, pulse: Pulse, now_s: float) -> None:
        if pulse.pin == self._relay_pin:
            duration_s, delay_s = min(pulse.duration_s, LONGEST_RELAY_S), 0.0
        else:
            duration_s, delay_s = min(pulse.duration_s, LONGEST_TAP_S), self._tactor_delay_s
            self._charge_duty(pulse.pin, now_s, duration_s)
        self._outputs.set(pulse.pin, True)
        on_s = self._clock.now()
        report = Played(pulse.tag, on_s + delay_s, on_s + delay_s + duration_s, intact=True)
        self._on[pulse.pin] = (on_s + duration_s, report)

    def _charge_duty(self, pin: int, now_s: float, duration_s: float) -> None:
        recent = self._recent[pin]
        while recent and recent[0][0] < now_s - DUTY_WINDOW_S:
            recent.popleft()
        if sum(length_s for _, length_s in recent) > TACTOR_DUTY * DUTY_WINDOW_S + LONGEST_TAP_S:
            raise DeviceFault(Device.PINS, f"the tactor on pin {pin} reached its duty limit")
        recent.append((now_s, duration_s))

    def _plan(self) -> None:
        next_start_s = self._waiting[0][0] if self._waiting else math.inf
        self.next_due_s = min([next_start_s, *(end_s for end_s, _ in self._on.values())])
