"""A laboratory's amplifier that streams in bursts, behind a twin of the pylsl module."""

from math import inf
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.emulated.front_end import Scalp

LSL_AHEAD_S = 5000.0  # LSL's clock has its own zero
BURST = 32
MOST_LATE_S = 0.03
NOISE_UV = 0.3
FLOAT32, INT32 = 1, 4  # LSL's numbers for these formats


class _Description:
    """Stands for every element of a stream's description, whose channels are all alike."""

    def __init__(self, **values: str) -> None:
        self._values = values

    def child(self, _name: str) -> "_Description":
        return self

    next_sibling = child

    def child_value(self, name: str) -> str:
        return self._values.get(name, "")


class EmulatedStream:
    """Each burst is stamped as it is sent, and LSL dates its samples back by the nominal rate."""

    def __init__(
        self,
        scalp: Scalp,
        clock: Clock,
        labels: tuple[str, ...],
        *,
        rate_hz: float = 512.0,
        clock_error: float = 0.005,
        count_v: float | None = None,
        seed: int = 0,
    ) -> None:
        """With `count_v`, it sends integer counts of that size in place of volts."""
        self._count_v = count_v
        self._scalp, self._clock, self._rate_hz = scalp, clock, rate_hz
        self._period_s = 1 / (rate_hz * (1 + clock_error))
        self._rng = np.random.default_rng([seed, 512])
        self._next_s = self._sent_s = inf  # the first sample of the next burst, and its sending
        self._silent_until_s = self._losing_until_s = -inf
        self.is_there = True
        self.described = SimpleNamespace(
            name=lambda: "Lab",
            type=lambda: "EEG",
            nominal_srate=lambda: rate_hz,
            channel_count=lambda: len(labels),
            channel_format=lambda: INT32 if count_v else FLOAT32,
            desc=lambda: _Description(scaling_factor=str(count_v or 1)),
            get_channel_labels=lambda: list(labels),
            get_channel_units=lambda: ["volts"] * len(labels),
        )
        self.pylsl = SimpleNamespace(
            proc_clocksync=1,
            local_clock=lambda: clock.now() + LSL_AHEAD_S,
            resolve_streams=lambda _wait_s: [self.described] * self.is_there,
            StreamInlet=lambda *_, **__: self,
        )

    def stall(self, duration_s: float) -> None:
        """Send nothing for that long, and then everything at once."""
        self._silent_until_s = self._clock.now() + duration_s

    def lose(self, duration_s: float) -> None:
        self._losing_until_s = self._clock.now() + duration_s

    def info(self, _timeout_s: float) -> Any:
        return self.described

    def time_correction(self, _timeout_s: float) -> float:
        return 0.0

    def open_stream(self, _timeout_s: float) -> None:
        self._plan(self._clock.now())

    def close_stream(self) -> None:
        self._next_s = self._sent_s = inf

    def pull_chunk(
        self, _timeout_s: float, most: int, *, as_numpy: bool
    ) -> tuple[NDArray[np.float64 | np.int32], NDArray[np.float64]]:
        if not self.is_there:
            raise RuntimeError("the stream has been lost")
        values, stamps = [np.zeros((0, 8))], [np.zeros(0)]
        while (
            max(self._sent_s, self._silent_until_s) <= self._clock.now()
            and len(values) * BURST <= most
        ):
            times_s = self._next_s + self._period_s * np.arange(BURST)
            if times_s[0] >= self._losing_until_s:
                noise_uv = self._rng.normal(0, NOISE_UV, (BURST, 8))
                values.append((self._scalp.microvolts(times_s) + noise_uv) * 1e-6)
                sent_s = max(self._sent_s, self._silent_until_s) + LSL_AHEAD_S
                stamps.append(sent_s - np.arange(BURST)[::-1] / self._rate_hz)
            self._plan(times_s[-1] + self._period_s)
        volts = np.vstack(values)
        sent = np.rint(volts / self._count_v).astype(np.int32) if self._count_v else volts
        return sent, np.concatenate(stamps)

    def _plan(self, first_s: float) -> None:
        self._next_s = first_s
        self._sent_s = (
            first_s + (BURST - 1) * self._period_s + MOST_LATE_S * self._rng.random() ** 3
        )
