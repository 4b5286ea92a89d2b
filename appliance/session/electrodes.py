"""The electrode check: once, or with spoken guidance until every electrode holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from appliance.engine.box import Box
from appliance.engine.messages import EegStarted, Press, Report
from appliance.session.events import ContactsGraded
from appliance.session.session import Session
from appliance.signal.health import (
    ChannelState,
    Contact,
    Grade,
    grade_electrodes,
    impedances_kohm,
)
from appliance.voice.catalogue import Catalogue
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ, Mode, Samples
from drivers.clock_fit import ClockFit
from drivers.errors import Device, DeviceFault

REMIND_S = 20.0
LONGEST_CHECK_S = 300.0
LONGEST_WATCH_S = 600.0

SETTLING_SAMPLES = 10
LEAST_KOHM = 0.5  # with the board's own resistance

LeadFault = Literal["loose", "poor", "bridged"]


def check_electrodes(box: Box) -> list[Contact]:
    """Impedance comes second, and only for attached leads: an open one would spoil the others'."""
    names, resting = box.settings.amplifier.channels, measure(box, Mode.EEG, 1.0)
    contacts = grade_electrodes(names, resting.eeg_uv, RATE_HZ, resting.lead_off)
    attached = tuple(contact.grade is not Grade.OFF for contact in contacts)
    if not (resting.board.has_test_modes and any(attached)):
        return contacts
    excited, board = measure(box, Mode.IMPEDANCE, 1.0, attached), resting.board
    kohm = impedances_kohm(excited.eeg_uv, board.excitation_na)
    if kohm[list(attached)].max() < LEAST_KOHM:
        raise DeviceFault(Device.AMPLIFIER, "The board's test current does not show in its signal.")
    kohm = np.maximum(kohm - board.series_kohm, 0)
    return grade_electrodes(names, resting.eeg_uv, RATE_HZ, resting.lead_off, kohm)


def guide_electrodes(session: Session) -> bool:
    """Name one bad electrode at a time and say when it is fixed. False if some stay bad."""
    box, speaker = session.box, session.speaker
    speaker.say("check.starting")
    box.presses.clear()
    end_s, remind_s = box.now_s + LONGEST_CHECK_S, 0.0
    named: int | None = None
    while box.now_s < end_s:
        contacts = check_electrodes(box)
        session.events.emit(ContactsGraded(contacts))
        bad = [index for index, contact in enumerate(contacts) if not contact.usable]
        if named is not None and named not in bad:
            speaker.say("check.fixed")
            named = None
        if not bad:
            speaker.say("check.all_good")
            return True
        if named is None or box.now_s >= remind_s:
            named = bad[0]
            speaker.say(*_trouble(speaker.catalogue, contacts, bad), "check.or_go_on")
            remind_s = box.now_s + REMIND_S
        if box.next_press(1.0) is Press.OK:
            break
    speaker.say("check.some_bad")
    return False


def watch_eeg(session: Session) -> None:
    """Run the amplifier until a press, for whoever watches the traces. Nothing is stored."""
    with session.box.converting():
        session.reply_to("page.ok_ends", longest_s=LONGEST_WATCH_S)


def _trouble(catalogue: Catalogue, contacts: Sequence[Contact], bad: Sequence[int]) -> list[str]:
    if any(each.problem == ChannelState.NO_REFERENCE for each in contacts):
        return ["check.reference"]
    contact, names = contacts[bad[0]], [each.name for each in contacts]
    fault: LeadFault = "loose" if contact.grade is Grade.OFF else "poor"
    fault = "bridged" if contact.problem == ChannelState.BRIDGED else fault
    advice = ["check.how_to_dry" if fault == "bridged" else "check.how_to_fix"]
    return lead_prompts(catalogue, names, bad, fault) + advice * (len(bad) < len(names))


def lead_prompts(
    catalogue: Catalogue, names: Sequence[str], bad: Sequence[int], fault: LeadFault
) -> list[str]:
    """Name the fault of the first bad lead, or say that all are bad."""
    if len(bad) == len(names):
        return ["check.all_alike" if fault == "bridged" else "check.all_off"]
    return [f"check.{fault}", *place_prompts(catalogue, names, bad[0])]


def place_prompts(catalogue: Catalogue, names: Sequence[str], index: int) -> list[str]:
    """Name a lead by its number, and by its place where the catalogue has words for that."""
    place = f"place.{names[index].lower()}"
    number = ["place.number", *catalogue.number(index + 1)]
    return [*number, place] if place in catalogue.prompts else number


@dataclass(frozen=True)
class Measurement:
    board: EegStarted
    eeg_uv: NDArray[np.float64]  # (samples, channels); NaN where lost
    lead_off: NDArray[np.bool_]  # (channels,) for most of the time
    rate_hz: float  # against the host's clock


def measure(
    box: Box, mode: Mode, seconds: float, attached: tuple[bool, ...] | None = None
) -> Measurement:
    """Take a short stretch of samples without recording it."""
    chunks: list[Samples] = []
    fit = ClockFit(RATE_HZ)

    def keep(report: Report) -> None:
        if report.samples is not None and len(report.samples.number):
            chunks.append(report.samples)
            fit.add(report.samples.number, report.samples.time_s)

    length = SETTLING_SAMPLES + round(seconds * RATE_HZ)
    with box.converting(mode, attached) as board, box.observed_by(keep):
        box.wait_until(lambda: chunks and chunks[-1].number[-1] - chunks[0].number[0] >= length)
    channels = len(box.settings.amplifier.channels)
    rows = np.concatenate([chunk.number for chunk in chunks]) - chunks[0].number[0]
    eeg_uv = np.full((rows[-1] + 1, channels), np.nan)
    eeg_uv[rows] = np.vstack([chunk.codes[:, :channels] for chunk in chunks]) * MICROVOLTS_PER_CODE
    lead_off = np.vstack([chunk.lead_off[:, :channels] for chunk in chunks]).mean(axis=0) > 0.5
    return Measurement(board, eeg_uv[SETTLING_SAMPLES:length], lead_off, fit.rate_hz)
