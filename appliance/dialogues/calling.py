"""Listening for a call: a slow pattern, a check of each sign of counting, and then the board.

The EEG of the pattern is not stored. Only a check, with the board that may follow it, is a run.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from appliance.dialogues.board import Wish
from appliance.dialogues.interview import open_asking
from appliance.dialogues.needs import let_spell, offer_board, show_what_to_count
from appliance.engine.recorder import Recorder, Unrecorded
from appliance.errors import BadInput, ShutdownAsked, Stopped, StorageFault
from appliance.inputs.counting.decoding.calling import CallWatch
from appliance.inputs.counting.decoding.model import Model
from appliance.messages.spoken import text_prompts, wish_prompts
from appliance.paradigms.calling import draw_pattern
from appliance.paradigms.needs import REST, SPELL
from appliance.paradigms.schedule import Paradigm
from appliance.records.index import StoredResult, Task
from appliance.screening.cues import design_of, play, yes_option
from appliance.session.events import ResultSaved
from appliance.session.session import Session
from appliance.session.signal_watch import SignalWatch
from drivers import power
from drivers.amplifier import RATE_HZ
from drivers.errors import Device, DeviceFault

PATTERN_S, BREAK_S = 600.0, 30.0  # the break rests the skin
OVERTIME_S = 90.0  # for which the break waits, while someone may be calling
LONGEST_UNREADABLE_S = 30.0
LOOK_S = 1.0  # the kernel shows a sag of the supply for two seconds only
LEAST_FREE_BYTES = 100_000_000  # for the longest board
MOST_IN_VAIN, WITHIN_S = 8, 3600.0  # checks that found no call
REPEATS, REPEAT_S = 3, 20.0  # of what the room must hear, until a press
_DOCUMENT = "listening"


class Ended(StrEnum):
    TIME = "time"
    REST = "rest"
    ELECTRODES = "electrodes"
    STORAGE = "storage"
    BATTERY = "battery"
    UNSURE = "unsure"


_WHY = {
    Ended.REST: "needs.asked_to_rest",
    Ended.STORAGE: "fault.storage",
    Ended.BATTERY: "battery.low",
}


@dataclass
class Listening:
    simulated: bool
    ended: str = ""  # one of Ended, or why it never began
    seconds: float = 0.0
    checks: int = 0  # signs of counting that were checked
    calls: list[Wish] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"calls": [wish.as_json() for wish in self.calls]}


def run_listening(
    session: Session, paradigm_name: str | None, minutes: float | None, *, guided: bool
) -> Listening:
    session.speaker.say("listen.no_alarm")
    opened = open_asking(session, paradigm_name, guided=guided)
    if isinstance(opened, str):
        return Listening(bool(session.simulated), opened)
    minutes = minutes or session.profile.listening_minutes
    session.speaker.say("listen.minutes", *session.speaker.catalogue.number(math.ceil(minutes)))
    return Listener(session, *opened, guided=guided).listen(60 * minutes)


class Listener:
    def __init__(self, session: Session, paradigm: Paradigm, model: Model, *, guided: bool) -> None:
        self._session, self._box, self._speaker = session, session.box, session.speaker
        self._paradigm, self._model, self._guided = paradigm, model, guided
        self._option = yes_option(paradigm, session.profile)
        self._so_far = Listening(bool(session.simulated))
        self._in_vain_s: deque[float] = deque(maxlen=MOST_IN_VAIN)
        self._unheard: dict[int, list[str]] = {}  # what the patient said, by run

    def listen(self, longest_s: float) -> Listening:
        """However it ends, both the patient and the room are told."""
        start_s, told, speaker = self._box.now_s, self._so_far, self._speaker
        try:
            with (
                _noted_as_listening(self._session),
                self._box.buttons_locked(),
                self._session.events.listen(ResultSaved, self._keep_until_heard),
            ):
                speaker.tell_patient("cue.how_to_call")
                ended = self._until_ended(start_s + longest_s)
        except (BadInput, DeviceFault, Stopped, StorageFault) as error:
            self._box.stop_outputs()
            speaker.patient_waits, speaker.owed_to_patient = True, ("cue.not_listening",)
            with suppress(DeviceFault):  # it may be the sound that failed
                if not isinstance(error, Stopped):
                    self._ring("listen.ended")
                elif not isinstance(error, ShutdownAsked):
                    speaker.say("listen.ended", *self._unheard_prompts())
            raise
        told.ended, told.seconds = ended, round(self._box.now_s - start_s, 1)
        if ended is not Ended.REST:
            with suppress(DeviceFault):
                speaker.dismiss_patient("cue.not_listening")
        no_call = ["listen.no_call"] * (ended is Ended.TIME and not told.calls)
        self._ring("listen.ended", _WHY.get(ended, f"listen.{ended}"), *no_call)
        return told

    def _until_ended(self, end_s: float) -> Ended:
        self._remind()
        while (left_s := end_s - self._box.now_s) > 0:
            if self._session.store.free_bytes() < LEAST_FREE_BYTES:
                return Ended.STORAGE
            outcome = self._play_pattern(min(left_s, PATTERN_S + OVERTIME_S))
            if isinstance(outcome, Ended):
                return outcome
            if not outcome:
                break_ends_s = min(self._box.now_s + BREAK_S, end_s)
                if self._unheard and self._box.now_s < end_s:
                    self._ring(repeats=1)
                self._box.wait(break_ends_s - self._box.now_s)
            elif ended := self._check_call():
                return ended
            elif self._box.now_s < end_s:
                self._remind()
        return Ended.TIME

    def _remind(self) -> None:
        opening = ("cue.listening", "board.to_call")
        show_what_to_count(self._session, self._paradigm, self._option, *opening)

    def _play_pattern(self, seconds: float) -> Ended | bool:
        """Whether there is a sign of counting, or why none could be seen any more."""
        session, box, amplifier = self._session, self._box, self._session.settings.amplifier
        design = design_of(session, self._paradigm)
        block = draw_pattern(self._paradigm, design, self._option, seconds, session.seeds)
        watch = CallWatch(self._model.decoder, RATE_HZ, self._option)
        recorder, signal = Recorder(Unrecorded(), amplifier), SignalWatch(len(amplifier.channels))
        recorder.followers.append(watch)
        with (
            box.converting(),
            box.observed_by(recorder.on_report),
            box.observed_by(signal.on_report),
        ):
            box.wait_until(lambda: recorder.samples)
            recorder.expect(block, play(session, block))
            break_s = box.now_s + PATTERN_S
            while not box.wait_until(lambda: watch.has_sign or not box.playing, LOOK_S):
                if box.now_s >= break_s and not watch.has_hint:
                    break
                if signal.reference_is_off or watch.unreadable_s >= LONGEST_UNREADABLE_S:
                    return Ended.ELECTRODES
                if power.under_voltage():
                    return Ended.BATTERY
        return watch.has_sign

    def _check_call(self) -> Ended | None:
        session = self._session
        wish = offer_board(session, self._paradigm, self._model, after_sign=True)
        self._so_far.checks += 1
        if not wish.called:
            self._in_vain_s.append(self._box.now_s)
            lately = sum(self._box.now_s - at_s < WITHIN_S for at_s in self._in_vain_s)
            return Ended.UNSURE if lately == MOST_IN_VAIN else None
        self._so_far.calls.append(wish)
        if wish.need == REST:
            return Ended.REST
        was_heard = self._pass_on()
        if wish.need == SPELL:
            session.choose_patient(session.patient)  # flashes may have been switched off since
            try:
                with self._box.buttons_locked(on=False):  # nothing flashes with nobody there
                    let_spell(session, guided=self._guided, by_ear=not was_heard)
            except DeviceFault as fault:
                if fault.device is not Device.DISPLAY:
                    raise
                self._speaker.tell_both("fault.display")
            self._pass_on()
        return None

    def _keep_until_heard(self, saved: ResultSaved) -> None:
        found, task = StoredResult.of(saved.content), saved.run.info.task
        if self._guided and task == Task.NEEDS and found.need != REST:
            self._unheard[saved.run.number] = wish_prompts(self._session, found)
        elif self._guided and task == Task.SPELL and found.answer:
            self._unheard[saved.run.number] = text_prompts(self._session, found)

    def _pass_on(self) -> bool:
        """Ring for what the patient has said, and tell whether someone heard it."""
        if not self._unheard:
            return False
        if not (was_heard := self._ring()):
            self._speaker.tell_patient("cue.not_heard")
        return was_heard

    def _unheard_prompts(self) -> list[str]:
        """The latest first, and each thing once."""
        said = dict.fromkeys(map(tuple, reversed(self._unheard.values())))
        return [prompt for each in said for prompt in ("listen.earlier", *each)][1:]

    def _ring(self, *prompts: str, repeats: int = REPEATS) -> bool:
        """Chime and speak until a press, since the caregiver may be in another room."""
        if not self._guided:
            self._speaker.chime()
            self._speaker.say(*prompts)
            return False
        with self._box.buttons_locked(on=False):
            for _ in range(repeats):
                self._speaker.chime()
                words = (*prompts, *self._unheard_prompts(), "listen.heard")
                if self._session.reply_to(*words, longest_s=REPEAT_S):
                    self._unheard.clear()
                    return True
        return False


@contextmanager
def _noted_as_listening(session: Session) -> Iterator[None]:
    """The note stays only if the power or the program fails."""
    session.store.save_document(session.patient, _DOCUMENT, {"listening": True})
    try:
        yield
    except (BadInput, DeviceFault, KeyboardInterrupt, Stopped, StorageFault):
        _drop_note(session)
        raise
    _drop_note(session)


def _drop_note(session: Session) -> None:
    with suppress(StorageFault):
        session.store.save_document(session.patient, _DOCUMENT, {"listening": False})


def tell_if_cut_off(session: Session) -> None:
    """After a restart, ring if the box had been listening."""
    if (session.store.load_document(session.patient, _DOCUMENT) or {}).get("listening"):
        _drop_note(session)
        session.speaker.chime()
        session.speaker.say("listen.ended")
        session.speaker.dismiss_patient("cue.not_listening")
