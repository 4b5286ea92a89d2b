"""Tests the box itself, and says what to do about each failure."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

import numpy as np

from appliance.engine.box import Box
from appliance.engine.messages import Press
from appliance.errors import StorageFault
from appliance.maintenance.sound_setup import approve_earphones, find_speaker
from appliance.readers.runs import runs_of
from appliance.records.atomic import make_folder, storage_faults
from appliance.screening.cues import buzz
from appliance.session.electrodes import measure
from appliance.session.session import Session
from appliance.session.speaker import site_prompt
from appliance.signal.front_end import FRONT_END
from drivers.amplifier import RATE_HZ, Mode
from drivers.errors import DeviceFault
from drivers.power import under_voltage

TEST_SIGNAL_UV = 1875.0
TEST_SIGNAL_TOLERANCE = 0.05  # the data sheet allows 2 %, and the reference adds a little
NOISE_UV = (0.03, 0.5)  # RMS; the chip's own is 0.14, so none at all means that nothing converts
RATE_TOLERANCE = 0.03  # the oscillator may be 2.5 % off
LEAST_FREE_MB = 50
MOST_LOST_SHARE, MOST_LONG_GAPS = 0.02, 1  # in 4 s; a screen survives both at once
REPLY_S = 6.0

_REMEDIES = {
    "pins": "Run this on a Raspberry Pi, with the bedside service stopped.",
    "chip": "Reseat the EEG board and check its battery and the [amplifier] settings.",
    "signal": "Charge the battery. If it fails again, replace the EEG board.",
    "noise": "Unplug every mains cable and charger. If it fails again, replace the EEG board.",
    "rate": "Check the DRDY wire, and that nothing else uses the SPI bus.",
    "tactor": "Check its plug, its driver circuit and its pin in the [pins] settings.",
    "speaker": "Check its plug, the volume and sound.room_device in the settings.",
    "headphones": "Check their plug and sound.patient_device in the settings.",
    "storage": "Export and erase old patients, or replace the card.",
    "power": "Charge the battery, or use one that gives 3 A over a short, thick cable.",
}


class State(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    UNKNOWN = "unknown"  # it could not be tried, or no one replied


@dataclass(frozen=True)
class Check:
    name: str
    state: State
    detail: str

    @property
    def kind(self) -> str:
        return self.name.split()[-1]

    @property
    def remedy(self) -> str | None:
        return _REMEDIES[self.kind] if self.state is State.FAILED else None

    def as_json(self) -> dict[str, str | None]:
        return {"name": self.name, "state": self.state, "detail": self.detail, "do": self.remedy}


Verdict = tuple[bool | None, str]  # whether it passed, and what was found


def run_selftest(session: Session, *, with_person: bool = True) -> list[Check]:
    """Test each part. Tactors and sound give no feedback, so a person confirms them with OK."""
    box = session.box
    pins = _attempt("pins", partial(_pins, box))
    chip = _attempt("chip", partial(_chip, box), needs=pins)
    checks = [
        pins,
        chip,
        _attempt("test signal", partial(_signal, box), needs=chip),
        _attempt("shorted noise", partial(_noise, box), needs=chip),
        _attempt("sample rate", partial(_rate, box), needs=chip),
    ]
    if with_person:
        checks.append(_attempt("speaker", partial(_speaker, session), needs=pins))
        checks.append(_attempt("headphones", partial(_headphones, session), needs=pins))
        for tactor in session.profile.sites if box.settings.pins.backend != "none" else ():
            checks.append(_attempt(f"{tactor} tactor", partial(_tactor, session, tactor), pins))
    return [*checks, _attempt("storage", partial(_storage, session)), _attempt("power", _power)]


def spoken_outcome(checks: list[Check]) -> list[str]:
    failed = dict.fromkeys(check.kind for check in checks if check.state is State.FAILED)
    if failed:
        return [f"selftest.failed_{kind}" for kind in failed]
    unsure = [c.kind for c in checks if c.state is State.UNKNOWN and c.kind != "noise"]
    if unsure:
        return ["selftest.unsure", *(f"selftest.unsure_{kind}" for kind in dict.fromkeys(unsure))]
    return ["selftest.passed"]


def _attempt(name: str, test: Callable[[], Verdict], needs: Check | None = None) -> Check:
    if needs and needs.state is not State.PASSED:
        return Check(name, State.UNKNOWN, f"not tried without the {needs.name}")
    try:
        passed, detail = test()
    except (DeviceFault, StorageFault) as fault:
        passed, detail = False, str(fault)
    return Check(
        name, {True: State.PASSED, False: State.FAILED, None: State.UNKNOWN}[passed], detail
    )


def _pins(box: Box) -> Verdict:
    box.poll()
    if box.settings.pins.backend == "none":
        return True, "the settings use none"
    return True, "tactors, lamp, relay and buttons are claimed"


def _chip(box: Box) -> Verdict:
    with box.converting() as board:
        return True, board.description


def _signal(box: Box) -> Verdict:
    if _only_listens(box):
        return None, "the amplifier has no test signal"
    low_uv, high_uv = np.nanpercentile(measure(box, Mode.TEST_SIGNAL, 2.1).eeg_uv, [20, 80], axis=0)
    sizes_uv = (high_uv - low_uv) / 2
    worst = int(np.abs(sizes_uv - TEST_SIGNAL_UV).argmax())
    passed = abs(sizes_uv[worst] / TEST_SIGNAL_UV - 1) <= TEST_SIGNAL_TOLERANCE
    detail = f"±{sizes_uv[worst]:.0f} µV on channel {worst + 1}, for ±{TEST_SIGNAL_UV:.0f}"
    return bool(passed), detail


def _noise(box: Box) -> Verdict:
    if _only_listens(box):
        return None, "the amplifier cannot short its inputs"
    noise_uv = np.nanstd(measure(box, Mode.SHORTED, 1.0).eeg_uv, axis=0)
    least_uv, most_uv = NOISE_UV
    worst = int(noise_uv.argmin() if noise_uv.min() < least_uv else noise_uv.argmax())
    detail = f"{noise_uv[worst]:.2f} µV RMS on channel {worst + 1}, for {least_uv} to {most_uv}"
    return bool(least_uv <= noise_uv[worst] <= most_uv), detail


def _only_listens(box: Box) -> bool:
    return box.settings.amplifier.board == "lsl"


def _rate(box: Box) -> Verdict:
    taken = measure(box, Mode.SHORTED, 4.0)
    _, lengths, is_lost = runs_of(np.isnan(taken.eeg_uv[:, 0]))
    lost, long_gaps = (
        lengths[is_lost].sum(),
        np.sum(lengths[is_lost] > FRONT_END.bridged_samples(RATE_HZ)),
    )
    is_whole = lost <= MOST_LOST_SHARE * len(taken.eeg_uv) and long_gaps <= MOST_LONG_GAPS
    detail = f"{taken.rate_hz:.1f} a second, for {RATE_HZ:.0f}; {lost} lost"
    detail += f", with {long_gaps} gaps too long to bridge" * bool(long_gaps)
    return bool(abs(taken.rate_hz / RATE_HZ - 1) <= RATE_TOLERANCE and is_whole), detail


def _speaker(session: Session) -> Verdict:
    find_speaker(session)
    session.speaker.say("selftest.hear_room")
    return _reply(session.box)


def _headphones(session: Session) -> Verdict:
    if not session.box.look_at_cards().may_play:
        if approve_earphones(session):
            return True, "their loudness was approved by ear"
        return None, "no one listened to approve their loudness"
    session.speaker.say("selftest.listen")
    session.speaker.dismiss_patient("selftest.hear_headphones")
    return _reply(session.box)


def _tactor(session: Session, tactor: str) -> Verdict:
    try:
        session.speaker.say("selftest.feel", site_prompt(session.profile.sites[tactor]))
    except DeviceFault as fault:
        return None, f"not tried: {fault}"
    session.box.presses.clear()
    buzz(session, tactor)
    return _reply(session.box)


def _reply(box: Box) -> Verdict:
    press = box.next_press(REPLY_S)
    if press is None:
        return None, "no one pressed OK or NEXT"
    return press is Press.OK, "confirmed with OK" if press is Press.OK else "denied with NEXT"


def _storage(session: Session) -> Verdict:
    folder = session.store.dataset
    with storage_faults(folder):
        make_folder(folder)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(4096))
    free_mb = session.store.free_bytes() / 1e6
    return free_mb >= LEAST_FREE_MB, f"writable, {free_mb:.0f} MB free"


def _power() -> Verdict:
    sagging = under_voltage()
    if sagging is None:
        return None, "this computer does not report under-voltage"
    return not sagging, "the supply is too low" if sagging else "no under-voltage"
