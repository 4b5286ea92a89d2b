"""A screen by counting, from its first word to its stored result, its report and its telling."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from appliance.inputs.counting.decoding.training import for_next_screen
from appliance.inputs.counting.models import model_of
from appliance.messages.spoken import NextStep, ScreenNews, screen_prompts
from appliance.paradigms.oddball import ODDBALL
from appliance.paradigms.registry import ANSWERING, PARADIGMS, WITH_SPELLER
from appliance.readers.read import read_recording
from appliance.records.index import IndexedRun, known_answers
from appliance.records.known_answers import are_reversed
from appliance.records.results import Finding
from appliance.records.runs import CuedRun, ErrorShares
from appliance.records.store import StoredRun
from appliance.screening.play import play_screen
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import Conclusion, Result
from appliance.screening.verdict import conclusion_of, load_screens
from appliance.session.session import Session

if TYPE_CHECKING:
    from appliance.research.published.aptitude import Aptitude


@dataclass(frozen=True)
class Screen:
    run: IndexedRun
    result: Result
    aptitude: "Aptitude | None" = None

    def as_json(self) -> dict[str, Any]:
        aptitude = {"aptitude": self.aptitude.as_json()} if self.aptitude else {}
        return self.result.as_json() | aptitude


def run_screen(
    session: Session,
    paradigm_name: str | None = None,
    *,
    early: bool = False,
    published: bool = False,
    aptitude: bool = False,
    shares: ErrorShares | None = None,
    is_last: bool = True,
) -> Screen:
    """Record a screen, analyse it and store its result.

    `shares` is for one try among several. With `is_last`, the patient is told that they can rest.
    """
    paradigm = WITH_SPELLER[paradigm_name or session.profile.paradigm]
    details = CuedRun(published=published, aptitude=aptitude, look=shares or ErrorShares())
    learns = paradigm.name in PARADIGMS and paradigm.has_rival and not published
    model = model_of(session, paradigm) if learns else None
    earlier = for_next_screen(model.sums) if model else None
    run = play_screen(session, paradigm, details, earlier, early=early)
    if is_last:
        session.speaker.dismiss_patient("cue.done")
    return analyse_screen(run, session.save_result)


def run_aptitude(session: Session) -> Screen:
    """Run the oddball as it was published. It is stored as the screen that it is."""
    return run_screen(session, ODDBALL.name, published=True, aptitude=True)


def analyse_screen(run: StoredRun, save: Callable[[StoredRun, Screen], None]) -> Screen:
    """Analyse the stored file, so that a later analysis gives what was spoken.

    The result is saved unless the run has one already.
    """
    recording, details = read_recording(run.path), run.info.cued
    result = analyse([recording])
    if result.finding is Finding.UNUSABLE and details.stage_before:
        info = replace(run.info, details=details.at(details.stage_before))
        result = analyse([replace(recording, run=info)])
    screen = Screen(IndexedRun.of(run), result)
    if details.aptitude:
        from appliance.research.published.aptitude import assess  # slow to import

        screen = replace(screen, aptitude=assess(recording, screen.result))
    if run.result is None:
        save(run, screen)
    return screen


def save_report(screen: Screen) -> None:
    from appliance.messages.reports.own_screen import write_own_report  # slow to import

    write_own_report(screen.run, screen.result, screen.aptitude)


def tell_finding(session: Session, screen: Screen) -> Screen:
    """Write the report, and say the finding."""
    save_report(screen)
    session.speaker.announce(*screen_prompts(session, screen.run, news_of(session, screen.run)))
    return screen


def news_of(session: Session, run: IndexedRun, since: int | None = None) -> ScreenNews:
    """Work out what a screen has changed. A verdict is new if it came with run `since` or later.

    The patient's model learns from the screen first, if it has not yet.
    """
    course, follows = load_screens(session.store, run.patient), Finding.FOLLOWS_INSTRUCTION
    has_verdict = course.verdict is follows
    is_new = has_verdict and course.before(since or run.number).verdict is not follows
    invites = is_new or (has_verdict and conclusion_of(run) is Conclusion.FOLLOWS_INSTRUCTION)
    can_lead_on = run.info.paradigm in ANSWERING and not run.screen.silent_options
    model = model_of(session, ANSWERING[run.info.paradigm]) if can_lead_on else None
    step = None
    if model and model.latest_was_swapped:
        step = NextStep.CHECK_SIDES
    elif model and invites and not are_reversed(known_answers(session.store, run.patient)):
        step = NextStep.ASK if model.can_answer else NextStep.PRACTISE
    return ScreenNews(has_verdict, is_new, step)
