"""What the box remembers from one start to the next."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from appliance.errors import BadInput
from appliance.service.patients import new_code
from appliance.settings.profile import Profile, load_profile
from appliance.settings.settings import VOLUMES
from appliance.store import documents
from appliance.store.store import Store
from appliance.store.stored_run import DERIVED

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


def starting_patient(store: Store, defaults: Profile) -> tuple[str, BadInput | None]:
    """Give the last patient or, if their profile is broken, a new one and the error.

    One patient's broken profile must not keep the box from starting.
    """
    patient = FIRST_PATIENT
    with suppress(BadInput):  # the service speaks of it
        patient = load_state(store).patient or patient
    try:
        load_profile(store, patient, defaults)
    except BadInput as error:
        if added := new_code([patient, *store.patients()]):
            return added, error
        raise
    return patient, None


def _path(store: Store) -> Path:
    return store.dataset / DERIVED / "box.json"
