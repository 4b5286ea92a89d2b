"""Lines up runs that were recorded with different ideas of how late the stimuli come.

A stimulus is stored at the time of its order plus the delay in the settings. A new delay therefore
moves every response against its stimulus, although the patient and the box are the same.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from appliance.paradigms.schedule import Paradigm
from appliance.records.recording import Recording
from appliance.records.store import StoredRun
from appliance.settings.calibration import delayed_part
from appliance.settings.settings import Settings


class Delay(NamedTuple):
    ms: float  # of the stimulus and the amplifier together
    is_measured: bool
    devices: str = ""  # those that the delay rests on

    @classmethod
    def of(cls, paradigm: Paradigm, settings: Settings, measured: Collection[str]) -> "Delay":
        """Return the delay of this paradigm's stimuli. `measured` names the calibrated parts."""
        part = delayed_part(paradigm)
        amplifier = settings.amplifier
        earphones = settings.sound.devices[1] if part == "sound" else ""
        delay_ms = getattr(settings, part).delay_ms + amplifier.delay_ms
        return cls(
            delay_ms, part in measured, f"{amplifier.board} {amplifier.lsl_stream} {earphones}"
        )

    @classmethod
    def of_run(cls, paradigm: Paradigm, run: StoredRun) -> "Delay":
        settings = Settings.checked(run.info.settings, run.path.name)
        return cls.of(paradigm, settings, run.info.details.calibrated)


def shifts_s(earlier: Sequence[Delay], now: Delay) -> list[float]:
    """Give the time to add to each earlier run's onsets, as if it had been recorded now.

    A measured delay is true for its run: if two differ, the hardware has changed. A run with a
    guessed delay is taken to have had the next one that was measured with the same devices, or else
    the last; with none measured, the latest guess is taken for true.
    """
    delays = [*earlier, now]
    true_ms = {each.devices: each.ms for each in sorted(delays, key=lambda each: each.is_measured)}
    errors_ms: list[float] = []
    for delay in reversed(delays):
        if delay.is_measured:
            true_ms[delay.devices] = delay.ms
        errors_ms.insert(0, delay.ms - true_ms[delay.devices])
    return [(errors_ms[-1] - error_ms) / 1000 for error_ms in errors_ms[:-1]]


def shifted(recording: Recording, shift_s: float) -> Recording:
    """Give the recording with every stimulus so much later."""
    stimuli = recording.stimuli
    return replace(recording, stimuli=replace(stimuli, onset_s=stimuli.onset_s + shift_s))
