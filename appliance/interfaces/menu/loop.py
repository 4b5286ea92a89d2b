"""The service: greets, offers the menu, runs what is chosen, and speaks of whatever goes wrong."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from appliance.controller.controller import Ask, Controller, Finished
from appliance.controller.record_tasks import is_nearly_full
from appliance.controller.records import Record
from appliance.controller.saved_state import SavedState, load_state, prepare_store, save_state
from appliance.controller.update_offer import UpdateWatch, speak_notices
from appliance.dialogues.calling import tell_if_cut_off
from appliance.engine.hardware import Hardware
from appliance.engine.loudness import at_level, room_dbfs
from appliance.engine.messages import Lamp, Listener, Press, Report
from appliance.errors import (
    BadInput,
    MixedRecord,
    PatientErased,
    ProfileFault,
    ShutdownAsked,
    Stopped,
    StorageFault,
)
from appliance.inputs.registry import uses_switch
from appliance.interfaces.menu.battery import Battery
from appliance.interfaces.menu.menu import TASKS, Action, Item, Menu, menu_items
from appliance.interfaces.menu.remote import Activity, Remote, Request
from appliance.interfaces.menu.systemd import Systemd
from appliance.interfaces.menu.trial import Trial
from appliance.maintenance.sound_setup import find_speaker
from appliance.maintenance.system import release
from appliance.records import dates
from appliance.records.runs import Task
from appliance.session.events import CutShort, Prompt
from appliance.session.patients import patient_prompts
from appliance.session.session import Session
from appliance.voice.clips import load_clips
from drivers.errors import DeviceFault
from drivers.sound import Sound

IDLE_S = 2.0  # between looks at anything other than the buttons
_CHECKS = {Task.CONFIRM, Task.TRAINING, Task.SWITCH}  # these only let another run begin
_NO_BOARD = "fault.amplifier"
_NO_SOUND = "fault.sound"
# A call is acknowledged at the box, since flashes may follow it.
_TAKE_REMOTE_PRESSES = TASKS.keys() - {"listen"}

PUMP_S = 0.01


class _Ended(ShutdownAsked):
    """The service is to end, and the machine to stay on."""


def fault_prompt(error: Exception) -> str:
    match error:
        case DeviceFault():
            return f"fault.{error.device}"
        case PatientErased():
            return "fault.erased"
        case MixedRecord():
            return "fault.mixed"
        case StorageFault():
            return "fault.storage"
        case ProfileFault():
            return "fault.profile"
        case BadInput():
            return "fault.files"
    return "fault.unexpected"


class Service:
    def __init__(self, session: Session, log: Callable[[Exception], None]) -> None:
        self._session, self._box, self._speaker = session, session.box, session.speaker
        self._log = log
        self.remote = Remote(session)
        self._for_the_box: Sequence[Item] = ()
        self._systemd = Systemd()
        self._update_watch = UpdateWatch()
        self._trial = Trial(self._systemd.report)
        self._battery = Battery()
        self._state = SavedState()
        self._menu = Menu(self._items())
        self._preface: tuple[str, ...] | None = None  # said before the offer; None for silence
        self._afterword: tuple[str, ...] = ()  # said after "Stopped" or a fault
        self._fault: str | None = None  # the prompt of what the lamp shows
        self._said_fault: str | None = None  # since the last press
        self._failing: DeviceFault | None = None  # until a report comes without a fault
        self._stuck: list[Press] = []
        self._offering = self._at_menu = self._ending = self._is_trial_due = False

    @property
    def offer(self) -> str | None:
        """The words of the item on offer, while the menu waits for a press."""
        return self._speaker.catalogue.words(self._menu.offered.prompts) if self._at_menu else None

    def end(self) -> None:
        """Stop whatever runs, and have `run` return. A signal handler may call this."""
        self._ending = True

    def run(
        self,
        notices: Sequence[str] = (),
        for_the_box: Sequence[Item] = (),
        once_ready: Callable[[], None] = lambda: None,
    ) -> None:
        """Serve until STOP is held or `end` is called. Raises a fault that leaves it helpless.

        `for_the_box` are more items for that part of the menu.
        """
        self._for_the_box = for_the_box
        with (
            self._box.observed_by(self._on_report),
            self.remote.attached(),
            self._battery.watched(),
            suppress(_Ended),
        ):
            try:
                self._box.poll()  # without pins there is no service
                self._start(notices, once_ready)
                while True:
                    self._attempt(self._turn)
            except _Ended:
                raise
            except ShutdownAsked:
                self._box.show(Lamp.BUSY)
                with suppress(DeviceFault, Stopped):
                    self._speaker.say("service.goodbye")
                self._systemd.ask_for_poweroff()

    def _items(self) -> tuple[Item, ...]:
        return menu_items(self._session, *self._for_the_box)

    def _start(self, notices: Sequence[str], once_ready: Callable[[], None]) -> None:
        self._box.show(Lamp.BUSY)
        for step in (
            self._restore_state,
            partial(self._get_ready, notices),
            once_ready,
            self._give_notice,
            self._give_system_notices,
            self._look_at_date,
            self._name_stuck_buttons,
            self._look_for_board,
            self._look_at_record,
        ):
            self._attempt(step)
            if self._preface:  # it went wrong, and there is no menu to offer yet
                self._attempt(partial(self._speaker.say, self._preface[0]))
                self._preface = None
        self._box.presses.clear()  # they cut a notice short; no choice was on offer yet
        self._preface = self._introduction()

    def _restore_state(self) -> None:
        self._state = load_state(self._session.store)
        self._speaker.volume = self._state.volume or self._speaker.volume
        self._menu = Menu(self._items())

    def _get_ready(self, notices: Sequence[str]) -> None:
        try:
            has_mended = prepare_store(self._session.store, self._session.patient)
        except (BadInput, StorageFault):
            self._systemd.ready_without_store()  # it stays up, for the self-test and updates
            raise
        self._systemd.ready()
        self._is_trial_due = release.is_on_trial()
        self._find_speaker()
        recovered = ["service.recovered"] if has_mended else []
        self._say("service.ready", *self._session.simulation_notice, *recovered, *notices)

    def _find_speaker(self) -> None:
        """Find the room's sound card. An update's trial waits for it, since it needs speech."""
        find_speaker(self._session)
        if self._is_trial_due:
            self._is_trial_due = False
            self._trial.start(self._box.now_s)

    def _say(self, *prompts: str) -> None:
        self._speaker.say(*prompts)
        self._trial.has_spoken |= not (self._box.presses or self.remote.has_request)

    def _give_notice(self) -> None:
        """Say once that this is no medical device. A notice that was cut short does not count."""
        if not self._state.notice_given:
            self._speaker.say("service.notice")
            self._save(replace(self._state, notice_given=not self._box.presses))

    def _give_system_notices(self) -> None:
        self._trial.has_spoken |= speak_notices(self._session)

    def _look_at_date(self) -> None:
        if not dates.is_trusted(self._session.store.dataset):
            self._speaker.say("date.unknown")

    def _name_stuck_buttons(self) -> None:
        if self._stuck:
            self._fault = "fault.stuck"
            self._speaker.say(*(f"fault.stuck_{button}" for button in self._stuck), self._fault)

    def _look_for_board(self) -> None:
        if not uses_switch(self._session, None):  # a switch needs none
            with self._box.converting():
                pass

    def _look_at_record(self) -> None:
        session = self._session
        tell_if_cut_off(session)
        # A new card is small until it has been wiped, and has no runs then.
        if is_nearly_full(session.store) and session.store.run_names(session.patient):
            self._speaker.say("storage.nearly_full")
        if Record(session.store, session.patient).finish_last_run():
            self._menu = self._menu.at("repeat")
            self._speaker.announce("service.result_kept")
        if session.profile_fault:
            raise session.profile_fault

    def _introduction(self) -> tuple[str, ...]:
        return (*self._patient(), "service.help", "service.press_ok_to")

    def _patient(self) -> tuple[str, ...]:
        return (
            "service.now_with",
            *patient_prompts(self._speaker.catalogue, self._session.patient),
        )

    def _turn(self) -> None:
        self._save_choices()
        self._box.show(Lamp.FAULT if self._fault else Lamp.READY)
        try:
            if self._fault == _NO_SOUND and self._preface is not None:
                self._find_speaker()  # a card may have been plugged in or moved
            self._warn_of_battery()
            press = self._offer_and_listen()
        except ShutdownAsked:
            raise
        except Stopped:
            press = Press.STOP
        if press is None:
            if request := self.remote.take():
                self._said_fault = None
                typed = request.command.wording if isinstance(request.command, Ask) else None
                activity = self._activity(request.name, [f"menu.{request.name}"])
                self._act(partial(self._obey, request), replace(activity, question=typed))
            else:
                self._look_for_news()
            return
        self._said_fault = None
        starts_over = press is Press.STOP and self._menu.at_top
        self._preface = self._introduction() if starts_over else ()
        self._menu, action = self._menu.press(press)
        if action:
            self._act(action, self._activity(self._menu.offered.name, self._menu.offered.prompts))

    def _activity(self, name: str, prompts: Sequence[str]) -> Activity:
        return Activity(name, self._speaker.catalogue.words(prompts), name in _TAKE_REMOTE_PRESSES)

    def _obey(self, request: Request) -> str | None:
        """Say that the page has asked for it, carry it out, and hand back what came of it."""
        finished: list[Finished] = []
        try:
            with self._box.buttons_locked():
                self._speaker.say("page.asks", f"menu.{request.name}")
            with self._session.events.listen(Finished, finished.append):
                offer = Controller(self._session, guided=True).run(request.command)
        except Exception as error:
            request.outcome.set_exception(error)
            raise
        request.outcome.set_result(finished[0].result)
        return offer

    def _warn_of_battery(self) -> None:
        """Only at the menu: words during a run would reach the patient, and their EEG."""
        if self._box.presses or not self._battery.needs_warning(self._box.now_s):
            return
        self._battery.note_warning(self._box.now_s)
        with self._box.buttons_locked():
            self._speaker.say("battery.low")
        self._preface = self._preface or ("service.press_ok_to",)

    def _offer_and_listen(self) -> Press | None:
        preface, self._preface = self._preface, None
        if preface is not None and not self._box.presses:  # quick presses skip the words
            self._offering = True
            try:
                self._say(*preface, *self._menu.offered.prompts)
            finally:
                self._offering = False
        self._at_menu = True
        try:
            return self._box.next_press(IDLE_S, unless=lambda: self.remote.has_request)
        finally:
            self._at_menu = False

    def _look_for_news(self) -> None:
        with self._session.events.listen(Prompt, lambda _: self._box.show(Lamp.BUSY)):
            spoke = self._update_watch(self._session) or speak_notices(self._session)
        if spoke:
            self._box.presses.clear()
            self._preface = ("service.press_ok_to",)

    def _act(self, action: Action, activity: Activity) -> None:
        self._box.show(Lamp.BUSY)
        try:
            with (
                self.remote.busy_with(activity),
                self._session.events.listen(Finished, self._note_results),
            ):
                offer = action()
            if offer:
                self._menu = self._menu.at(*offer.split("/"))
        finally:
            self._box.presses.clear()  # one that cut a result short must not start anything
            self._menu = replace(self._menu, items=self._items())
        if self._fault != _NO_BOARD:
            self._fault = None
        self._preface = ("service.press_ok_to",)

    def _note_results(self, finished: Finished) -> None:
        """If a command was cut short after it had a result, that is offered next."""
        tasks = {saved.run.info.task for saved in finished.saved} - _CHECKS
        if tasks and not (finished.result or self._session.patient in self._session.unanswered):
            self._menu, self._afterword = self._menu.at("repeat"), ("service.result_kept",)

    def _save_choices(self) -> None:
        """Save the patient and the volume; but not a default volume, which settings may change."""
        volume = self._speaker.volume
        chosen = None if volume == self._box.settings.sound.volume else volume
        self._save(replace(self._state, patient=self._session.patient, volume=chosen))

    def _save(self, state: SavedState) -> None:
        before, self._state = self._state, state
        if state != before:
            save_state(self._session.store, state)

    def _attempt(self, step: Callable[[], None]) -> None:
        """Take a step. Whatever cuts it short is told at the start of the next turn."""
        self._afterword = ()
        try:
            step()
        except ShutdownAsked:
            raise
        except Stopped:
            whose = self._patient() if self._menu.path[:1] == ("patient",) else ()
            self._tell_next_turn("service.stopped", *whose, *self._afterword)
        except (DeviceFault, StorageFault, BadInput) as error:
            if isinstance(error, DeviceFault):
                if self._failing:  # the device loop is dead, or fails at every tick
                    raise self._failing from None
                self._failing = error
            self._fault = fault_prompt(error)
            if self._fault != self._said_fault:  # else saying it is what fails: wait for a press
                self._log(error)
                self._said_fault = self._fault
                self._tell_next_turn(self._fault, *self._afterword)

    def _tell_next_turn(self, *why_it_ended: str) -> None:
        self._preface = (*why_it_ended, "service.press_ok_to")
        self._session.events.emit(CutShort(self._speaker.catalogue.words(why_it_ended)))

    def _on_report(self, report: Report) -> None:
        self._systemd.heartbeat()
        self._trial.judge(report.time_s)
        if self._ending:
            raise _Ended
        if self._offering and self.remote.has_request:
            self._box.stop_outputs()  # as a press would
        self._stuck += report.stuck
        if not report.fault:
            self._failing = None
        if report.started and self._fault == _NO_BOARD:
            self._fault = None


def say_fatal_error(hardware: Hardware, prompt: str) -> None:
    """Say why the service cannot go on, straight to the sound card: no pin is touched.

    If the sound or the voice is what failed, nothing is said.
    """
    sound, clock = hardware.settings.sound, hardware.clock
    with (
        suppress(DeviceFault, BadInput),
        closing(hardware.sound(Listener.ROOM, quietly=True)) as output,
    ):
        frames = load_clips(hardware.settings.language).frames(prompt)
        mono = at_level(frames, room_dbfs(sound.volume))
        output.play([Sound(0, np.column_stack([mono, mono]), tag=0)])
        while not output.pump():
            clock.sleep_until(clock.now() + PUMP_S)
