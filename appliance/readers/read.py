"""Read a recording of any supported format. docs/research.md gives the rules."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from appliance.errors import BadInput, blaming
from appliance.readers import limits, signals
from appliance.readers.channels import left_out_notes, tidy_names
from appliance.readers.event_sources import choose_source
from appliance.readers.formats.in_memory import source_from_array, source_from_raw
from appliance.readers.formats.recognise import read_source
from appliance.readers.hints import Hints
from appliance.readers.repeats import blank_filler, count_once
from appliance.readers.source import Source, blank_bad_spans
from appliance.readers.stimuli import build_stimuli, in_blocks, outside_stimuli, own_stimuli
from appliance.readers.text import printable
from appliance.readers.timing import apply_rate_flag, open_restarts
from appliance.readers.units import check_scale, scale_to_microvolts
from appliance.records.recording import Event, Recording, Stimuli

NO_RATE = "states no sampling rate and has no usable time stamps; give --rate HZ"
_NO_HINTS = Hints()


def read_recording(path: Path, hints: Hints = _NO_HINTS) -> Recording:
    """Read the EEG and the stimuli of a file. Any BadInput starts with the file's name."""
    with reading(path.name or str(path)):
        source = read_source(path, hints)
        return as_recording(path.name, source, find_stimuli(source, hints, checks_unit=True))


def read_eeg(path: Path, hints: Hints = _NO_HINTS) -> Recording:
    """Read only the EEG of a file. It needs no events, and `stimuli` is left empty."""
    with reading(path.name or str(path)):
        source = read_source(path, hints)
        blank_bad_spans(source, _prepare(source, hints))
        return as_recording(path.name, source, build_stimuli([], []))


def recording_from_array(
    eeg_uv: ArrayLike,
    rate_hz: float,
    channels: Sequence[str] | None,
    events: Iterable[Event | tuple[float, str | int]],
    hints: Hints = _NO_HINTS,
) -> Recording:
    """Make a recording from a copy of (samples, channels) and from (onset_s, code) pairs."""
    with reading("array"):
        source = source_from_array(eeg_uv, rate_hz, channels, events)
        return as_recording("array", source, find_stimuli(source, hints, checks_unit=False))


def recording_from_raw(raw: Any, hints: Hints = _NO_HINTS) -> Recording:
    """Make a recording from an `mne.io.BaseRaw`, which is left unchanged."""
    with reading("Raw"):
        source = source_from_raw(raw, hints)
        return as_recording("Raw", source, find_stimuli(source, hints, checks_unit=True))


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Refuse in one line, which starts with the name, whatever goes wrong in reading."""
    with blaming(printable(name)):
        try:
            with np.errstate(all="ignore"):  # absurd values end as NaN
                yield
        except OSError as error:
            raise BadInput(f"cannot be read: {error.strerror or error}") from None
        except MemoryError:
            raise BadInput("is too large for this computer's memory") from None


def find_stimuli(source: Source, hints: Hints, *, checks_unit: bool) -> Stimuli:
    """Take every step from what a file says to what can be tested. `source` is mended in place."""
    rate_hz = _prepare(source, hints)
    if source.is_own:
        blank_bad_spans(source, rate_hz)
        return own_stimuli(source, rate_hz)
    if checks_unit and not hints.unit:
        check_scale(source, rate_hz)
    chosen = choose_source(source, rate_hz, hints)
    stimuli = outside_stimuli(source, rate_hz, chosen, hints)
    blank_bad_spans(source, rate_hz)
    blank_filler(source, rate_hz, stimuli)
    stimuli = count_once(source, rate_hz, stimuli)
    _leave_out_trigger_copies(source, rate_hz, stimuli, hints)
    return in_blocks(stimuli, source)


def as_recording(name: str, source: Source, stimuli: Stimuli) -> Recording:
    assert source.rate_hz
    return Recording(
        name=name,
        eeg_uv=source.eeg,
        rate_hz=source.rate_hz,
        channels=channel_names(source),
        stimuli=stimuli,
        lost_samples=source.lost_samples,
        simulated=source.simulated,
        run=source.run,
        notes=(*left_out_notes(source.left_out), *all_notes(source)),
        doubts=tuple(source.doubts),
    )


def channel_names(source: Source) -> tuple[str, ...]:
    return tuple(source.channels) if source.is_own else tidy_names(source.channels)


def all_notes(source: Source) -> list[str]:
    breaks = [f"Breaks in the recording: {len(source.gaps_s)}."] if source.gaps_s else []
    return [*breaks, *source.notes, *source.doubts]


def _prepare(source: Source, hints: Hints) -> float:
    """Settle the rate, the gaps, the channels and the unit. Gives the rate."""
    hints = _NO_HINTS if source.is_own else hints
    if not source.is_own and not source.eeg.size:
        raise BadInput("holds no samples")
    apply_rate_flag(source, hints.rate_hz)
    if (rate_hz := source.rate_hz) is None:
        raise BadInput(NO_RATE)
    limits.check_rate(rate_hz)
    if not (source.is_own or hints.channels):
        signals.leave_out_counts_and_steps(source)
    open_restarts(source, rate_hz)
    scale_to_microvolts(source, rate_hz, hints.unit)
    return rate_hz


def _leave_out_trigger_copies(
    source: Source, rate_hz: float, stimuli: Stimuli, hints: Hints
) -> None:
    copies = signals.trigger_copies(source, rate_hz, stimuli)
    names = ", ".join(channel_names(source)[column] for column in copies[:8])
    artefact = "an artefact of the stimulator or the trigger could pass for a response"
    if hints.channels and copies:
        source.notes.append(f"The kinds of stimuli differ at once on {names}, so {artefact}.")
    elif 2 * len(copies) > len(source.channels):
        raise BadInput(
            f"the kinds of stimuli differ at once on {names}, so {artefact}; "
            "to go on even so, name the channels with --channels"
        )
    else:
        source.leave_out(dict.fromkeys(copies, signals.TRIGGER_COPY))
