"""The one error that drivers raise."""

from enum import StrEnum


class Device(StrEnum):
    AMPLIFIER = "amplifier"
    REFERENCE = "reference"  # its electrode
    PINS = "pins"
    SOUND = "sound"
    EARPHONES = "earphones"  # their loudness
    SWITCH = "switch"  # the patient's
    DISPLAY = "display"
    TIMING = "timing"  # the real-time process itself


class DeviceFault(Exception):
    """A device is missing or misbehaves. `cause` is one line for the user."""

    def __init__(self, device: Device, cause: str) -> None:
        super().__init__(device, cause)
        self.device = device
        self.cause = cause

    def __str__(self) -> str:
        return self.cause
