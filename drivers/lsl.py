"""A laboratory's own amplifier, as a stream of Lab Streaming Layer, brought to the box's rate."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.amplifier import (
    FILTER_DELAY_SAMPLES,
    FULL_SCALE_CODE,
    MICROVOLTS_PER_CODE,
    RATE_HZ,
    FreezeWatch,
    Mode,
    Samples,
    fault,
    no_samples,
)
from drivers.clock import Clock
from drivers.clock_fit import ClockFit

LOOK_S = 2.0  # for streams, and again for each step of connecting
SILENCE_S = 3.0
RATES_HZ = (100, 10_000)
LATE_S = 0.06  # stamps that stay so late for CATCH_UP_S follow a loss
CATCH_UP_S = 1.0
OTHER_CLOCK_S = 5.0  # stamps further from now are not on LSL's clock, so the arrival counts
_MICROVOLTS = {"v": 1e6, "volt": 1e6, "volts": 1e6, "mv": 1e3, "millivolts": 1e3}
_MICROVOLTS |= {"0": 1e6, "-3": 1e3}  # MNE-LSL states the power of ten
_INTEGER_FORMATS = (4, 5, 6, 7)  # LSL's numbers for int32, int16, int8 and int64
_LARGEST_FACTOR = 1e6

Floats = NDArray[np.float64]


def open_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError):  # the last two: pylsl is there, liblsl is not
        raise fault("An LSL amplifier needs pylsl and liblsl: install bedside[lsl].") from None
    return pylsl


class Resampler:
    """Takes samples at the stream's rate, and gives them at RATE_HZ with no shift in time.

    Its kernel is a triangle, which has its zeros just where hum would fold onto the EEG.
    """

    def __init__(self, rate_hz: float, channels: int) -> None:
        self.ratio = rate_hz / RATE_HZ
        self._reach = max(1.0, self.ratio)
        self._values = np.zeros((0, channels))
        self._first = 0  # the stream's number of the first of those
        self._next = 1 + math.ceil(1 / self.ratio)

    def add(self, values: Floats) -> tuple[NDArray[np.int64], Floats]:
        """Add samples, and return the numbers (n,) and values (n, channels) resampled so far.

        A NaN spreads to the values near it.
        """
        self._values = np.vstack([self._values, values])
        last = math.floor((self._first + len(self._values) - 2 - self._reach) / self.ratio)
        numbers = np.arange(self._next, last + 1)
        if not len(numbers):
            return numbers, self._values[:0]
        places = numbers[:, None] * self.ratio - self._first
        rows = np.ceil(places - self._reach).astype(np.intp) + np.arange(int(2 * self._reach) + 1)
        weights = np.maximum(0, self._reach - np.abs(rows - places))
        weights /= weights.sum(axis=1, keepdims=True)
        known = np.einsum("nk,nkc->nc", weights, self._values[rows])
        self._next, used = last + 1, int(rows[-1, 0])
        self._values, self._first = self._values[used:], self._first + used
        return numbers, known


class LslAmplifier:
    """An Amplifier that only listens: it has no test signal and cannot measure impedance."""

    has_test_modes = False
    series_kohm = excitation_na = 0.0

    def __init__(self, pylsl: Any, clock: Clock, name: str, channels: Sequence[str]) -> None:
        """`name` may be empty if there is just one stream of EEG. `channels` are labels."""
        self._pylsl, self._clock, self._wanted = pylsl, clock, channels
        self.channels = len(channels)
        self._inlet: Any = None
        self._ready: list[Samples] = []
        self._stream = self._find(name)
        self._rate_hz: float = self._stream.nominal_srate()
        self._name = repr(self._stream.name())
        if not RATES_HZ[0] <= self._rate_hz <= RATES_HZ[1]:
            limits = f"{RATES_HZ[0]} to {RATES_HZ[1]} Hz"
            raise fault(f"The LSL stream {self._name} has {self._rate_hz:g} Hz, not {limits}.")
        self.description = f"LSL stream {self._name} at {self._rate_hz:g} Hz"

    def start(self, mode: Mode, leads: int = 0xFF) -> None:
        self.stop()
        pylsl = self._pylsl
        try:
            flags = pylsl.proc_clocksync
            inlet = pylsl.StreamInlet(self._stream, 30, recover=False, processing_flags=flags)
            self._columns, self._microvolts = self._choose_channels(inlet.info(LOOK_S))
            inlet.time_correction(LOOK_S)  # only the first call waits
            inlet.open_stream(LOOK_S)
        except RuntimeError:
            raise fault(f"The LSL stream {self._name} does not answer.") from None
        self._ahead_s = max(pylsl.local_clock() - self._clock.now() for _ in range(9))
        self._fit, self._freeze_watch = ClockFit(self._rate_hz, backlogs=True), FreezeWatch()
        self._resampler = Resampler(self._rate_hz, self.channels)
        self._held: list[tuple[Floats, Floats]] = []  # values and stamps that came late
        self._offset_uv: Floats | None = None
        self._count, self._inlet, self._ready = 0, inlet, []
        self._heard_s = self._on_time_s = self._clock.now()

    def collect(self, until_s: float, latest_s: float = 0.0) -> None:
        self._clock.sleep_until(until_s)
        if self._inlet is None:
            return
        try:
            values, stamps = self._inlet.pull_chunk(0.0, 1024, as_numpy=True)
        except RuntimeError:
            raise fault(f"The LSL stream {self._name} has gone.") from None
        now_s = self._clock.now()
        if len(stamps):
            stamps_s = stamps - self._ahead_s
            stamps_s[(stamps_s > now_s) | (stamps_s < now_s - OTHER_CLOCK_S)] = now_s
            self._receive(values[:, self._columns] * self._microvolts, stamps_s, now_s)
        if now_s - self._heard_s > SILENCE_S:
            raise fault(f"The LSL stream {self._name} stopped sending.")

    def take(self) -> Samples:
        ready, self._ready = self._ready, []
        parts = zip(*(vars(each).values() for each in ready), strict=True)
        return Samples(*map(np.concatenate, parts)) if ready else no_samples(self.channels)

    def stop(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            with suppress(RuntimeError):
                inlet.close_stream()

    def close(self) -> None:
        self.stop()

    def _find(self, name: str) -> Any:
        """A simulated stream is passed over, since its result would not say that it is one."""
        every = [
            each for each in self._pylsl.resolve_streams(LOOK_S) if "SIMULATED" not in each.name()
        ]
        of_eeg = [each for each in every if each.type().lower() == "eeg"]
        found = [each for each in every if each.name() == name] if name else of_eeg
        if len(found) == 1:
            return found[0]
        seen = ", ".join(repr(each.name()) for each in of_eeg[:8]) or "none"
        problem = "There are several LSL streams" if found else "There is no such LSL stream"
        raise fault(f"{problem}: set amplifier.lsl_stream (streams of EEG: {seen}).")

    def _choose_channels(self, described: Any) -> tuple[list[int], Floats]:
        """Give their columns, and the µV in a value of 1. Without labels, the first are taken."""
        count = described.channel_count()
        labels = [(each or "").lower() for each in described.get_channel_labels() or ()][:count]
        labels = labels or [each.lower() for each in self._wanted[:count]]
        if absent := [each for each in self._wanted if each.lower() not in labels]:
            raise fault(
                f"The LSL stream {self._name} has no channel {absent[0]}: set amplifier.channels "
                f"to some of {', '.join(map(repr, labels[:64]))}."
            )
        columns = [labels.index(each.lower()) for each in self._wanted]
        units = dict(enumerate(described.get_channel_units() or ()))
        sizes = [_MICROVOLTS.get((units.get(column) or "").lower(), 1.0) for column in columns]
        return columns, np.array(sizes) * self._scaling_factors(described, columns)

    def _scaling_factors(self, described: Any, columns: list[int]) -> Floats:
        """Give the size of one count in each of these columns, in the channel's own unit."""
        # Some senders of floats state a factor that they have already applied.
        if described.channel_format() not in _INTEGER_FORMATS:
            return np.ones(len(columns))
        stated, channel = [], described.desc().child("channels").child("channel")
        for _ in range(max(columns) + 1):
            stated.append(channel.child_value("scaling_factor").strip() or "1")
            channel = channel.next_sibling("channel")
        return np.array([self._parse_factor(stated[column]) for column in columns])

    def _parse_factor(self, text: str) -> float:
        with suppress(ValueError):
            if 0 < (factor := float(text.replace(",", "."))) <= _LARGEST_FACTOR:
                return factor
        raise fault(
            f"The LSL stream {self._name} has the scaling_factor {text[:40]!r}, "
            "which cannot be the size of a count."
        )

    def _receive(self, values_uv: Floats, stamps_s: Floats, now_s: float) -> None:
        """LSL has no counter. Late samples wait until it shows whether others went missing."""
        self._held.append((values_uv, stamps_s))
        values_uv, stamps_s = map(np.concatenate, zip(*self._held, strict=True))
        numbers = self._count + np.arange(len(stamps_s))
        late_s = stamps_s - self._fit.time_at(numbers[0]) if self._count else np.zeros(1)
        late_s = late_s - (numbers[: len(late_s)] - numbers[0]) / self._fit.rate_hz
        fresh = len(self._held[-1][1])
        if len(self._held) == 1:
            self._on_time_s = now_s
        if late_s[-fresh:].min() > LATE_S:
            if now_s - self._on_time_s < CATCH_UP_S:
                self._heard_s = now_s
                return
            # The loss may lie anywhere among those that waited, so they are given up.
            skipped = len(numbers) - fresh + round(late_s[-fresh:].min() * self._fit.rate_hz)
            self._resampler.add(np.full((skipped, self.channels), np.nan))
            values_uv, stamps_s = self._held[-1]
            numbers = self._count + skipped + np.arange(fresh)
            self._fit = ClockFit(self._rate_hz, backlogs=True)  # a guessed count must not set it
        self._held, self._count = [], int(numbers[-1]) + 1
        self._fit.add(numbers, stamps_s)
        self._keep(*self._resampler.add(values_uv), now_s)

    def _keep(self, numbers: NDArray[np.int64], values_uv: Floats, now_s: float) -> None:
        is_known = np.isfinite(values_uv).all(axis=1)
        numbers, values_uv = numbers[is_known], values_uv[is_known]
        if not len(numbers):
            return
        if self._offset_uv is None:  # other amplifiers have a wider range than the file
            self._offset_uv = values_uv[0]
        codes = (values_uv - self._offset_uv) / MICROVOLTS_PER_CODE
        whole = np.rint(codes.clip(-FULL_SCALE_CODE, FULL_SCALE_CODE)).astype(np.int32)
        self._freeze_watch.check(whole)
        # As an ADS1299 would report them, whose filter the recorder allows for.
        places = (numbers + FILTER_DELAY_SAMPLES) * self._resampler.ratio
        times_s = self._fit.time_at(places[0]) + (places - places[0]) / self._fit.rate_hz
        self._ready.append(Samples(numbers, times_s, whole, np.zeros(whole.shape, np.bool_)))
        self._heard_s = now_s
