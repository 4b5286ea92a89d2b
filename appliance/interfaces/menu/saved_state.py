"""What the box remembers from one start to the next."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from appliance.errors import BadInput
from appliance.records import documents
from appliance.records.store import Store
from appliance.records.stored_run import DERIVED
from appliance.session.patients import new_code
from appliance.settings.settings import VOLUMES

FIRST_PATIENT = "1"


@dataclass(frozen=True)
class SavedState:
    patient: str | None = None
    volume: int | None = None
    notice_given: bool = False  # that Bedside is not a certified medical device


def load_state(store: Store) -> SavedState:
    """Read the state, leaving out a value that makes no sense or a patient who was erased."""
    content = documents.load(_path(store)) or {}
    patient, volume = content.get("patient"), content.get("volume")
    return SavedState(
        patient if patient in store.patients() else None,
        volume if isinstance(volume, int) and volume in VOLUMES else None,
        content.get("notice_given") is True,
    )


def save_state(store: Store, state: SavedState) -> None:
    if state.patient:
        store.add_patient(state.patient)
    documents.save(_path(store), asdict(state))


def starting_patient(store: Store) -> tuple[str, bool]:
    """Give the last patient, and False. If they were erased, give a new one, and True."""
    with suppress(BadInput):  # the service speaks of it
        last = (documents.load(_path(store)) or {}).get("patient")
        if last in store.patients():
            return str(last), False
        if last or (store.highest_number() and not store.knows(FIRST_PATIENT)):
            return new_code(store, str(last)), True
    return FIRST_PATIENT, False


def _path(store: Store) -> Path:
    return store.dataset / DERIVED / "box.json"
