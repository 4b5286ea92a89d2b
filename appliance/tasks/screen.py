"""A screen: introduce the stimuli, practise, play the cued blocks, analyse, tell the finding."""

from dataclasses import dataclass, replace
from typing import Any

from appliance.analysis.screening.analyse import analyse
from appliance.analysis.screening.error_shares import ErrorShares
from appliance.analysis.screening.result import Finding, Result
from appliance.labels import ERROR_SHARES
from appliance.paradigms.registry import PARADIGMS, WITH_SPELLER
from appliance.readers.read import read_recording
from appliance.settings.profile import Profile
from appliance.store.index import Task
from appliance.store.store import StoredRun
from appliance.tasks.early_finish import SHARES, play_stages, stage_design
from appliance.tasks.shared.blocks import cued_run
from appliance.tasks.shared.cues import design_of
from appliance.tasks.shared.introduction import introduce
from appliance.tasks.shared.session import Session
from appliance.tasks.shared.speaker import site_prompt

_ONLY_CHANCE = ErrorShares()


@dataclass(frozen=True)
class Screen:
    run: StoredRun
    result: Result
    profile: Profile

    def as_json(self) -> dict[str, Any]:
        return self.result.as_json() | {
            "patient": self.run.patient,
            "paradigm": self.run.info.paradigm,
            "recording": str(self.run.path),
            "report": str(self.run.report_path),
        }

    @property
    def prompts(self) -> list[str]:
        """The finding, and what to do next."""
        prompts = ["finding.simulated"] if self.result.simulated else []
        prompts.append(f"finding.{self.result.finding.name.lower()}")
        if self.result.bad_channels and self.result.finding is not Finding.UNUSABLE:
            prompts.append("finding.poor_electrodes")
        for option in self.result.silent_sites:
            site = self.profile.sites.get(option)
            silent = ["finding.tactor_silent", site_prompt(site)] if site else None
            prompts += silent or ["finding.sound_silent"]
        return prompts


def run_screen(
    session: Session,
    paradigm_name: str | None = None,
    *,
    early: bool = False,
    published: bool = False,
    shares: ErrorShares = _ONLY_CHANCE,
) -> Screen:
    """`early` lets a paradigm with a rival finish early. `shares` is for one try among several."""
    paradigm = PARADIGMS[paradigm_name or session.profile.paradigm]
    design = design_of(session, paradigm)
    staged = early and paradigm.has_rival and not published
    if staged:
        design = stage_design(design)
    if published:
        design = paradigm.as_published(design)
        shares = replace(shares, cues_in_a_row=paradigm.study.in_a_row)
    with cued_run(session, Task.SCREEN, paradigm, design, len(SHARES) if staged else 1) as player:
        run = player.run
        run.details |= shares.as_details() | ({"published": True} if published else {})
        introduce(session, paradigm, design)
        if staged:
            play_stages(session, player)
        else:
            player.play_stage()
        for key, value in run.details.get(ERROR_SHARES, {}).items():
            if value is not None:
                run.recorder.mark(
                    f"{ERROR_SHARES}/{paradigm.name}/{key}/{value}", session.box.now_s
                )
    try:
        session.speaker.tell_patient("cue.done")
    finally:  # the run is complete, so a STOP during these words must not cost its result
        # From the file, so that analysing the stored run again gives just what was spoken.
        result = analyse([read_recording(run.stored.path)])
        session.save_result(run.stored, result.as_json())
    return Screen(run.stored, result, session.profile)


def tell_finding(session: Session, screen: Screen) -> None:
    """Write the report, and say the finding."""
    save_report(screen)
    session.speaker.announce(*screen.prompts)


def save_report(screen: Screen, appendix: dict[str, Any] | None = None) -> None:
    from appliance.report.screen import write_report  # slow to import

    run, profile = screen.run, screen.profile
    date = f"{run.started:%Y-%m-%d %H:%M}" + ("" if run.date_trusted else " (clock not set)")
    facts = {"Patient": run.patient, "Date": date, "Paradigm": run.info.paradigm}
    if run.info.details.get("published"):
        facts["Paradigm"] += ", as published"
    tactors = WITH_SPELLER[run.info.paradigm].tactors
    facts |= {f"{tactor.capitalize()} tactor": profile.sites[tactor] for tactor in tactors}
    if not tactors:
        facts |= {"Ear": profile.ear, "Level": f"{profile.level_db:g} dB"}
    if profile.pace != 1:
        facts["Pace"] = f"{profile.pace:g}"
    facts["Recording"] = run.path.name
    write_report(screen.result, run.report_path, facts=facts, appendix=appendix)
