"""The report of one of the box's own screens, with how it was set up."""

from typing import TYPE_CHECKING

from appliance.messages.reports.course_wording import started
from appliance.messages.reports.screen import write_report
from appliance.messages.text import text
from appliance.paradigms.registry import WITH_SPELLER
from appliance.records.runs import Outcome
from appliance.records.store import StoredRun
from appliance.screening.statistics.result import Result
from appliance.settings.settings import Settings

if TYPE_CHECKING:
    from appliance.research.published.aptitude import Aptitude


def write_own_report(run: StoredRun, result: Result, aptitude: "Aptitude | None") -> None:
    paradigm, appendix = WITH_SPELLER[run.info.paradigm], None
    profile = Settings.checked(run.info.settings, run.path.name).patient
    published = text("report-as-published", paradigm=paradigm.name)
    facts = {
        text("report-fact-patient"): run.patient,
        text("report-fact-date"): started(run),
        text("report-fact-paradigm"): published if run.info.cued.published else paradigm.name,
    }
    for tactor in paradigm.tactors:
        site = profile.sites[tactor].replace(" ", "-")
        facts[text("report-fact-tactor", tactor=tactor)] = text(f"profile-choice-{site}")
    if not (paradigm.tactors or paradigm.is_seen):
        facts[text("report-fact-ear")] = text(f"profile-choice-{profile.ear}")
        facts[text("report-fact-level")] = text("report-level", level_db=profile.level_db)
    if profile.pace != 1:
        facts[text("report-fact-pace")] = text("common-number", value=profile.pace)
    if run.info.outcome is not Outcome.COMPLETE:
        facts[text("report-fact-ended")] = text("report-ended-early")
    facts[text("report-fact-recordings", count=1)] = run.path.name
    if aptitude:
        from appliance.messages.reports.aptitude import sheet_of  # slow to import

        appendix = sheet_of(aptitude)
    write_report(result, run.report_path, facts=facts, appendix=appendix)
