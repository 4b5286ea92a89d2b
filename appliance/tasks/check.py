"""The electrode check: once, or with spoken guidance until every electrode holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.signal.health import Contact, Grade, grade_electrodes, impedances_kohm
from appliance.engine.box import Box
from appliance.engine.messages import EegStarted, Press, Report
from appliance.tasks.shared.speaker import Speaker
from appliance.voice.catalogue import Catalogue
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ, Mode, Samples
from drivers.clock_fit import ClockFit

REMIND_S = 20.0
LONGEST_CHECK_S = 300.0

SETTLING_SAMPLES = 10


def check_electrodes(box: Box) -> list[Contact]:
    # Apart, since the chip cannot flag a lead while it excites it.
    resting = measure(box, Mode.EEG, 1.0)
    excited = measure(box, Mode.IMPEDANCE, 1.0)
    kohm = impedances_kohm(excited.eeg_uv, excited.board.series_ohm)
    names = box.settings.amplifier.channels
    return grade_electrodes(names, resting.eeg_uv, RATE_HZ, resting.lead_off, kohm)


def guide_electrodes(box: Box, speaker: Speaker) -> bool:
    """Name one bad electrode at a time and say when it is fixed. False if some stay bad."""
    names = box.settings.amplifier.channels
    speaker.say("check.starting")
    box.presses.clear()
    end_s, remind_s = box.now_s + LONGEST_CHECK_S, 0.0
    named: int | None = None
    while box.now_s < end_s:
        contacts = check_electrodes(box)
        bad = [index for index, contact in enumerate(contacts) if not contact.usable]
        if named is not None and named not in bad:
            speaker.say("check.fixed")
            named = None
        if not bad:
            speaker.say("check.all_good")
            return True
        if named is None or box.now_s >= remind_s:
            named = bad[0]
            if len(bad) == len(names):
                speaker.say("check.all_off", "check.or_go_on")
            else:
                problem = "check.loose" if contacts[named].grade is Grade.OFF else "check.poor"
                place = place_prompts(speaker.catalogue, names, named)
                speaker.say(problem, *place, "check.how_to_fix", "check.or_go_on")
            remind_s = box.now_s + REMIND_S
        if box.next_press(1.0) is Press.OK:
            break
    speaker.say("check.some_bad")
    return False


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


def measure(box: Box, mode: Mode, seconds: float) -> Measurement:
    """Take a short stretch of samples without recording it."""
    chunks: list[Samples] = []
    fit = ClockFit(RATE_HZ)

    def keep(report: Report) -> None:
        if report.samples is not None and len(report.samples.number):
            chunks.append(report.samples)
            fit.add(report.samples.number, report.samples.time_s)

    length = SETTLING_SAMPLES + round(seconds * RATE_HZ)
    with box.converting(mode) as board, box.observed_by(keep):
        box.wait_until(lambda: chunks and chunks[-1].number[-1] - chunks[0].number[0] >= length)
    channels = len(box.settings.amplifier.channels)
    rows = np.concatenate([chunk.number for chunk in chunks]) - chunks[0].number[0]
    eeg_uv = np.full((rows[-1] + 1, channels), np.nan)
    eeg_uv[rows] = np.vstack([chunk.codes[:, :channels] for chunk in chunks]) * MICROVOLTS_PER_CODE
    lead_off = np.vstack([chunk.lead_off[:, :channels] for chunk in chunks]).mean(axis=0) > 0.5
    return Measurement(board, eeg_uv[SETTLING_SAMPLES:length], lead_off, fit.rate_hz)
