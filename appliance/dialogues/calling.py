"""Listening for a call: wait for a sign, have the patient confirm it, and offer the board.

Only the check of a sign, with the board that may follow it, is stored as a run.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum

from pydantic import Field

from appliance.dialogues.needs import let_spell, offer_board
from appliance.dialogues.opening import with_input
from appliance.errors import BadInput, ShutdownAsked, Stopped, StorageFault
from appliance.inputs.protocol import Input, Purpose, Sign
from appliance.messages.spoken import need_prompts, text_prompts
from appliance.paradigms.needs import REST, SPELL
from appliance.records.results import ChosenNeed, Reason, SpelledText
from appliance.records.stored import Stored
from appliance.session.events import ResultSaved
from appliance.session.session import Session
from drivers import power
from drivers.errors import Device, DeviceFault

LONGEST_SPELL_S = 690.0  # of watching; then whatever nobody has heard is rung again
MOST_IN_VAIN, WITHIN_S = 8, 3600.0  # checks that found no call
REPEATS, REPEAT_S = 3, 20.0  # of what the room must hear, until a press
_DOCUMENT = "listening"


class Ended(StrEnum):
    TIME = "time"
    REST = "rest"
    ELECTRODES = "electrodes"
    BATTERY = "battery"
    UNSURE = "unsure"


_WHY = {
    Ended.REST: "needs.asked_to_rest",
    Ended.BATTERY: "battery.low",
}


class Listening(Stored):
    simulated: bool
    ended: Ended | Reason | None = None  # or why it never began
    seconds: float = 0.0
    checks: int = 0  # signs that were checked
    calls: list[ChosenNeed] = Field(default_factory=list)


def run_listening(
    session: Session, name: str | None, minutes: float | None, *, guided: bool
) -> Listening:
    speaker, limit = session.speaker, minutes or session.profile.listening_minutes

    def talk(way: Input) -> Listening:
        speaker.say("listen.minutes", *speaker.catalogue.number(math.ceil(limit)))
        return Listener(session, way, guided=guided).listen(60 * limit)

    def refused(reason: Reason) -> Listening:
        return Listening(simulated=bool(session.simulated), ended=reason)

    speaker.say("listen.no_alarm")
    return with_input(session, name, Purpose.CALLING, talk, refused, guided=guided)


class Listener:
    def __init__(self, session: Session, way: Input, *, guided: bool) -> None:
        self._session, self._box, self._speaker = session, session.box, session.speaker
        self._way, self._guided = way, guided
        self._is_battery_low = False
        self._so_far = Listening(simulated=bool(session.simulated))
        self._in_vain_s: deque[float] = deque(maxlen=MOST_IN_VAIN)
        self._unheard: dict[int, list[str]] = {}  # what the patient said, by run

    def listen(self, longest_s: float) -> Listening:
        """Listen for calls. However that ends, tell both the patient and the room."""
        start_s, told, speaker = self._box.now_s, self._so_far, self._speaker
        try:
            with (
                _noted_as_listening(self._session),
                self._box.buttons_locked(),
                self._session.events.listen(ResultSaved, self._keep_until_heard),
            ):
                speaker.tell_patient(*self._way.how_to["call"])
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
        self._way.remind_how_to_call()
        while (left_s := end_s - self._box.now_s) > 0:
            sign = self._way.watch_for_call(min(left_s, LONGEST_SPELL_S), self._note_battery)
            if sign is Sign.UNREADABLE or self._is_battery_low:
                return Ended.BATTERY if self._is_battery_low else Ended.ELECTRODES
            if sign is Sign.NONE:
                break_ends_s = min(self._box.now_s + self._way.break_s, end_s)
                if self._unheard and self._box.now_s < end_s:
                    self._ring(repeats=1)
                self._box.wait(break_ends_s - self._box.now_s)
            elif ended := self._check_call():
                return ended
            elif self._box.now_s < end_s:
                self._way.remind_how_to_call()
        return Ended.TIME

    def _note_battery(self) -> bool:
        """Look for a sag of the supply, which the kernel shows for two seconds only."""
        self._is_battery_low = bool(power.under_voltage())
        return self._is_battery_low

    def _check_call(self) -> Ended | None:
        session = self._session
        found = offer_board(session, self._way, after_sign=True)
        self._so_far.checks += 1
        if not found.called:
            self._in_vain_s.append(self._box.now_s)
            lately = sum(self._box.now_s - at_s < WITHIN_S for at_s in self._in_vain_s)
            return Ended.UNSURE if lately == MOST_IN_VAIN else None
        self._so_far.calls.append(found)
        if found.need == REST:
            return Ended.REST
        was_heard = self._pass_on()
        if found.need == SPELL:
            session.choose_patient(session.patient)  # flashes may have been switched off since
            try:
                with self._box.buttons_locked(on=False):  # nothing flashes with nobody there
                    let_spell(session, self._way, guided=self._guided, by_ear=not was_heard)
            except DeviceFault as fault:
                if fault.device is not Device.DISPLAY:
                    raise
                self._speaker.tell_both("fault.display")
            self._pass_on()
        return None

    def _keep_until_heard(self, saved: ResultSaved) -> None:
        found = saved.found if self._guided else None
        if isinstance(found, ChosenNeed) and found.need != REST:
            self._unheard[saved.run.number] = need_prompts(self._session, found)
        elif isinstance(found, SpelledText) and found.text:
            self._unheard[saved.run.number] = text_prompts(self._session, found)

    def _pass_on(self) -> bool:
        """Ring for what the patient has said, and tell whether someone heard it."""
        if not self._unheard:
            return False
        if not (was_heard := self._ring()):
            self._speaker.tell_patient("cue.not_heard")
        return was_heard

    def _unheard_prompts(self) -> list[str]:
        """Say again what nobody has heard: the latest first, and each thing once."""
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
    """Keep a note that the box is listening. It stays only if the power or the program fails."""
    with suppress(StorageFault):  # a full card must not keep the patient from calling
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
