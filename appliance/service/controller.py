"""The one way to make the box do something: give the controller a command, and listen to events.

The menu and the command line only choose a command and show what comes of it. The events are those
of `tasks/shared/events.py`, and then `Finished`.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Literal

from appliance.analysis.screening.result import Finding
from appliance.analysis.selection import question
from appliance.analysis.selection.question import Reply
from appliance.analysis.selection.transcript import Transcript
from appliance.analysis.signal.health import Contact
from appliance.maintenance.selftest import Check, run_selftest, spoken_outcome
from appliance.maintenance.stick_transfer import export_to_stick, import_from_stick
from appliance.maintenance.support import copy_support_bundle
from appliance.paradigms.registry import PARADIGMS, WITH_SPELLER
from appliance.service.patients import patient_prompts
from appliance.settings.settings import VOLUMES
from appliance.tasks.aptitude import run_aptitude
from appliance.tasks.ask import KnownAnswers, interview
from appliance.tasks.check import check_electrodes, guide_electrodes
from appliance.tasks.first_visit import Visit, first_visit
from appliance.tasks.history import speak_history
from appliance.tasks.practice import Practice, run_practice
from appliance.tasks.screen import Screen, run_screen, tell_finding
from appliance.tasks.shared.events import ResultSaved
from appliance.tasks.shared.models import model_of
from appliance.tasks.shared.session import Session
from appliance.tasks.spell import spell
from drivers.errors import DeviceFault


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


@dataclass(frozen=True)
class RunScreen:
    paradigm: str | None = None  # None for the patient's own
    early: bool = False
    published: bool = False


@dataclass(frozen=True)
class Ask:
    paradigm: str | None = None
    truths: tuple[str | None, ...] = ()  # known answers to score: listed, or KEYED_IN


@dataclass(frozen=True)
class Practise:
    paradigm: str | None = None


@dataclass(frozen=True)
class Spell:
    known: str | None = None  # the text to score against
    with_prior: bool | None = None  # None for the profile's choice


@dataclass(frozen=True)
class ChoosePatient:
    code: str  # a new one is added


@dataclass(frozen=True)
class ChooseParadigm:
    name: str


Command = Do | RunScreen | Ask | Practise | Spell | ChoosePatient | ChooseParadigm
Result = Screen | Visit | Reply | KnownAnswers | Practice | Transcript | list[Contact] | list[Check]
NextStep = Literal["check", "screen", "ask", "repeat"]

_PLAIN_TASKS: dict[Do, Callable[[Session], Result | None]] = {
    Do.FIRST_VISIT: first_visit,
    Do.APTITUDE: run_aptitude,
    Do.HISTORY: speak_history,
    Do.EXPORT: export_to_stick,
    Do.IMPORT: import_from_stick,
    Do.SUPPORT: copy_support_bundle,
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
                if records_runs(command):
                    # If it ends with no result, an older one must not be repeated in its place.
                    session.speaker.last_result = ()
                    if self._guided and not isinstance(command, Ask):
                        guide_electrodes(session.box, session.speaker)
                result = self._perform(command)
        finally:
            session.box.stop_outputs()
            session.events.emit(Finished(result, tuple(saved.values())))
        for name in {each.run.info.paradigm for each in saved.values()}:
            if WITH_SPELLER[name].has_rival:
                model_of(session, WITH_SPELLER[name])  # now, so that the course is up to date
        return _next_step(command, result)

    def _perform(self, command: Command) -> Result | None:
        session, speaker = self.session, self.session.speaker
        match command:
            case RunScreen(paradigm, early, published):
                screen = run_screen(session, paradigm, early=early, published=published)
                tell_finding(session, screen)
                return screen
            case Ask(paradigm, truths):
                return interview(session, paradigm, truths, guided=self._guided)
            case Practise(paradigm):
                return run_practice(session, paradigm, guided=self._guided)
            case Spell(known, with_prior):
                return spell(session, known, with_prior=with_prior)
            case ChoosePatient(code):
                session.choose_patient(session.store.add_patient(code))
                speaker.last_result = ()  # it was someone else's
                speaker.say("service.now_with", *patient_prompts(speaker.catalogue, code))
            case ChooseParadigm(name):
                session.change_profile({"paradigm": name})
                limit = [] if PARADIGMS[name].has_rival else ["service.no_questions"]
                speaker.say("visit.kept", *limit)
            case Do():
                return self._do(command)
        return None

    def _do(self, command: Do) -> Result | None:
        session, speaker = self.session, self.session.speaker
        match command:
            case Do.CHECK if self._guided:
                guide_electrodes(session.box, speaker)
            case Do.CHECK:
                return check_electrodes(session.box)
            case Do.SELF_TEST:
                return self._self_test()
            case Do.REPEAT if speaker.last_result:
                speaker.say("service.last_result", *speaker.last_result)
            case Do.REPEAT:
                speaker.say("service.no_result")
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


def records_runs(command: Command) -> bool:
    """Tell whether the command stimulates the patient and adds to their record."""
    is_test = command in (Do.FIRST_VISIT, Do.APTITUDE)
    return is_test or isinstance(command, RunScreen | Ask | Practise | Spell)


def _next_step(command: Command, result: Result | None) -> NextStep | None:
    """Suggest a step by the result or, where there is none, by the command."""
    match result.best if isinstance(result, Visit) else result or command:
        case Screen(invites_questions=True) | Practice(ready=True):
            return "ask"
        case Screen(result=found):
            return "check" if found.finding is Finding.UNUSABLE else "repeat"
        case Transcript() | Practice() | Reply(reason=question.TOO_WEAK):
            return "repeat"
        case Do.CHECK | ChooseParadigm() | Reply(recording=None):  # the last: asking is not open
            return "screen"
        case ChoosePatient():
            return "check"
    return None
