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
    documents.save(_path(store), asdict(state))


def starting_patient(store: Store, chosen: str | None) -> tuple[str, bool]:
    """Return the patient with whom the service starts, and whether to announce them as new.

    That is the chosen one, or else the last one. If the last one was erased, it is a new number.
    """
    with suppress(BadInput):  # the service speaks of an unreadable folder
        if chosen:
            return chosen, not store.knows(chosen)
        last = (documents.load(_path(store)) or {}).get("patient")
        if last in store.patients():
            return str(last), False
        if last or first_patient_is_gone(store):
            return new_code(store, str(last)), True
    return chosen or FIRST_PATIENT, False


def first_patient_is_gone(store: Store) -> bool:
    """Tell whether the default code may be an erased patient's, and so must not be used again."""
    return bool(store.highest_number()) and not store.knows(FIRST_PATIENT)


def prepare_store(store: Store, patient: str) -> bool:
    """Add the patient and mend interrupted recordings. Tell whether there were any to mend."""
    store.add_patient(patient)
    return bool(store.recover())


def _path(store: Store) -> Path:
    return store.dataset / DERIVED / "box.json"
