"""Events from a channel of codes."""

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.limits import check_events
from appliance.readers.source import Trigger
from appliance.readers.text import fold, quoted
from appliance.recording import Event


def trigger_events(trigger: Trigger, rate_hz: float) -> list[Event]:
    """One event wherever the channel steps to a code other than 0, however long it stays."""
    values = np.nan_to_num(trigger.values, posinf=0, neginf=0)
    codes = np.rint(values)
    if np.any(np.abs(values - codes) > 0.3) or np.any(np.abs(codes) >= 2**31):
        raise BadInput(f"its trigger channel {quoted(trigger.name)} holds other than whole codes")
    whole = codes.astype(np.int32)
    if "status" in fold(trigger.name) and not trigger.words:
        whole = _without_status_bits(whole)
    onsets = np.flatnonzero((whole != 0) & (np.diff(whole, prepend=0) != 0))
    check_events(len(onsets))
    return [
        Event(onset / rate_hz, 0.0, trigger.words[code - 1] if trigger.words else str(code))
        for onset, code in zip(onsets.tolist(), whole[onsets].tolist(), strict=True)
    ]


def _without_status_bits(codes: NDArray[np.int32]) -> NDArray[np.int32]:
    """BioSemi keeps the amplifier's state above bit 15, and its unused inputs idle high."""
    inputs = codes & 0xFFFF
    idle = int(np.bincount(inputs).argmax())
    if idle & 0xFF in (0, 0xFF) and idle != 0xFFFF:
        inputs = np.where(inputs == idle, 0, inputs & ~(idle & 0xFF00))
    return inputs.astype(np.int16).astype(np.int32)  # 65535 is -1


def looks_like_codes(values: NDArray[np.floating]) -> bool:
    """Whole numbers that change now and then, as no EEG does."""
    values = np.nan_to_num(values)
    changes = np.count_nonzero(np.diff(values))
    return bool(0 < changes < len(values) / 4 and np.all(values == np.rint(values)))
