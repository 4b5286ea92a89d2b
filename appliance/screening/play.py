"""A screen: introduce the stimuli, practise, play the cued blocks, analyse, tell the finding."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from appliance.engine.messages import Press
from appliance.inputs.counting.decoding.training import for_next_screen
from appliance.inputs.counting.models import CUED, model_of
from appliance.messages.spoken import screen_prompts
from appliance.paradigms.oddball import ODDBALL
from appliance.paradigms.registry import PARADIGMS
from appliance.paradigms.schedule import Design
from appliance.records.index import Task
from appliance.records.labels import ERROR_SHARES, STAGE_BEFORE, STAGES
from appliance.records.recording import WHOLE_SAMPLES
from appliance.screening.blocks import Player, cued_run
from appliance.screening.cues import design_of, introduce
from appliance.screening.finishing import APTITUDE, Screen, analyse_screen, save_report
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.error_shares import ErrorShares
from appliance.screening.statistics.result import Finding, Result
from appliance.session.session import Session

_ONLY_CHANCE = ErrorShares()

# A screen that may finish early is played in up to three short stages.
STAGE_BLOCKS = 12
# Of the error rate. The first is just enough for the best four of a stage's 924 orders.
SHARES = (0.433, 0.367, 0.2)
DOUBTFUL_P = 0.2  # before the share is allowed for
OFFER_S = 5.0


def run_screen(
    session: Session,
    paradigm_name: str | None = None,
    *,
    early: bool = False,
    published: bool = False,
    aptitude: bool = False,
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
    screens = session.store.each_run(session.patient, tasks=CUED) if earlier else ()
    seeds = {run.info.seed for run in screens}
    with cued_run(session, Task.SCREEN, paradigm, design, len(SHARES) if staged else 1) as player:
        run = player.run
        run.details |= shares.as_details() | ({"published": True} if published else {})
        run.details |= {APTITUDE: True} if aptitude else {}
        if earlier and run.seed not in seeds:  # a repeated simulation has the same cues again
            run.details |= earlier.as_details()
        introduce(session, paradigm, design)
        if staged:
            play_stages(session, player)
        else:
            play_whole(player)
        for key, value in run.details.get(ERROR_SHARES, {}).items():
            if value is not None:
                run.recorder.mark(
                    f"{ERROR_SHARES}/{paradigm.name}/{key}/{value}", session.box.now_s
                )
    session.speaker.dismiss_patient("cue.done")
    return analyse_screen(run.stored, session.save_result)


def run_aptitude(session: Session) -> Screen:
    """The oddball as it was published. It is stored as the screen that it is."""
    return run_screen(session, ODDBALL.name, published=True, aptitude=True)


def tell_finding(session: Session, screen: Screen) -> Screen:
    """Write the report, and say the finding."""
    save_report(screen)
    session.speaker.announce(*screen_prompts(session, screen.run))
    return screen


def play_whole(player: Player, details: Callable[[], dict[str, Any]] = dict) -> None:
    """Play a stage. Once its last stimulus is out it counts, with these details, come what may."""
    try:
        player.play_stage()
    finally:
        if player.has_played_all:
            player.run.mark_whole()
            player.run.details |= details()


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
    is_settled = result.finding in (Finding.FOLLOWS_INSTRUCTION, Finding.UNUSABLE)
    if is_settled or stage == len(SHARES) - 1:
        return False
    doubtful = result.attention is not None and result.attention.p * SHARES[stage] <= DOUBTFUL_P
    return stage == 0 or doubtful


def play_stages(session: Session, player: Player) -> None:
    run, result = player.run, None
    judged: dict[str, Any] = {}

    def details(stage: int, before: Result | None) -> dict[str, Any]:
        shares = shares_at(stage, run.recorder.samples, before)
        return shares.as_details() | {STAGES: stage + 1, STAGE_BEFORE: judged}

    for stage in range(len(SHARES)):
        play_whole(player, partial(details, stage, result))
        so_far = player.recording_so_far()
        run.save_details()  # before anything of the result can show
        result = analyse([so_far], for_report=False)
        run.details[STAGE_BEFORE] = {}
        if result.finding is Finding.UNUSABLE:
            run.details |= judged  # the stages before stand as they were judged
        judged = {key: run.details[key] for key in (ERROR_SHARES, STAGES, WHOLE_SAMPLES)}
        if not goes_on(stage, result) or (stage and not _wants_more(session)):
            return


def _wants_more(session: Session) -> bool:
    with session.box.buttons_locked(on=False):
        session.speaker.say("screen.more")
        return session.box.next_press(OFFER_S) is not Press.NEXT
