"""What a person has confirmed about this box's sound cards, by listening or with a meter."""

from contextlib import suppress
from pathlib import Path

from pydantic import Field

from appliance.errors import BadInput
from appliance.records import documents
from appliance.records.atomic import storage_faults
from appliance.records.store import Store
from appliance.records.stored_run import DERIVED
from appliance.settings.limits import LOUDEST_DB
from appliance.settings.section import Section
from appliance.settings.settings import SoundSettings


class Approval(Section):
    """The earphones on this card are safe, as long as the settings get no louder."""

    card: str  # its model and its port
    loudest_dbfs: float  # what the settings allowed at the time
    turn_down_db: float = Field(default=0, ge=0)  # since the listener found that too loud
    is_measured: bool = False
    is_withdrawn: bool = False  # a new check was begun; the card is still known as the patient's

    def holds_for(self, sound: SoundSettings) -> bool:
        return not self.is_withdrawn and loudest_dbfs(sound) <= self.loudest_dbfs


class ConfirmedSound(Section):
    room: str | None = None  # the speaker's card, if someone had to say which it is
    earphones: Approval | None = None


def loudest_dbfs(sound: SoundSettings) -> float:
    """Give the level of the loudest sound that can reach the patient, after the mixer."""
    return round(LOUDEST_DB - sound.full_scale_db + sound.patient_mixer_db, 1)


def load_confirmed_sound(store: Store) -> ConfirmedSound:
    """Read what was confirmed. A file that cannot be used confirms nothing, so the box asks."""
    with suppress(BadInput):
        return ConfirmedSound.checked(documents.load(_path(store)) or {}, _path(store).name)
    return ConfirmedSound()


def save_confirmed_sound(store: Store, confirmed: ConfirmedSound) -> None:
    documents.save(_path(store), confirmed.model_dump())


def forget_confirmed_sound(store: Store) -> None:
    with storage_faults(_path(store)):
        _path(store).unlink(missing_ok=True)


def _path(store: Store) -> Path:
    return store.dataset / DERIVED / "sound.json"
