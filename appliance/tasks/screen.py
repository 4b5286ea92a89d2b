"""A screen: introduce the stimuli, practise, play the cued blocks, analyse, tell the finding."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from appliance.analysis.screening.analyse import analyse
from appliance.analysis.screening.error_shares import ErrorShares
from appliance.analysis.screening.result import Finding, Result
from appliance.analysis.selection.training import for_next_screen
from appliance.engine.messages import Press
from appliance.labels import ERROR_SHARES
from appliance.paradigms.registry import PARADIGMS, WITH_SPELLER
from appliance.paradigms.schedule import Design
from appliance.readers.read import read_recording
from appliance.settings.profile import Profile
from appliance.store.index import Task
from appliance.store.store import StoredRun
from appliance.tasks.shared.blocks import Player, cued_run
from appliance.tasks.shared.cues import design_of, introduce
from appliance.tasks.shared.models import model_of
from appliance.tasks.shared.opening import has_verdict
from appliance.tasks.shared.session import Session
from appliance.tasks.shared.speaker import site_prompt

if TYPE_CHECKING:
    from appliance.analysis.published.aptitude import Aptitude

_ONLY_CHANCE = ErrorShares()

# A screen that may finish early is played in up to three short stages.
STAGE_BLOCKS = 12
# Of the error rate. The first is just enough for the best four of a stage's 924 orders.
SHARES = (0.433, 0.367, 0.2)
DOUBTFUL_P = 0.2  # before the share is allowed for
OFFER_S = 5.0


@dataclass(frozen=True)
class Screen:
    run: StoredRun
    result: Result
    profile: Profile
    has_verdict: bool = False  # whether all visits together now show following
    verdict_is_new: bool = False
    aptitude: "Aptitude | None" = None  # if it was run as the aptitude test

    def as_json(self) -> dict[str, Any]:
        content = self.result.as_json() | {
            "patient": self.run.patient,
            "paradigm": self.run.info.paradigm,
            "recording": str(self.run.path),
            "report": str(self.run.report_path),
        }
        return content | ({"aptitude": self.aptitude.as_json()} if self.aptitude else {})

    @property
    def invites_questions(self) -> bool:
        follows = self.result.finding is Finding.FOLLOWS_INSTRUCTION
        return self.verdict_is_new or (follows and self.has_verdict)

    @property
    def prompts(self) -> list[str]:
        """The finding, and what to do next."""
        prompts = ["finding.simulated"] if self.result.simulated else []
        prompts.append(f"finding.{self.result.finding.name.lower()}")
        follows = self.result.finding is Finding.FOLLOWS_INSTRUCTION
        if self.invites_questions:
            prompts += [*["history.follows_instruction"] * (not follows), "finding.questions"]
        elif follows:
            prompts.append("finding.screen_again")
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
    """Record a screen, analyse it and store its result.

    `early` lets a paradigm with a rival finish early. `shares` is for one try among several.
    """
    paradigm = PARADIGMS[paradigm_name or session.profile.paradigm]
    design = design_of(session, paradigm)
    staged = early and paradigm.has_rival and not published
    if staged:
        design = stage_design(design)
    if published:
        design = paradigm.as_published(design)
        shares = replace(shares, cues_in_a_row=paradigm.study.in_a_row)
    model = model_of(session, paradigm) if paradigm.has_rival and not published else None
    earlier = model and for_next_screen(model.sums)
    seeds = {run.info.seed for run in session.store.runs(session.patient)} if earlier else set()
    with cued_run(session, Task.SCREEN, paradigm, design, len(SHARES) if staged else 1) as player:
        run = player.run
        run.details |= shares.as_details() | ({"published": True} if published else {})
        if earlier and run.seed not in seeds:  # a repeated simulation has the same cues again
            run.details |= earlier.as_details()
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
        screen = analyse_screen(session, run.stored)
    return screen


def analyse_screen(session: Session, run: StoredRun) -> Screen:
    """Analyse the file and save the result, so that analysing it again gives what was spoken."""
    result = analyse([read_recording(run.path)])
    before = has_verdict(session)
    session.save_result(run, result.as_json())
    after = has_verdict(session)
    return Screen(run, result, session.profile, after, after and not before)


def tell_finding(session: Session, screen: Screen) -> None:
    """Write the report, and say the finding."""
    save_report(screen)
    session.speaker.announce(*screen.prompts)


def save_report(screen: Screen, appendix: dict[str, Any] | None = None) -> None:
    from appliance.report.screen import write_report  # slow to import

    run, profile = screen.run, screen.profile
    facts = {"Patient": run.patient, "Date": run.started_text, "Paradigm": run.info.paradigm}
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


def stage_design(design: Design) -> Design:
    """Shorten the blocks, so that two stages hold as many stimuli as the plain screen."""
    sequences = math.ceil(design.blocks * design.sequences / (2 * STAGE_BLOCKS))
    return replace(design, blocks=STAGE_BLOCKS, sequences=sequences)


def shares_at(stage: int, samples: int, before: Result | None = None) -> ErrorShares:
    """`before` is the result of the stage before, if there was one."""
    e_value = before.attention.e_value if before and before.attention else None
    rounded = 1.0 if e_value is None else math.floor(e_value * 1e4) / 1e4  # it is also an event
    return ErrorShares(SHARES[stage], SHARES[stage], STAGE_BLOCKS, 1, samples, rounded)


def goes_on(stage: int, result: Result) -> bool:
    """Whether another stage should follow. No choice here can raise the error rate."""
    if result.finding is Finding.FOLLOWS_INSTRUCTION or stage == len(SHARES) - 1:
        return False
    doubtful = result.attention is not None and result.attention.p * SHARES[stage] <= DOUBTFUL_P
    return stage == 0 or doubtful


def play_stages(session: Session, player: Player) -> None:
    run, result = player.run, None
    for stage in range(len(SHARES)):
        player.play_stage()
        run.details |= shares_at(stage, run.recorder.samples, result).as_details()
        result = analyse([player.recording_so_far()], for_report=False)
        if not goes_on(stage, result):
            return
        if stage and not _wants_more(session):
            return


def _wants_more(session: Session) -> bool:
    with session.box.buttons_locked(on=False):
        session.speaker.say("screen.more")
        return session.box.next_press(OFFER_S) is not Press.NEXT
