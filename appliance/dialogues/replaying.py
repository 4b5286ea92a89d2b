"""Opens a stored question, board or spelling run, so that it can be decoded again."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar

from appliance.errors import BadInput, blaming
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.readers.read import read_recording
from appliance.records.index import Task
from appliance.records.recording import Recording, RunInfo

_NAMES = {
    Task.QUESTION: "a question of Bedside's",
    Task.NEEDS: "a run of the board",
    Task.SPELL: "a spelling run",
}


class _HasDecoder(Protocol):
    @property
    def decoder(self) -> Decoder: ...


_Stored = TypeVar("_Stored", bound=_HasDecoder)


def open_for_replay(
    path: Path,
    task: Task,
    parse: Callable[[dict[str, Any]], _Stored],
    flaw_of: Callable[[RunInfo], str | None],
) -> tuple[Recording, _Stored]:
    """Give the recording, and what `parse` makes of its details.

    `flaw_of` says why a run of that task cannot be replayed, if so.
    """
    recording = read_recording(path)
    with blaming(recording.name):
        if recording.run is None or recording.run.task != task:
            raise BadInput(f"is not {_NAMES[task]}, with its .json beside it")
        if flaw := flaw_of(recording.run):
            raise BadInput(flaw)
        stored = parse(recording.run.details)
    stored.decoder.check_fits(recording)
    return recording, stored
