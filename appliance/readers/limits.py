"""What is refused, before memory is taken for it."""

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput

MAX_FILE_BYTES = 4_000_000_000
MAX_VALUES = 500_000_000  # samples × channels: 12 h of 8 at 1 kHz, or 1 h of 64 at 2 kHz
MAX_CHANNELS = 512
MAX_EVENTS = 500_000
MAX_LINE_LENGTH = 65_536
MIN_RATE_HZ, MAX_RATE_HZ = 64, 20_000

_MAX_DOUBLE_VALUES = 1 << 24


def check_size(samples: int, channels: int) -> None:
    if channels > MAX_CHANNELS:
        raise BadInput(f"has {channels:,} channels; the limit is {MAX_CHANNELS}")
    if samples * channels > MAX_VALUES:
        raise BadInput(
            f"has {samples:,} samples of {channels} channels; the limit is {MAX_VALUES:,} values"
        )


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise BadInput(f"is {size / 1e9:.1f} GB; the limit is {MAX_FILE_BYTES / 1e9:.0f} GB")


def check_events(count: int) -> None:
    if count > MAX_EVENTS:
        raise BadInput(f"has more events than the limit of {MAX_EVENTS:,}")


def check_rate(rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise BadInput(
            f"a sampling rate of {rate_hz:g} Hz is outside {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz"
        )


def empty_eeg(samples: int, channels: int) -> NDArray[np.floating]:
    """Room for (samples, channels). Long recordings get single precision, which holds 24 bits."""
    check_size(samples, channels)
    is_long = samples * channels > _MAX_DOUBLE_VALUES
    return np.empty((samples, channels), np.float32 if is_long else np.float64)
