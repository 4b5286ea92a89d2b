"""The report of one of the box's own screens, with how it was set up."""

from typing import TYPE_CHECKING

from appliance.messages.reports.screen import write_report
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
    facts = {"Patient": run.patient, "Date": run.started_text, "Paradigm": paradigm.name}
    if run.info.cued.published:
        facts["Paradigm"] += ", as published"
    facts |= {f"{name.capitalize()} tactor": profile.sites[name] for name in paradigm.tactors}
    if not (paradigm.tactors or paradigm.is_seen):
        facts |= {"Ear": profile.ear, "Level": f"{profile.level_db:g} dB"}
    if profile.pace != 1:
        facts["Pace"] = f"{profile.pace:g}"
    if run.info.outcome is not Outcome.COMPLETE:
        facts["Ended"] = "early; the stages that were whole are judged"
    facts["Recording"] = run.path.name
    if aptitude:
        from appliance.messages.reports.aptitude import sheet_of  # slow to import

        appendix = sheet_of(aptitude)
    write_report(result, run.report_path, facts=facts, appendix=appendix)
