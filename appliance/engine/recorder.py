"""Puts samples and events on one time axis, the converter's, and writes them as they come."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from appliance.engine.messages import Report
from appliance.paradigms.schedule import Block, Flash, Stimulus
from appliance.records import labels
from appliance.records.recording import Event, Role, options_in
from appliance.settings.settings import AmplifierSettings
from drivers.amplifier import FILTER_DELAY_SAMPLES, MICROVOLTS_PER_CODE, RATE_HZ, Samples
from drivers.clock_fit import ClockFit


class Follower(Protocol):
    """Sees the recording as it grows, exactly as a reader of the file will."""

    def add_eeg(self, eeg_uv: NDArray[np.float64]) -> None:
        """Take (samples, channels) of EEG, with NaN for lost samples."""

    def add_event(self, event: Event) -> None: ...


class Writer(Protocol):
    def add_samples(self, codes: NDArray[np.int32]) -> None: ...

    def add_event(self, event: Event) -> None: ...


class Unrecorded:
    """A writer that keeps nothing, for EEG that only the followers need."""

    def add_samples(self, codes: NDArray[np.int32]) -> None:
        pass

    def add_event(self, event: Event) -> None:
        pass


def role_of(stimulus: Stimulus, cue: str | None) -> Role:
    if not stimulus.rare:
        return Role.STANDARD
    if cue is None:
        return Role.RARE
    return Role.TARGET if cue in options_in(stimulus.option or "") else Role.IGNORED


class Recorder:
    def __init__(self, writer: Writer, amplifier: AmplifierSettings) -> None:
        self.followers: list[Follower] = []
        self.samples = 0
        self._writer = writer
        self._channels = len(amplifier.channels)
        self._delay_s = amplifier.delay_ms / 1000
        self._fit = ClockFit(RATE_HZ, backlogs=True)
        self._first_number = 0
        self._last_codes = np.zeros((1, self._channels), np.int32)
        self._labels: dict[int, str] = {}  # by tag
        self._are_flashes = False

    @property
    def measured_rate_hz(self) -> float:
        return self._fit.rate_hz

    @property
    def awaits_stimuli(self) -> bool:
        return bool(self._labels)

    def expect(self, block: Block, tags: list[int]) -> None:
        """Name the stimuli that are about to be reported."""
        self._are_flashes = isinstance(block.stimuli[0].signal, Flash)
        self._labels = {
            tag: labels.stimulus_label(role_of(stimulus, block.cue), stimulus.option)
            for tag, stimulus in zip(tags, block.stimuli, strict=True)
        }

    def on_report(self, report: Report) -> None:
        if report.samples is not None and len(report.samples.number):
            self._add_samples(report.samples)
        for played in report.played:
            if label := self._labels.pop(played.tag, None):
                is_void = self._are_flashes and not played.intact
                self.mark(labels.DROPPED_FRAME if is_void else label, played.onset_s, played.end_s)
                if not (played.intact or is_void):
                    self.mark(labels.BROKEN_SOUND, played.onset_s, played.end_s + 1 / RATE_HZ)

    def mark(self, label: str, start_s: float, end_s: float | None = None) -> None:
        """Add an event at times on the host's clock."""
        onset_s = self._position_s(start_s)
        duration_s = 0.0 if end_s is None else self._position_s(end_s) - onset_s
        self._add_event(Event(round(onset_s, 4), round(duration_s, 4), label))

    def host_time_s(self, position_s: float) -> float:
        """Convert a position in the recording to the host's time of that voltage at the scalp."""
        number = position_s * RATE_HZ + self._first_number - FILTER_DELAY_SAMPLES
        return self._fit.time_at(number) - self._delay_s

    def _position_s(self, time_s: float) -> float:
        number = self._fit.count_at(time_s + self._delay_s) + FILTER_DELAY_SAMPLES
        return max(0.0, (number - self._first_number) / RATE_HZ)

    def _add_samples(self, samples: Samples) -> None:
        self._fit.add(samples.number, samples.time_s)
        if not self.samples:
            self._first_number = int(samples.number[0])
        rows = samples.number - (self._first_number + self.samples)
        codes = samples.codes[:, : self._channels]
        lost = np.ones(rows[-1] + 1, bool)
        lost[rows] = False
        if len(rows) < len(lost):
            # Held values keep every later sample in its place, and draw no spike in a viewer.
            codes = np.vstack([self._last_codes, codes])[np.cumsum(~lost)]
            for start, end in np.flatnonzero(np.diff(lost, prepend=False)).reshape(-1, 2):
                onset_s, duration_s = (self.samples + start) / RATE_HZ, (end - start) / RATE_HZ
                self._add_event(Event(float(onset_s), float(duration_s), labels.LOST))
        self._last_codes = codes[-1:]
        self.samples += len(codes)
        self._writer.add_samples(codes)
        for follower in self.followers:
            follower.add_eeg(np.where(lost[:, None], np.nan, codes * MICROVOLTS_PER_CODE))

    def _add_event(self, event: Event) -> None:
        self._writer.add_event(event)
        for follower in self.followers:
            follower.add_event(event)
