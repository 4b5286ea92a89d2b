"""Gives a recorded run its result and its report: at once, or after an interruption."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from appliance.dialogues import transcript
from appliance.errors import BadInput
from appliance.paradigms.registry import WITH_SPELLER
from appliance.readers.read import read_recording
from appliance.records.index import IndexedRun, Task
from appliance.records.labels import STAGE_BEFORE
from appliance.records.recording import METHOD, Outcome
from appliance.records.store import Store, StoredRun
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import Finding, Result
from appliance.settings.settings import Settings

if TYPE_CHECKING:
    from appliance.research.published.aptitude import Aptitude

APTITUDE = "aptitude"  # in the details of a screen that was run as the aptitude test
MOST_TRIES = 4
_TRIES_DOCUMENT = "finishing"
_log = logging.getLogger(__name__)
Save = Callable[[StoredRun, dict[str, Any]], None]


@dataclass(frozen=True)
class Screen:
    run: IndexedRun
    result: Result
    aptitude: "Aptitude | None" = None

    @property
    def stored(self) -> dict[str, Any]:
        return self.result.as_json() | (
            {APTITUDE: self.aptitude.as_json()} if self.aptitude else {}
        )

    def as_json(self) -> dict[str, Any]:
        return self.stored | {
            "patient": self.run.patient,
            "paradigm": self.run.info.paradigm,
            "recording": str(self.run.path),
            "report": str(self.run.report_path),
        }


def analyse_screen(run: StoredRun, save: Save) -> Screen:
    """Analyse the file, so that analysing it again gives what was spoken. A stored result stays."""
    recording = read_recording(run.path)
    result, before = analyse([recording]), run.info.details.get(STAGE_BEFORE)
    if result.finding is Finding.UNUSABLE and before and isinstance(before, dict):
        info = replace(run.info, details=run.info.details | before)
        result = analyse([replace(recording, run=info)])
    screen = Screen(IndexedRun.of(run), result)
    if run.info.details.get(APTITUDE):
        from appliance.research.published.aptitude import assess  # slow to import

        screen = replace(screen, aptitude=assess(recording, screen.result))
    if run.result is None:
        save(run, screen.stored)
    return screen


def save_report(screen: Screen) -> None:
    from appliance.messages.reports.screen import write_report  # slow to import

    run, appendix = screen.run, None
    profile = Settings.checked(run.info.settings, run.path.name).patient
    facts = {"Patient": run.patient, "Date": run.started_text, "Paradigm": run.info.paradigm}
    if run.info.details.get("published"):
        facts["Paradigm"] += ", as published"
    tactors = WITH_SPELLER[run.info.paradigm].tactors
    facts |= {f"{tactor.capitalize()} tactor": profile.sites[tactor] for tactor in tactors}
    if not (tactors or WITH_SPELLER[run.info.paradigm].is_seen):
        facts |= {"Ear": profile.ear, "Level": f"{profile.level_db:g} dB"}
    if profile.pace != 1:
        facts["Pace"] = f"{profile.pace:g}"
    if run.info.outcome is not Outcome.COMPLETE:
        facts["Ended"] = "early; the stages that were whole are judged"
    facts["Recording"] = run.path.name
    if screen.aptitude:
        from appliance.messages.reports.aptitude import sheet_of

        appendix = sheet_of(screen.aptitude)
    write_report(screen.result, run.report_path, facts=facts, appendix=appendix)


def finish_last_run(store: Store, patient: str, save: Save = StoredRun.save_result) -> bool:
    """Store what the patient's last run still lacks, and say if there was anything.

    If that fails, it is tried again at the next call, but not for ever: it must not stop the box.
    """
    try:
        run = next(store.latest_runs(patient), None)
    except BadInput:  # whatever reads the record next says so
        return False
    try:
        if run is None or not _is_owed_something(run) or run.is_being_recorded:
            return False
        return _has_a_try_left(store, run) and _finish(store, run, save)
    except Exception as error:
        _log.warning("the last run could not be finished: %s", error)
        return False


def _finish(store: Store, run: StoredRun, save: Save) -> bool:
    store.mend(run)
    if run.info.task == Task.SPELL:
        save(run, transcript.as_far_as_kept(run).as_json())
        return True
    if is_whole := _is_whole(run):
        save_report(analyse_screen(run, save))
    return is_whole


def _has_a_try_left(store: Store, run: StoredRun) -> bool:
    """Count the try beforehand, since it may end the program."""
    before = store.load_document(run.patient, _TRIES_DOCUMENT) or {}
    tries = before.get("tries") if before.get("seed") == run.info.seed else 0
    if not isinstance(tries, int) or tries >= MOST_TRIES:
        return False
    store.save_document(run.patient, _TRIES_DOCUMENT, {"seed": run.info.seed, "tries": tries + 1})
    return True


def _is_owed_something(run: StoredRun) -> bool:
    # Another method on the same data would be a second chance.
    if not run.info.can_be_judged or run.info.method != METHOD:
        return False
    if run.info.task == Task.SCREEN:
        return run.result is None or not run.report_path.exists()
    return run.info.task == Task.SPELL and run.result is None


def _is_whole(run: StoredRun) -> bool:
    """False if its file has been cut since."""
    info = read_recording(run.path).run
    return info is not None and info.can_be_judged
