"""Match the channels of recordings that are pooled, or decoded together."""

from collections.abc import Sequence

from appliance.errors import BadInput
from appliance.records.recording import Recording

_APART = ", so they cannot be pooled; analyse them apart with --each"


def matching_columns(recordings: Sequence[Recording], advice: str = _APART) -> list[list[int]]:
    """Return each recording's columns in the order of the first recording's channels."""
    first = recordings[0]
    wanted = [name.casefold() for name in first.channels]
    columns = []
    for recording in recordings:
        names = [name.casefold() for name in recording.channels]
        if names == wanted:
            columns.append(list(range(len(names))))
        elif sorted(names) == sorted(set(wanted)):
            columns.append([names.index(name) for name in wanted])
        else:
            odd = sorted(set(names) ^ set(wanted))[:5]
            example = f" (only one has {', '.join(odd)})" if odd else ""
            raise BadInput(
                f"{first.name} and {recording.name} have different channels{example}{advice}"
            )
    return columns
