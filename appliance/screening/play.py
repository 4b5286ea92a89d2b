"""Plays a screen: introduces the stimuli, practises once, and plays the cued blocks."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from appliance.engine.messages import Press
from appliance.paradigms.schedule import Design, Paradigm
from appliance.records.labels import ERROR_SHARES
from appliance.records.results import Finding
from appliance.records.runs import CUED, CuedRun, ErrorShares, Stage, Task
from appliance.records.store import StoredRun
from appliance.screening.blocks import Player, cued_run
from appliance.screening.cues import design_of, introduce
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.earlier import EarlierRuns
from appliance.screening.statistics.result import Result
from appliance.session.session import Session

# A screen that may finish early is played in up to three short stages.
STAGE_BLOCKS = 12
# Of the error rate. The first is just enough for the best four of a stage's 924 orders.
SHARES = (0.433, 0.367, 0.2)
DOUBTFUL_P = 0.2  # before the share is allowed for
OFFER_S = 5.0


def play_screen(
    session: Session,
    paradigm: Paradigm,
    details: CuedRun,
    earlier: EarlierRuns | None = None,
    *,
    early: bool = False,
) -> StoredRun:
    """Record a screen. With `early`, a paradigm with a rival may finish early."""
    design = design_of(session, paradigm)
    staged = early and paradigm.has_rival and not details.published
    if staged:
        design = stage_design(design)
    if details.published:
        design = paradigm.as_published(design)
        details.look = details.look.model_copy(update={"cues_in_a_row": paradigm.study.in_a_row})
    runs = session.store.each_run(session.patient, tasks=CUED) if earlier else ()
    seeds, most_stages = {run.info.seed for run in runs}, len(SHARES) if staged else 1
    with cued_run(session, Task.SCREEN, paradigm, design, most_stages, details) as player:
        run = player.run
        if earlier and run.stored.info.seed not in seeds:  # a repeated simulation has the same cues
            details.earlier_runs = earlier.as_json()
        introduce(session, paradigm, design)
        if staged:
            play_stages(session, player)
        else:
            play_whole(player)
        for key, value in details.look if details.look != ErrorShares() else ():
            if value is not None:
                label = f"{ERROR_SHARES}/{paradigm.name}/{key}/{value}"
                run.recorder.mark(label, session.box.now_s)
    return run.stored


def play_whole(player: Player, once_whole: Callable[[], None] = lambda: None) -> None:
    """Play a stage. Once its last stimulus is out, it counts, whatever happens next."""
    try:
        player.play_stage()
    finally:
        if player.has_played_all:
            player.run.mark_whole()
            once_whole()


def stage_design(design: Design) -> Design:
    """Shorten the blocks, so that two stages hold as many stimuli as the plain screen."""
    sequences = math.ceil(design.blocks * design.sequences / (2 * STAGE_BLOCKS))
    return replace(design, blocks=STAGE_BLOCKS, sequences=sequences)


def shares_at(stage: int, samples: int, before: Result | None = None) -> ErrorShares:
    """Return this stage's shares of the error rate. `before` is the last stage's result."""
    e_value = before.attention.e_value if before and before.attention else None
    rounded = 1.0 if e_value is None else math.floor(e_value * 1e4) / 1e4  # it is also an event
    return ErrorShares(
        odd_stimulus_share=SHARES[stage],
        attention_share=SHARES[stage],
        stage_blocks=STAGE_BLOCKS,
        samples=samples,
        e_value_before=rounded,
    )


def goes_on(stage: int, result: Result) -> bool:
    """Tell whether another stage should follow. No choice here can raise the error rate."""
    is_settled = result.finding in (Finding.FOLLOWS_INSTRUCTION, Finding.UNUSABLE)
    if is_settled or stage == len(SHARES) - 1:
        return False
    doubtful = result.attention is not None and result.attention.p * SHARES[stage] <= DOUBTFUL_P
    return stage == 0 or doubtful


def play_stages(session: Session, player: Player) -> None:
    """Play stage after stage, and judge the screen after each."""
    run, details = player.run, player.details
    result: Result | None = None
    judged: Stage | None = None

    def note_stage(stage: int) -> None:
        details.look = shares_at(stage, run.recorder.samples, result)
        details.stages, details.stage_before = stage + 1, judged

    for stage in range(len(SHARES)):
        play_whole(player, partial(note_stage, stage))
        so_far = player.recording_so_far()
        run.save_details()  # before anything of the result can show
        result = analyse([so_far], for_report=False)
        details.stage_before = None
        if result.finding is Finding.UNUSABLE and judged:  # the stages before stand as judged
            details.look, details.stages = judged.look, judged.stages
            details.whole_samples = judged.whole_samples
        judged = Stage.model_validate(details, from_attributes=True)
        if not goes_on(stage, result) or (stage and not _wants_more(session)):
            return


def _wants_more(session: Session) -> bool:
    with session.box.buttons_locked(on=False):
        session.speaker.say("screen.more")
        return session.box.next_press(OFFER_S) is not Press.NEXT
