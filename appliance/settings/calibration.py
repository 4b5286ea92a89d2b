"""What `bedside calibrate` has measured on this box. It overrules the settings file."""

import os
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from appliance.errors import BadInput
from appliance.paradigms.schedule import Paradigm
from appliance.records import documents
from appliance.records.atomic import storage_faults
from appliance.records.store import Store
from appliance.records.stored_run import DERIVED
from appliance.settings.section import Section
from appliance.settings.settings import FULL_SCALE_DB, LOWEST_MIXER_DB, Delay, Settings

Part = Literal["tactors", "sound", "display", "level"]
PARTS: tuple[Part, ...] = ("tactors", "sound", "display", "level")


class MeasuredDelay(Section):
    delay_ms: Delay
    jitter_ms: float = Field(ge=0)
    devices: str


class MeasuredLevel(Section):
    full_scale_db: float
    mixer_db: float
    devices: str


class Calibration(Section):
    tactors: MeasuredDelay | None = None
    sound: MeasuredDelay | None = None
    display: MeasuredDelay | None = None
    level: MeasuredLevel | None = None

    def holds_for(self, settings: Settings) -> list[Part]:
        """Return the parts that were measured with the devices of those settings."""
        return [
            part
            for part in PARTS
            if (found := getattr(self, part)) and found.devices == devices_of(part, settings)
        ]

    def applied_to(self, settings: Settings) -> Settings:
        values, holds = settings.model_dump(), self.holds_for(settings)
        for part in ("tactors", "sound", "display"):
            if part in holds:
                values[part]["delay_ms"] = getattr(self, part).delay_ms
        if self.level:
            sound = settings.sound
            # A mixer may not follow its setting, so only a rise is believed.
            level_db = self.level.full_scale_db + max(
                0, sound.patient_mixer_db - self.level.mixer_db
            )
            if level_db > FULL_SCALE_DB[1]:
                raise BadInput(
                    f"the earphones reach {level_db:g} dB, which is too loud; lower "
                    "sound.patient_mixer_db or use others, and run `bedside calibrate --level`"
                )
            # With other earphones, the louder guess is the safer one.
            least_db = FULL_SCALE_DB[0] if "level" in holds else sound.full_scale_db
            values["sound"]["full_scale_db"] = max(level_db, least_db)
        return Settings.checked(values, "calibration.json")


def delayed_part(paradigm: Paradigm) -> Part:
    """Name the part of the box whose delay a paradigm's stimuli have."""
    return "display" if paradigm.is_seen else "tactors" if paradigm.tactors else "sound"


def quietest(settings: Settings) -> Settings:
    """Return the settings with the sound so soft that it is safe with any earphones."""
    safe = {"full_scale_db": FULL_SCALE_DB[1], "patient_mixer_db": LOWEST_MIXER_DB}
    return settings.model_copy(update={"sound": settings.sound.model_copy(update=safe)})


def devices_of(part: Part, settings: Settings) -> str:
    """Name the devices that a measurement of this part is valid for."""
    amplifier = settings.amplifier
    board = f"{amplifier.board} {amplifier.lsl_stream} {amplifier.delay_ms:g}"
    earphones = settings.sound.devices[1]
    level = f"{earphones} {settings.sound.patient_mixer_db:g}"
    return {"sound": f"{board} {earphones}", "level": level}.get(part, board)


def load_calibration(store: Store) -> Calibration:
    """Load the calibration. A damaged one is refused, since sounds could then be far too loud."""
    if not os.path.exists(path := _path(store)):  # noqa: PTH110 - false if the folder is unreadable
        return Calibration()
    if (content := documents.load(path)) is None:
        raise BadInput(
            f"{path.name} is damaged; run `bedside calibrate --forget`, and measure again"
        )
    return Calibration.checked(content, path.name)


def save_calibration(store: Store, **parts: Any) -> None:
    calibration = load_calibration(store).model_copy(update=parts)
    # An earlier release refuses a part that it does not know, so an unmeasured one is left out.
    documents.save(_path(store), calibration.model_dump(exclude_none=True))


def forget_calibration(store: Store) -> None:
    with storage_faults(_path(store)):
        _path(store).unlink(missing_ok=True)


def _path(store: Store) -> Path:
    return store.dataset / DERIVED / "calibration.json"
