"""The tables of settings, the rules that span them, and the reading of a settings file."""

import math
import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

from appliance.errors import BadInput
from appliance.paradigms.registry import WITH_SPELLER
from appliance.paradigms.schedule import Design
from appliance.readers.text import decode, read_small_file
from appliance.settings.limits import (
    LONGEST_RELAY_S,
    LONGEST_TAP_S,
    OUTPUT_PINS,
    SHORTEST_FLASH_SOA_MS,
    SPI_PINS,
)
from appliance.settings.profile import DesignName, Profile
from appliance.settings.section import Section, any_case

VOLUMES = range(1, 6)
FULL_SCALE_DB = (80, 120)
LOWEST_MIXER_DB = -60
LONGEST_DELAY_MS = 300
AUTO, NO_DEVICE = "auto", "none"  # for a sound device

SYSTEM_SETTINGS = Path("/etc/bedside/bedside.toml")
LARGEST_BYTES = 100_000
# Word processors put these in; no setting has a use for them.
_PLAIN_MARKS = str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ")


def _low_at_boot(pin: int) -> int:
    if pin not in OUTPUT_PINS:
        raise ValueError(f"pin {pin} is not low at boot or not free; use one of {OUTPUT_PINS}")
    return pin


Pin = Annotated[int, Field(ge=2, le=27)]
OutputPin = Annotated[int, AfterValidator(_low_at_boot)]
Delay = Annotated[float, Field(ge=0, le=LONGEST_DELAY_MS)]
# A BDF label holds 16 printable ASCII characters.
ChannelName = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[ -~]{1,16}$")]


class AmplifierSettings(Section):
    board: Annotated[Literal["ads1299", "cyton", "lsl"], BeforeValidator(any_case)] = "ads1299"
    channels: tuple[ChannelName, ...] = Field(
        default=("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz"), min_length=1, max_length=8
    )
    mains_hz: Literal[50, 60] = 50
    delay_ms: Delay = 0
    spi_bus: Literal[0, 1] = 0
    spi_device: Literal[0, 1] = 0
    spi_speed_hz: int = Field(default=500_000, ge=500_000, le=4_000_000)
    drdy_pin: Pin = 26
    has_led: bool = True
    serial_port: str = "/dev/ttyUSB0"
    lsl_stream: str = ""
    series_kohm: float | None = Field(default=None, ge=0, le=100)  # None for the board's own
    excitation_na: float | None = Field(default=None, ge=3, le=9)

    @field_validator("channels")
    @classmethod
    def _named_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        folded = [name.lower() for name in names]
        for name in names:
            if folded.count(name.lower()) > 1:
                raise ValueError(f"{name} is named twice")
        return names


class PinSettings(Section):
    backend: Annotated[Literal["gpiod", "rpi-gpio", "none"], BeforeValidator(any_case)] = "gpiod"
    left_tactor: OutputPin = 17
    right_tactor: OutputPin = 27
    distractor_tactor: OutputPin = 22
    lamp: OutputPin = 23
    relay: OutputPin = 24
    next_button: Pin = 5
    ok_button: Pin = 6
    stop_button: Pin = 16
    patient_switch: Pin = 13

    @property
    def tactors(self) -> dict[str, int]:
        return {
            "left": self.left_tactor,
            "right": self.right_tactor,
            "distractor": self.distractor_tactor,
        }

    @property
    def outputs(self) -> tuple[int, ...]:
        return (*self.tactors.values(), self.lamp, self.relay)

    @property
    def buttons(self) -> dict[str, int]:
        return {"next": self.next_button, "ok": self.ok_button, "stop": self.stop_button}


class TactorSettings(Section):
    delay_ms: Delay = 30


class SoundSettings(Section):
    patient_device: str = AUTO
    room_device: str = AUTO
    patient_mixer_db: float = Field(default=-20, ge=LOWEST_MIXER_DB, le=0)
    delay_ms: Delay = 0
    full_scale_db: float = Field(default=90, ge=FULL_SCALE_DB[0], le=FULL_SCALE_DB[1])
    volume: int = Field(default=4, ge=VOLUMES[0], le=VOLUMES[-1])

    @property
    def devices(self) -> tuple[str, str]:
        """The room's and the patient's. Earlier example files had "default" for both."""
        both = self.room_device, self.patient_device
        return (AUTO, AUTO) if both == ("default", "default") else both


class DisplaySettings(Section):
    delay_ms: Delay = 0


class SwitchSettings(Section):
    pulse_ms: float = Field(default=250, ge=20, le=LONGEST_RELAY_S * 1000)


class UsbSettings(Section):
    folder: Path = Path("/run/media/bedside")


class LslSettings(Section):
    enabled: bool = False


class PageSettings(Section):
    country: str = ""  # for the Wi-Fi network

    @field_validator("country")
    @classmethod
    def _two_letters(cls, country: str) -> str:
        if not re.fullmatch("([A-Za-z]{2})?", country := country.strip()):
            raise ValueError(f"{country!r:.40} is not a code of two letters, such as AT or US")
        return country.upper().replace("UK", "GB")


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
    display: DisplaySettings = Field(default_factory=DisplaySettings)
    switch: SwitchSettings = Field(default_factory=SwitchSettings)
    usb: UsbSettings = Field(default_factory=UsbSettings)
    lsl: LslSettings = Field(default_factory=LslSettings)
    page: PageSettings = Field(default_factory=PageSettings)
    patient: Profile = Field(default_factory=Profile)
    paradigms: dict[DesignName, DesignChanges] = Field(default_factory=dict)

    def for_patient(self, profile: Profile) -> Self:
        return self.model_copy(update={"patient": profile})

    def design(self, paradigm: str, profile: Profile | None = None) -> Design:
        """Give the design at that patient's pace, or as near as the stimuli leave room for."""
        design = self._unpaced(paradigm)
        shortest_ms = math.ceil(design.stimulus_ms / WITH_SPELLER[paradigm].fullest)
        if WITH_SPELLER[paradigm].is_seen:
            shortest_ms = max(shortest_ms, SHORTEST_FLASH_SOA_MS)
        soa_ms = design.soa_ms / (profile or self.patient).pace
        return replace(design, soa_ms=max(soa_ms, min(shortest_ms, design.soa_ms)))

    def _unpaced(self, paradigm: str) -> Design:
        changes = self.paradigms.get(paradigm, DesignChanges())
        return replace(WITH_SPELLER[paradigm].design, **changes.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _lsl_one_way(self) -> Self:
        if self.amplifier.board == "lsl" and self.lsl.enabled and not self.amplifier.lsl_stream:
            raise ValueError(
                "with lsl.enabled, set amplifier.lsl_stream, or the box may hear itself"
            )
        return self

    @model_validator(mode="after")
    def _each_pin_once(self) -> Self:
        claims = [(f"pins.{key}", pin) for key, pin in self.pins if key != "backend"]
        if self.pins.patient_switch == PinSettings().patient_switch:
            claims.pop()  # only a switch in use claims it, so the pin may serve another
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
            if WITH_SPELLER[name].is_seen and design.soa_ms < SHORTEST_FLASH_SOA_MS:
                raise ValueError(
                    f"paradigms.{name}.soa_ms is {design.soa_ms:g}, but flashes must be "
                    f"{SHORTEST_FLASH_SOA_MS:g} ms apart or more"
                )
        return self


def load_settings(path: Path | None = None) -> Settings:
    """Read `path`, else $BEDSIDE_SETTINGS, else the system's file; else give the defaults."""
    if path is None and os.environ.get("BEDSIDE_SETTINGS"):
        path = Path(os.environ["BEDSIDE_SETTINGS"])
    if path is None and not SYSTEM_SETTINGS.exists():
        return Settings()
    path = path or SYSTEM_SETTINGS
    settings = Settings.checked(read_toml(path), path.name)
    if settings.patient.flashes:
        raise BadInput(
            f"{path.name}: flashes can provoke seizures, so patient.flashes is set for one "
            "patient at a time, with `bedside patient`"
        )
    return settings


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
