"""What the box remembers from one start to the next."""

from dataclasses import asdict, dataclass
from pathlib import Path

from appliance.store import documents
from appliance.store.store import Store
from appliance.store.stored_run import DERIVED

VOLUMES = range(1, 6)


@dataclass(frozen=True)
class Memory:
    patient: str | None = None
    volume: int | None = None
    notice_given: bool = False  # that Bedside is not a certified medical device


def recall(store: Store) -> Memory:
    """A value that makes no sense, or a patient who has been erased, is forgotten."""
    content = documents.load(_path(store)) or {}
    patient, volume = content.get("patient"), content.get("volume")
    return Memory(
        patient if patient in store.patients() else None,
        volume if isinstance(volume, int) and volume in VOLUMES else None,
        content.get("notice_given") is True,
    )


def remember(store: Store, memory: Memory) -> None:
    if memory.patient:
        store.add_patient(memory.patient)
    documents.save(_path(store), asdict(memory))


def _path(store: Store) -> Path:
    return store.dataset / DERIVED / "box.json"
