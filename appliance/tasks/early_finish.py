"""Plays a screen in up to three short stages, and ends it once the finding is clear."""

import math
from dataclasses import replace

from appliance.analysis.screening.analyse import analyse
from appliance.analysis.screening.error_shares import ErrorShares
from appliance.analysis.screening.result import Finding, Result
from appliance.engine.messages import Press
from appliance.paradigms.schedule import Design
from appliance.readers.read import read_recording
from appliance.recording import Outcome
from appliance.tasks.shared.blocks import Player
from appliance.tasks.shared.session import Session
from drivers.amplifier import RATE_HZ

STAGE_BLOCKS = 12
# Of the error rate. The first is just enough for the best four of a stage's 924 orders.
SHARES = (0.433, 0.367, 0.2)
DOUBTFUL_P = 0.2  # before the share is allowed for
OFFER_S = 5.0


def stage_design(design: Design) -> Design:
    """Two stages hold as many stimuli as the plain screen."""
    sequences = math.ceil(design.blocks * design.sequences / (2 * STAGE_BLOCKS))
    return replace(design, blocks=STAGE_BLOCKS, sequences=sequences)


def shares_at(stage: int, samples: int) -> ErrorShares:
    return ErrorShares(SHARES[stage], SHARES[stage], STAGE_BLOCKS, samples=samples)


def goes_on(stage: int, result: Result) -> bool:
    """Whether another stage should follow. No choice here can raise the error rate."""
    if result.finding is Finding.FOLLOWS_INSTRUCTION or stage == len(SHARES) - 1:
        return False
    doubtful = result.attention is not None and result.attention.p * SHARES[stage] <= DOUBTFUL_P
    return stage == 0 or doubtful


def play_stages(session: Session, player: Player) -> None:
    run = player.run
    for stage in range(len(SHARES)):
        player.play_stage()
        run.details |= shares_at(stage, run.recorder.samples).as_details()
        if not goes_on(stage, _result_so_far(session, player)):
            return
        if stage and not _wants_more(session):
            return


def _result_so_far(session: Session, player: Player) -> Result:
    """From the file, which grows by whole seconds."""
    recorder = player.run.recorder
    written = math.ceil(recorder.samples / RATE_HZ) * RATE_HZ
    session.box.wait_until(lambda: recorder.samples >= written)
    recording = read_recording(session.store.runs(session.patient)[-1].path)
    assert recording.run
    as_if_ended = replace(recording.run, outcome=Outcome.COMPLETE, details=player.run.details)
    return analyse([replace(recording, run=as_if_ended)])


def _wants_more(session: Session) -> bool:
    with session.box.buttons_locked(on=False):
        session.speaker.say("screen.more")
        return session.box.next_press(OFFER_S) is not Press.NEXT
