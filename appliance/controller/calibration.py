"""Calibration: what to measure, and dropping what was measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput
from appliance.maintenance.calibrate import Measured, measure_delay, play_meter_tone, store_level
from appliance.maintenance.sound_setup import find_speaker
from appliance.records.store import Store
from appliance.session.session import Session
from appliance.settings.calibration import Part, forget_calibration
from appliance.settings.confirmed_sound import forget_confirmed_sound
from appliance.simulation.loop import attend_calibration


@dataclass(frozen=True)
class Calibrate:
    parts: tuple[Part, ...]
    loop_input: int | None  # counted from 1; None for the last
    read_meter_db: Callable[[], float]  # asks what the sound level meter showed


def calibrate(session: Session, command: Calibrate) -> list[Measured]:
    """Measure and store each part. One that the box lacks, or that NEXT skips, is left out."""
    inputs, found = len(session.settings.amplifier.channels), []
    if (channel := (command.loop_input or inputs) - 1) >= inputs:
        raise BadInput(f"--input is {command.loop_input}, but the settings name {inputs} channels")
    find_speaker(session)
    for part in command.parts:
        if part == "tactors" and session.settings.pins.backend == "none":
            continue
        if session.simulated:
            attend = partial(attend_calibration, part, None if part == "level" else channel)
            session.box.link.send(ActOnHardware(attend))
        if part == "level":
            play_meter_tone(session)
            found.append(store_level(session, command.read_meter_db()))
        elif delay := measure_delay(session, part, channel):
            found.append(delay)
    return found


def forget_measurements(store: Store) -> None:
    forget_calibration(store)
    forget_confirmed_sound(store)
