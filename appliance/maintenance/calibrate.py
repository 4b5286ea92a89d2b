"""Measures each output's delay by a loop into an EEG input, and the sound level."""

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.engine.loudness import at_level
from appliance.engine.messages import Listener, Press
from appliance.engine.recorder import Recorder
from appliance.engine.table_picture import PATCH, PATCH_PICTURE
from appliance.errors import BadInput, Stopped
from appliance.maintenance.sound_setup import unapproved_sounds
from appliance.paradigms.schedule import Block, Flash, Stimulus, Tone, Touch
from appliance.records.labels import parse_stimulus_label
from appliance.records.recording import Event
from appliance.session.electrodes import check_electrodes
from appliance.session.session import Session
from appliance.settings.calibration import (
    MeasuredDelay,
    MeasuredLevel,
    Part,
    devices_of,
    save_calibration,
)
from appliance.settings.confirmed_sound import Approval, loudest_dbfs
from appliance.settings.settings import FULL_SCALE_DB, LONGEST_DELAY_MS
from appliance.signal.health import ChannelState, Grade
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ
from drivers.sound import SOUND_RATE_HZ

STIMULI, SOA_S, STIMULUS_S = 40, 0.7013, 0.1  # not a whole number of samples, so phases vary
PULSE_HEIGHT = 8000  # a steady level, since an EEG input passes no tone
METER_DBFS, METER_S = -30.0, 8.0
PITCH_HZ = 1000.0
MOST_JITTER_MS = 5.0  # a standard deviation; it blurs a wave of 100 ms by little
LEAST_HEIGHT = 10.0  # times the noise
CONNECT_S = 300.0
_SIGNALS: dict[Part, Touch | Tone | Flash] = {
    "tactors": Touch("left", STIMULUS_S),
    "sound": Tone((PITCH_HZ,), STIMULUS_S),
    "display": Flash((PATCH,), STIMULUS_S),
}


@dataclass(frozen=True)
class Measured:
    part: Part
    delay_ms: float | None = None
    jitter_ms: float | None = None
    full_scale_db: float | None = None
    problem: str | None = None  # why it cannot be used


class _InMemory:
    """Takes a recorder's samples and events. A loop is no patient, so it gets no file."""

    def __init__(self) -> None:
        self.codes: list[NDArray[np.int32]] = []
        self.onsets_s: list[float] = []

    def add_samples(self, codes: NDArray[np.int32]) -> None:
        self.codes.append(codes)

    def add_event(self, event: Event) -> None:
        if parse_stimulus_label(event.label):
            self.onsets_s.append(event.onset_s)


def measure_delay(session: Session, part: Part, channel: int) -> Measured | None:
    """Have the loop connected, measure, and store the delay. None if NEXT skips it."""
    if session.reply_to(f"calibrate.connect_{part}", longest_s=CONNECT_S) is not Press.OK:
        return None
    _check_nobody_is_attached(session, channel)
    settings = session.settings
    assumed_ms = getattr(settings, part).delay_ms
    with unapproved_sounds(session), ExitStack() as opened:
        if part == "display":
            opened.enter_context(session.box.monitor(is_needed=True))
            session.box.show_picture(PATCH_PICTURE)
        late_ms = 1000 * onsets_after(*_record_loop(session, part, channel), assumed_ms / 1000)
    if len(late_ms) < 0.9 * STIMULI:
        return Measured(part, problem=f"input {channel + 1} shows no clear signal; check the loop")
    delay_ms, jitter_ms = (
        round(assumed_ms + float(late_ms.mean()), 1),
        round(float(late_ms.std()), 1),
    )
    problem = None
    if jitter_ms > MOST_JITTER_MS:
        problem = f"the jitter is over {MOST_JITTER_MS:g} ms; check the loop, or use another device"
    elif not -1 <= delay_ms <= LONGEST_DELAY_MS:
        problem = f"the delay is not from 0 to {LONGEST_DELAY_MS} ms; check amplifier.delay_ms"
    else:
        devices = devices_of(part, settings)
        found = MeasuredDelay(delay_ms=max(delay_ms, 0), jitter_ms=jitter_ms, devices=devices)
        save_calibration(session.store, **{part: found})
    return Measured(part, delay_ms, jitter_ms, problem=problem)


def play_meter_tone(session: Session) -> None:
    if session.reply_to("calibrate.connect_meter", longest_s=CONNECT_S) is not Press.OK:
        raise Stopped
    _check_nobody_is_attached(session, None)
    with unapproved_sounds(session):
        session.box.play_sound(_tone(METER_S, METER_DBFS), Listener.PATIENT)
        session.box.finish_playing()


def store_level(session: Session, reading_db: float) -> Measured:
    """Store the sound level, given what the meter showed for the test tone."""
    full_scale_db, sound = round(reading_db - METER_DBFS, 1), session.settings.sound
    least_db, most_db = FULL_SCALE_DB
    if full_scale_db < least_db:
        problem = f"it is under {least_db} dB; raise sound.patient_mixer_db, and measure again"
        return Measured("level", full_scale_db=full_scale_db, problem=problem)
    devices, mixer_db = devices_of("level", session.settings), sound.patient_mixer_db
    found = MeasuredLevel(full_scale_db=full_scale_db, mixer_db=mixer_db, devices=devices)
    save_calibration(session.store, level=found)  # also if it is too loud, so that no run starts
    approval = Approval(
        card=session.box.look_at_cards().earphones,
        loudest_dbfs=loudest_dbfs(sound.model_copy(update={"full_scale_db": full_scale_db})),
        is_measured=True,
    )
    session.confirm_sound(earphones=approval if full_scale_db <= most_db else None)
    problem = f"it is over {most_db} dB; lower sound.patient_mixer_db, and measure again"
    return Measured(
        "level", None, None, full_scale_db, problem if full_scale_db > most_db else None
    )


def onsets_after(
    loop_uv: NDArray[np.floating], onsets_s: list[float], assumed_s: float
) -> NDArray[np.float64]:
    """Return each visible stimulus's delay, from its event until the loop is at half height."""
    times_s = np.arange(-round((assumed_s + 0.1) * RATE_HZ), round((0.45 - assumed_s) * RATE_HZ))
    quiet, late_s = round(0.05 * RATE_HZ), []
    for onset_s in onsets_s:
        rows = round(onset_s * RATE_HZ) + times_s
        if rows[0] < 0 or rows[-1] >= len(loop_uv):
            continue
        height = np.abs(loop_uv[rows] - loop_uv[rows[:quiet]].mean())
        half = np.percentile(height, 95) / 2
        if 2 * half > LEAST_HEIGHT * max(height[:quiet].std(), 1.0):
            at = int(np.argmax(height >= half))
            share = (half - height[at - 1]) / (height[at] - height[at - 1])
            late_s.append((rows[at - 1] + share) / RATE_HZ - onset_s)
    return np.array(late_s)


def _check_nobody_is_attached(session: Session, loop_channel: int | None) -> None:
    """The loop joins an input to the box's other circuits, and the tones are loud."""
    contacts = check_electrodes(session.box)
    others = (contact for at, contact in enumerate(contacts) if at != loop_channel)
    worn = [
        c.name for c in others if c.grade is not Grade.OFF or c.problem == ChannelState.NO_REFERENCE
    ]
    # Another maker's amplifier may show noise, and not its limit, on an open input.
    if worn and session.settings.amplifier.board != "lsl":
        raise BadInput(
            f"electrode {worn[0]} has contact; never calibrate with a person attached, "
            "and unplug the cap"
        )


def _record_loop(
    session: Session, part: Part, channel: int
) -> tuple[NDArray[np.floating], list[float]]:
    box, kept = session.box, _InMemory()
    signal = _SIGNALS[part]
    block = Block(
        None, tuple(Stimulus(n * SOA_S, signal, None, rare=False) for n in range(STIMULI))
    )
    recorder = Recorder(kept, session.settings.amplifier)
    frames = np.full((round(STIMULUS_S * SOUND_RATE_HZ), 2), PULSE_HEIGHT, np.int16)
    box.open_sound()
    with box.converting(), box.observed_by(recorder.on_report), box.buttons_locked():
        box.wait(3.0)  # for the fit of the converter's clock
        recorder.expect(block, box.play_block(block, lambda _: frames))
        box.finish_playing()
        box.wait(1.0)
    return np.vstack(kept.codes)[:, channel] * MICROVOLTS_PER_CODE, kept.onsets_s


def _tone(seconds: float, level_dbfs: float) -> NDArray[np.int16]:
    """(frames, 2), with no ramp."""
    times_s = np.arange(round(seconds * SOUND_RATE_HZ)) / SOUND_RATE_HZ
    mono = at_level(np.sin(2 * np.pi * PITCH_HZ * times_s), level_dbfs)
    return np.column_stack([mono, mono])
