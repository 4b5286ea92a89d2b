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
from appliance.messages.text import fixed, text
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
    def label(self) -> str:
        return text(f"selftest-part-{self.kind}", tactor=self.name.split()[0])

    @property
    def remedy(self) -> str | None:
        return text(f"selftest-remedy-{self.kind}") if self.state is State.FAILED else None

    def as_json(self) -> dict[str, str | None]:
        return {"name": self.name, "state": self.state, "detail": self.detail, "do": self.remedy}

    def as_shown(self) -> dict[str, str | None]:
        return self.as_json() | {"name": self.label}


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
        return Check(name, State.UNKNOWN, text("selftest-not-tried-without", part=needs.label))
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
        return True, text("selftest-no-pins")
    return True, text("selftest-pins")


def _chip(box: Box) -> Verdict:
    with box.converting() as board:
        return True, board.description


def _signal(box: Box) -> Verdict:
    if _only_listens(box):
        return None, text("selftest-no-signal")
    low_uv, high_uv = np.nanpercentile(measure(box, Mode.TEST_SIGNAL, 2.1).eeg_uv, [20, 80], axis=0)
    sizes_uv = (high_uv - low_uv) / 2
    worst = int(np.abs(sizes_uv - TEST_SIGNAL_UV).argmax())
    passed = abs(sizes_uv[worst] / TEST_SIGNAL_UV - 1) <= TEST_SIGNAL_TOLERANCE
    uv = fixed(sizes_uv[worst], 0)
    detail = text("selftest-signal", found_uv=uv, channel=worst + 1, expected_uv=TEST_SIGNAL_UV)
    return bool(passed), detail


def _noise(box: Box) -> Verdict:
    if _only_listens(box):
        return None, text("selftest-no-short")
    noise_uv = np.nanstd(measure(box, Mode.SHORTED, 1.0).eeg_uv, axis=0)
    least_uv, most_uv = NOISE_UV
    worst = int(noise_uv.argmin() if noise_uv.min() < least_uv else noise_uv.argmax())
    uv, number = fixed(noise_uv[worst], 2), worst + 1
    detail = text("selftest-noise", found_uv=uv, channel=number, least_uv=least_uv, most_uv=most_uv)
    return bool(least_uv <= noise_uv[worst] <= most_uv), detail


def _only_listens(box: Box) -> bool:
    return box.settings.amplifier.board == "lsl"


def _rate(box: Box) -> Verdict:
    taken = measure(box, Mode.SHORTED, 4.0)
    _, lengths, is_lost = runs_of(np.isnan(taken.eeg_uv[:, 0]))
    lost = int(lengths[is_lost].sum())
    gaps = int(np.sum(lengths[is_lost] > FRONT_END.bridged_samples(RATE_HZ)))
    is_whole = lost <= MOST_LOST_SHARE * len(taken.eeg_uv) and gaps <= MOST_LONG_GAPS
    found_hz = fixed(taken.rate_hz, 1)
    detail = text("selftest-rate", found_hz=found_hz, expected_hz=RATE_HZ, lost=lost, gaps=gaps)
    return bool(abs(taken.rate_hz / RATE_HZ - 1) <= RATE_TOLERANCE and is_whole), detail


def _speaker(session: Session) -> Verdict:
    find_speaker(session)
    session.speaker.say("selftest.hear_room")
    return _reply(session.box)


def _headphones(session: Session) -> Verdict:
    if not session.box.look_at_cards().may_play:
        if approve_earphones(session):
            return True, text("selftest-approved")
        return None, text("selftest-not-approved")
    session.speaker.say("selftest.listen")
    session.speaker.dismiss_patient("selftest.hear_headphones")
    return _reply(session.box)


def _tactor(session: Session, tactor: str) -> Verdict:
    try:
        session.speaker.say("selftest.feel", site_prompt(session.profile.sites[tactor]))
    except DeviceFault as fault:
        return None, text("selftest-not-tried", fault=fault)
    session.box.presses.clear()
    buzz(session, tactor)
    return _reply(session.box)


def _reply(box: Box) -> Verdict:
    press = box.next_press(REPLY_S)
    if press is None:
        return None, text("selftest-no-press")
    is_ok = press is Press.OK
    return is_ok, text("selftest-confirmed") if is_ok else text("selftest-denied")


def _storage(session: Session) -> Verdict:
    folder = session.store.dataset
    with storage_faults(folder):
        make_folder(folder)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(4096))
    free_mb = session.store.free_bytes() / 1e6
    return free_mb >= LEAST_FREE_MB, text("selftest-storage", free_mb=round(free_mb))


def _power() -> Verdict:
    sagging = under_voltage()
    if sagging is None:
        return None, text("selftest-power-unknown")
    return not sagging, text("selftest-power", sagging=sagging)
