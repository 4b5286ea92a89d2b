"""How the box is built."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, field_validator

from appliance.settings.limits import LONGEST_RELAY_S, OUTPUT_PINS
from appliance.settings.section import Section, any_case

VOLUMES = range(1, 6)


def _low_at_boot(pin: int) -> int:
    if pin not in OUTPUT_PINS:
        raise ValueError(f"pin {pin} is not low at boot or not free; use one of {OUTPUT_PINS}")
    return pin


Pin = Annotated[int, Field(ge=2, le=27)]
OutputPin = Annotated[int, AfterValidator(_low_at_boot)]
Delay = Annotated[float, Field(ge=0, le=300)]
# A BDF label holds 16 printable ASCII characters.
ChannelName = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[ -~]{1,16}$")]


class AmplifierSettings(Section):
    board: Annotated[Literal["ads1299", "cyton"], BeforeValidator(any_case)] = "ads1299"
    channels: tuple[ChannelName, ...] = Field(
        default=("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz"), min_length=1, max_length=8
    )
    mains_hz: Literal[50, 60] = 50
    delay_ms: Delay = 0
    spi_bus: Literal[0, 1] = 0
    spi_device: Literal[0, 1] = 0
    spi_speed_hz: int = Field(default=2_000_000, ge=500_000, le=4_000_000)
    drdy_pin: Pin = 26
    serial_port: str = "/dev/ttyUSB0"

    @field_validator("channels")
    @classmethod
    def _named_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        folded = [name.lower() for name in names]
        for name in names:
            if folded.count(name.lower()) > 1:
                raise ValueError(f"{name} is named twice")
        return names


class PinSettings(Section):
    backend: Annotated[Literal["gpiod", "rpi-gpio"], BeforeValidator(any_case)] = "gpiod"
    left_tactor: OutputPin = 17
    right_tactor: OutputPin = 27
    distractor_tactor: OutputPin = 22
    lamp: OutputPin = 23
    relay: OutputPin = 24
    next_button: Pin = 5
    ok_button: Pin = 6
    stop_button: Pin = 16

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
    patient_device: str = "default"
    room_device: str = "default"
    delay_ms: Delay = 0
    full_scale_db: float = Field(default=90, ge=80, le=120)
    volume: int = Field(default=4, ge=VOLUMES[0], le=VOLUMES[-1])

    @property
    def has_own_headphones(self) -> bool:
        return self.room_device != self.patient_device


class SwitchSettings(Section):
    pulse_ms: float = Field(default=250, ge=20, le=LONGEST_RELAY_S * 1000)


class UsbSettings(Section):
    folder: Path = Path("/run/media/bedside")


class LslSettings(Section):
    enabled: bool = False
