"""All settings, the rules that span their tables, and the reading of a settings file."""

import math
import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from appliance.errors import BadInput
from appliance.paradigms.registry import WITH_SPELLER
from appliance.paradigms.schedule import Design
from appliance.readers.text import decode, read_small_file
from appliance.settings.limits import LONGEST_TAP_S, SPI_PINS
from appliance.settings.profile import DesignName, Profile
from appliance.settings.section import Section
from appliance.settings.wiring import (
    AmplifierSettings,
    LslSettings,
    PinSettings,
    SoundSettings,
    SwitchSettings,
    TactorSettings,
    UsbSettings,
)

SYSTEM_SETTINGS = Path("/etc/bedside/bedside.toml")
LARGEST_BYTES = 100_000
# Word processors put these in; no setting has a use for them.
_PLAIN_MARKS = str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ")


class DesignChanges(Section):
    """What is left out keeps the paradigm's own value."""

    blocks: int | None = Field(default=None, ge=12, le=48, multiple_of=2)
    sequences: int | None = Field(default=None, ge=1, le=30)
    soa_ms: float | None = Field(default=None, ge=150, le=1400)
    stimulus_ms: float | None = Field(default=None, ge=40, le=LONGEST_TAP_S * 1000)


class Settings(Section):
    format: Literal[1] = 1
    language: str = "en"
    amplifier: AmplifierSettings = Field(default_factory=AmplifierSettings)
    pins: PinSettings = Field(default_factory=PinSettings)
    tactors: TactorSettings = Field(default_factory=TactorSettings)
    sound: SoundSettings = Field(default_factory=SoundSettings)
    switch: SwitchSettings = Field(default_factory=SwitchSettings)
    usb: UsbSettings = Field(default_factory=UsbSettings)
    lsl: LslSettings = Field(default_factory=LslSettings)
    patient: Profile = Field(default_factory=Profile)
    paradigms: dict[DesignName, DesignChanges] = Field(default_factory=dict)

    def for_patient(self, profile: Profile) -> Self:
        return self.model_copy(update={"patient": profile})

    def design(self, paradigm: str, profile: Profile | None = None) -> Design:
        """Give the design at that patient's pace, or as near as the stimuli leave room for."""
        design = self._unpaced(paradigm)
        shortest_ms = math.ceil(design.stimulus_ms / WITH_SPELLER[paradigm].fullest)
        soa_ms = design.soa_ms / (profile or self.patient).pace
        return replace(design, soa_ms=max(soa_ms, min(shortest_ms, design.soa_ms)))

    def _unpaced(self, paradigm: str) -> Design:
        changes = self.paradigms.get(paradigm, DesignChanges())
        return replace(WITH_SPELLER[paradigm].design, **changes.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _each_pin_once(self) -> Self:
        claims = [(f"pins.{key}", pin) for key, pin in self.pins if key != "backend"]
        if self.amplifier.board == "ads1299":
            claims.append(("amplifier.drdy_pin", self.amplifier.drdy_pin))
            claims += [("the SPI bus", pin) for pin in SPI_PINS[self.amplifier.spi_bus]]
        users: dict[int, str] = {}
        for user, pin in claims:
            if users.setdefault(pin, user) != user:
                raise ValueError(f"pin {pin} is used twice, by {users[pin]} and {user}")
        return self

    @model_validator(mode="after")
    def _room_for_each_stimulus(self) -> Self:
        for name in self.paradigms:
            design, fullest = self._unpaced(name), WITH_SPELLER[name].fullest
            if design.stimulus_ms > fullest * design.soa_ms:
                raise ValueError(
                    f"paradigms.{name}.stimulus_ms is {design.stimulus_ms:g}, but it may be "
                    f"{fullest:.0%} of soa_ms ({design.soa_ms:g}) at most"
                )
        return self


def load_settings(path: Path | None = None) -> Settings:
    """Read `path`, else $BEDSIDE_SETTINGS, else the system's file; else give the defaults."""
    if path is None and os.environ.get("BEDSIDE_SETTINGS"):
        path = Path(os.environ["BEDSIDE_SETTINGS"])
    if path is None and not SYSTEM_SETTINGS.exists():
        return Settings()
    path = path or SYSTEM_SETTINGS
    return Settings.checked(read_toml(path), path.name)


def read_toml(path: Path) -> dict[str, Any]:
    """Read TOML as people save it: in any encoding, line ending and case of keys."""
    data = read_small_file(path, LARGEST_BYTES, "settings file")
    try:
        text = "\n".join(decode(data).splitlines()).translate(_PLAIN_MARKS)
        return _lower_keys(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise BadInput(f"{path.name}: not valid TOML: {error}") from None
    except ValueError as error:
        raise BadInput(f"{path.name}: {error}") from None


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise BadInput(f"{key} is set twice")
        lowered[key.lower()] = _lower_keys(value) if isinstance(value, dict) else value
    return lowered
