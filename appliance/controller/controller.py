"""The one way to make the box do something: give the controller a command, and listen to events.

The menu, the command line and the page only choose a command and show what comes of it. The events
are those of `session/events.py`, and then `Finished`.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import Enum, auto
from pathlib import Path
from typing import Any, Literal

from appliance.controller.calibration import Calibrate, calibrate
from appliance.controller.finishing import finish_last_run
from appliance.controller.record_tasks import erase_patient, export_to_stick, set_last_run_aside
from appliance.controller.repeat import asked_to_rest, last_result
from appliance.dialogues.calling import Listening, run_listening
from appliance.dialogues.interview import KnownAnswers, interview
from appliance.dialogues.needs import run_needs
from appliance.dialogues.spelling import spell
from appliance.errors import ShutdownAsked, Stopped
from appliance.inputs.counting.first_visit import Visit, choose_paradigm, first_visit
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.practice import Practice, run_practice
from appliance.inputs.counting.screens import (
    Screen,
    news_of,
    run_aptitude,
    run_screen,
    tell_finding,
)
from appliance.inputs.protocol import Purpose
from appliance.inputs.registry import uses_switch
from appliance.inputs.switch.check import SwitchCheck, check_switch
from appliance.maintenance.calibrate import Measured
from appliance.maintenance.selftest import Check, run_selftest, spoken_outcome
from appliance.maintenance.set_date import set_date, set_date_to
from appliance.maintenance.sound_setup import prepare_earphones, set_up_sound
from appliance.maintenance.stick_import import import_from_stick
from appliance.maintenance.support import copy_support_bundle, make_support_bundle
from appliance.maintenance.system.clock import check_year
from appliance.messages.spoken import course_prompts
from appliance.paradigms import needs
from appliance.paradigms.registry import WITH_SPELLER
from appliance.records.results import Answer, ChosenNeed, Finding, Reason, SpelledText, SwitchResult
from appliance.records.runs import YesOrNo
from appliance.screening.verdict import load_course
from appliance.session.electrodes import check_electrodes, guide_electrodes, watch_eeg
from appliance.session.events import ResultSaved
from appliance.session.patients import patient_prompts
from appliance.session.session import Session
from appliance.settings.settings import VOLUMES
from appliance.signal.health import Contact
from drivers.errors import DeviceFault

TO_STOP_S = 3.0


class Do(Enum):
    """The commands that take no arguments."""

    CHECK = auto()
    FIRST_VISIT = auto()
    APTITUDE = auto()
    HISTORY = auto()
    REPEAT = auto()
    CHANGE_VOLUME = auto()
    SELF_TEST = auto()
    EXPORT = auto()
    IMPORT = auto()
    SUPPORT = auto()
    SET_DATE = auto()
    SET_UP_SOUND = auto()
    WATCH = auto()
    SUPPORT_FILE = auto()  # given as the result, and not put on a stick
    ERASE = auto()
    SET_ASIDE = auto()


@dataclass(frozen=True)
class RunScreen:
    paradigm: str | None = None  # None for the patient's own
    early: bool = False
    published: bool = False


@dataclass(frozen=True)
class Ask:
    paradigm: str | None = None
    truths: tuple[YesOrNo | None, ...] = ()  # known answers to score: listed, or KEYED_IN
    twice: bool = False
    wording: str | None = None  # of the question, for the record


@dataclass(frozen=True)
class Practise:
    paradigm: str | None = None


@dataclass(frozen=True)
class Spell:
    known: str | None = None  # the text to score against
    with_prior: bool | None = None  # None for the profile's choice
    paradigm: str | None = None
    with_offers: bool | None = None
    go_on: bool = False  # from the unfinished text


@dataclass(frozen=True)
class OfferNeeds:
    paradigm: str | None = None


@dataclass(frozen=True)
class Listen:
    paradigm: str | None = None
    minutes: float | None = None  # None for the profile's


@dataclass(frozen=True)
class ChoosePatient:
    code: str  # a new one is added


@dataclass(frozen=True)
class ChooseParadigm:
    name: str


@dataclass(frozen=True)
class ChangeProfile:
    changes: dict[str, Any]


@dataclass(frozen=True)
class SetDate:
    when: datetime
    zone: str | None
    given_s: float = field(default_factory=time.monotonic)  # when that was the time

    def __post_init__(self) -> None:
        check_year(self.when)


Run = RunScreen | Ask | Practise | Spell | OfferNeeds | Listen
Change = ChoosePatient | ChooseParadigm | ChangeProfile
Command = Do | Run | Change | SetDate | Calibrate
Said = Answer | KnownAnswers | SpelledText | ChosenNeed | Listening
Tested = list[Contact] | list[Check] | list[Measured]
Result = Screen | Visit | Practice | SwitchCheck | Said | Tested | bytes | bool
NextStep = Literal["check", "screen", "ask", "repeat", "more/known", "more/spell"]  # in the menu


def _speak_history(session: Session) -> None:
    course = load_course(session.store, session.patient)
    session.speaker.announce(*course_prompts(course, session.speaker.catalogue))


_PLAIN_TASKS: dict[Do, Callable[[Session], Result | None]] = {
    Do.FIRST_VISIT: first_visit,
    Do.APTITUDE: lambda session: tell_finding(session, run_aptitude(session)),
    Do.HISTORY: _speak_history,
    Do.EXPORT: export_to_stick,
    Do.IMPORT: import_from_stick,
    Do.SUPPORT: copy_support_bundle,
    Do.SET_DATE: set_date,
    Do.SET_UP_SOUND: set_up_sound,
    Do.WATCH: watch_eeg,
    Do.SUPPORT_FILE: make_support_bundle,
    Do.ERASE: erase_patient,
    Do.SET_ASIDE: set_last_run_aside,
}


@dataclass(frozen=True)
class Finished:
    """The last event of every command, however it ended."""

    result: Result | None  # None if the command gives none, or was cut short
    saved: tuple[ResultSaved, ...]  # for each run of the command, the result that stands


class Controller:
    def __init__(self, session: Session, *, guided: bool) -> None:
        """With `guided`, a caregiver is at the box, and the voice leads them through each step."""
        self.session, self._guided = session, guided

    def run(self, command: Command) -> NextStep | None:
        """Carry the command out and suggest what to do next. STOP and faults are raised."""
        session, result = self.session, None
        saved: dict[Path, ResultSaved] = {}
        try:
            with session.events.listen(ResultSaved, lambda e: saved.update({e.run.path: e})):
                result = self._perform_safely(command)
        finally:
            session.box.stop_outputs()
            session.events.emit(Finished(result, tuple(saved.values())))
        for name in {each.run.info.paradigm for each in saved.values()}:
            if name in WITH_SPELLER and WITH_SPELLER[name].has_rival:
                model_of(session, WITH_SPELLER[name])  # now, so that the course is up to date
        return self._next_step(command, result)

    def _perform_safely(self, command: Command) -> Result | None:
        """However it ends, the patient is told, and what was whole gets its result and report."""
        session = self.session
        finish_last_run(session.store, session.patient)  # the power may have failed after it
        try:
            if records_runs(command):
                self._prepare(command)
            return self._perform(command)
        except BaseException as error:
            session.box.stop_outputs()
            try:
                self._tell_patient_of(error)
            finally:
                finish_last_run(session.store, session.patient, session.save_result)
            raise

    def _prepare(self, command: Command) -> None:
        session, speaker = self.session, self.session.speaker
        if session.profile_fault or self._guided:
            session.choose_patient(session.patient)  # it may have been changed or mended since
        if fault := session.profile_fault or session.calibration_fault:
            raise fault
        if self._guided:
            with session.box.buttons_locked():  # a second press of OK must not cut the name short
                speaker.say("service.this_is_for", *self._name(session.patient))
                if asked_to_rest(session):
                    speaker.say("needs.was_resting")
                    session.box.wait(TO_STOP_S)
            prepare_earphones(session)
            if not (isinstance(command, Ask | OfferNeeds) or self._uses_switch(command)):
                guide_electrodes(session)

    def _uses_switch(self, command: Command) -> bool:
        purpose = Purpose.SPELLING if isinstance(command, Spell) else None
        return isinstance(command, Run) and uses_switch(self.session, command.paradigm, purpose)

    def _tell_patient_of(self, error: BaseException) -> None:
        speaker = self.session.speaker
        is_ending = isinstance(error, ShutdownAsked) or not isinstance(error, Exception)
        try:
            if speaker.patient_waits and not is_ending:
                why = "cue.stopped" if isinstance(error, Stopped) else "cue.failed"
                speaker.dismiss_patient(*speaker.owed_to_patient, why)
        except ShutdownAsked:
            raise
        except (DeviceFault, Stopped):
            pass  # the first cause is the one to tell
        finally:
            speaker.patient_waits, speaker.owed_to_patient = False, ()

    def _name(self, patient: str) -> tuple[str, ...]:
        return patient_prompts(self.session.speaker.catalogue, patient)

    def _perform(self, command: Command) -> Result | None:
        session = self.session
        match command:
            case RunScreen() | Practise():
                return self._train(command)
            case Ask(paradigm, truths, twice, wording):
                return interview(
                    session, paradigm, truths, guided=self._guided, twice=twice, wording=wording
                )
            case Spell(known, with_prior, paradigm, with_offers, go_on):
                choices = {"with_prior": with_prior, "with_offers": with_offers}
                return spell(session, known, paradigm, **choices, go_on=go_on, guided=self._guided)
            case OfferNeeds(paradigm):
                return run_needs(session, paradigm, guided=self._guided)
            case Listen(paradigm, minutes):
                return run_listening(session, paradigm, minutes, guided=self._guided)
            case ChoosePatient() | ChooseParadigm() | ChangeProfile():
                self._change(command)
            case SetDate(when, zone, given_s):
                now = when + timedelta(seconds=time.monotonic() - given_s)
                return set_date_to(session, now, zone)
            case Do() | Calibrate():
                return self._do(command)
        return None

    def _train(self, command: RunScreen | Practise) -> Result | None:
        session, name = self.session, command.paradigm
        if self._uses_switch(command):
            return check_switch(session)
        if isinstance(command, Practise):
            return run_practice(session, name, guided=self._guided)
        screen = run_screen(session, name, early=command.early, published=command.published)
        return tell_finding(session, screen)

    def _change(self, command: Change) -> None:
        session = self.session
        match command:
            case ChoosePatient(code):
                session.speaker.say("service.now_with", *self._name(code))  # STOP still cancels
                session.choose_patient(session.store.add_patient(code))
                if session.profile_fault:
                    raise session.profile_fault
            case ChooseParadigm(name):
                if session.profile_fault:
                    raise session.profile_fault
                choose_paradigm(session, name)
            case ChangeProfile(changes):
                session.change_profile(changes)

    def _do(self, command: Do | Calibrate) -> Result | None:
        session, speaker = self.session, self.session.speaker
        match command:
            case Calibrate():
                return calibrate(session, command)
            case Do.CHECK if self._guided:
                guide_electrodes(session)
            case Do.CHECK:
                return check_electrodes(session.box)
            case Do.SELF_TEST:
                return self._self_test()
            case Do.REPEAT:
                speaker.announce(*last_result(session))
            case Do.CHANGE_VOLUME:
                speaker.volume = speaker.volume % VOLUMES[-1] + 1
            case _:
                return _PLAIN_TASKS[command](session)
        return None

    def _self_test(self) -> list[Check]:
        checks = run_selftest(self.session)
        if self._guided:
            self.session.speaker.announce(*spoken_outcome(checks))
        else:
            with suppress(DeviceFault):  # the result names a speaker that failed
                self.session.speaker.say(*spoken_outcome(checks))
        return checks

    def _next_step(self, command: Command, result: Result | None) -> NextStep | None:
        """Suggest a step by the result or, where there is none, by the command."""
        match result.best if isinstance(result, Visit) else result or command:
            case Screen(result=found) if found.finding is Finding.UNUSABLE:
                return "check"
            case Screen(run=run):
                is_invited = self._guided and news_of(self.session, run).invites_questions
                return "ask" if is_invited else "repeat"
            case Practice(ready=True) | SwitchCheck(found=SwitchResult(confirmed=True)):
                return "ask"
            case ChosenNeed(need=needs.SPELL):
                return "more/spell"
            case (
                SpelledText()
                | Practice()
                | ChosenNeed(recording=str())
                | Answer(reason=Reason.TOO_WEAK)
            ):
                return "repeat"
            case Answer(reason=Reason.REVERSED):
                return "more/known"
            case ChoosePatient() if uses_switch(self.session, None):
                return "ask"
            case ChoosePatient() | Answer(reason=Reason.NOT_CONFIRMED):
                return "check"
            case Do.CHECK | ChooseParadigm() | SwitchCheck() | Answer(recording=None):
                return "screen"  # asking is not open
        return None


def records_runs(command: Command) -> bool:
    """Tell whether the command stimulates the patient and adds to their record."""
    is_test = command in (Do.FIRST_VISIT, Do.APTITUDE)
    return is_test or isinstance(command, Run)
