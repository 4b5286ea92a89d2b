"""All that passes between the application and the device loop, which may be another process."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from drivers.amplifier import Mode, Samples
from drivers.errors import DeviceFault
from drivers.frames import TimedFlash
from drivers.picture import Picture
from drivers.sound import Played, Sound


class Press(StrEnum):
    NEXT = "next"
    OK = "ok"
    STOP = "stop"
    HOLD_STOP = "hold-stop"  # follows its STOP


class Lamp(StrEnum):
    OFF = "off"
    READY = "ready"
    BUSY = "busy"
    FAULT = "fault"


class Listener(StrEnum):
    PATIENT = "patient"
    ROOM = "room"


class MonitorKind(StrEnum):
    NONE = "none"
    EMULATED = "emulated"
    REAL = "real"


@dataclass(frozen=True)
class Pulse:
    offset_s: float
    pin: int
    duration_s: float
    tag: int


@dataclass(frozen=True)
class SetEeg:
    mode: Mode | None  # None stops the converter
    attached: tuple[bool, ...] | None = None  # for each named channel; None for all of them


@dataclass(frozen=True)
class OpenSound:
    """Opening a card takes time in which samples would be lost, so it comes before a run."""


@dataclass(frozen=True)
class UseCards:
    """Names sound cards by their identity, as a person has confirmed them."""

    room: str | None = None  # it matters only if several could be the room's
    earphones: str | None = None
    is_approved: bool = False  # their loudness; if not, nothing is played to the patient
    turn_down_db: float = 0.0  # of the earphones
    is_soft: bool = False  # the room's card may turn out to be the patient's


@dataclass(frozen=True)
class LookAtCards:
    """Asks which sound cards are plugged in. A report gives the answer."""


@dataclass(frozen=True)
class OpenDisplay:
    """Comes before a run, as OpenSound does. A report names the monitor once it is open."""

    is_needed: bool  # if not, a missing or failing monitor is no fault, and it cannot flash


@dataclass(frozen=True)
class ShowPicture:
    picture: Picture


@dataclass(frozen=True)
class CloseDisplay:
    """Leave the monitor dark."""


@dataclass(frozen=True)
class KeyPressed:
    press: Press


@dataclass(frozen=True)
class WatchSwitch:
    """While on, reports carry the edges of the patient's switch, beginning with its level."""

    on: bool


@dataclass(frozen=True)
class SwitchKeyPressed:
    """A key stands in for the patient's switch."""

    hold_s: float  # that a press needs


@dataclass(frozen=True)
class Play:
    presses_seen: int  # a Play is dropped if a press that would have ended it crossed it on its way
    lead_s: float = 0.0
    pulses: tuple[Pulse, ...] = ()
    sounds: tuple[Sound, ...] = ()
    listener: Listener = Listener.PATIENT
    flashes: tuple[TimedFlash, ...] = ()


@dataclass(frozen=True)
class StopOutputs:
    """End all touch, sound and flashes now."""


@dataclass(frozen=True)
class SetLamp:
    lamp: Lamp


@dataclass(frozen=True)
class LockButtons:
    """While on, only STOP interrupts: a stray press must not spoil a block."""

    on: bool


@dataclass(frozen=True)
class ActOnHardware:
    """Run a function on the hardware, such as pressing an emulated button."""

    action: Callable[[Any], None]


Command = (
    SetEeg
    | OpenSound
    | UseCards
    | LookAtCards
    | OpenDisplay
    | ShowPicture
    | CloseDisplay
    | KeyPressed
    | WatchSwitch
    | SwitchKeyPressed
    | Play
    | StopOutputs
    | SetLamp
    | LockButtons
    | ActOnHardware
)


@dataclass(frozen=True)
class EegStarted:
    description: str
    has_test_modes: bool
    series_kohm: float
    excitation_na: float
    mode: Mode


@dataclass(frozen=True)
class CardsFound:
    """The identities of the sound cards that are plugged in."""

    for_room: tuple[str, ...]  # if someone must say which is the room's; else empty
    earphones: str
    may_play: bool  # whether those earphones are approved


@dataclass
class Report:
    """What happened since the last one."""

    time_s: float = 0.0
    quiet_for_s: float = 0.0  # the loop expects to block for up to this long
    started: EegStarted | None = None
    monitor: MonitorKind | None = None  # the answer to OpenDisplay
    cards: CardsFound | None = None  # the answer to LookAtCards
    samples: Samples | None = None
    played: list[Played] = field(default_factory=list)
    presses: list[Press] = field(default_factory=list)
    switch: list[tuple[float, bool]] = field(default_factory=list)  # when, and whether it closed
    stuck: list[Press] = field(default_factory=list)  # down from the start; in the first report
    lacks_priority: bool = False  # the real-time process was refused it; in the first report
    fault: DeviceFault | None = None
