"""Plays blocks without a cue, until the patient has chosen."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from appliance.analysis.selection.stopping import Choice, Chooser
from appliance.paradigms.schedule import Block, Design, Paradigm
from appliance.tasks.shared.blocks import SETTLE_S, start_block
from appliance.tasks.shared.session import Run, Session


def listen(session: Session, run: Run, chooser: Chooser, blocks: Iterable[Block]) -> Choice:
    """Play the blocks until the chooser, one of the recorder's followers, has its choice."""
    box = session.box
    for block in takewhile(lambda _: not chooser.choice, blocks):
        start_block(session, run, block)
        box.wait_until(lambda: chooser.choice or not box.playing)
        if box.wait_until(lambda: chooser.choice, SETTLE_S):
            break
    box.stop_outputs()
    run.recorder.followers.remove(chooser)
    return chooser.close()


def lasting(paradigm: Paradigm, design: Design, seconds: float) -> Design:
    """The design of a block that lasts at least so long."""
    stimuli = paradigm.draw_block(np.random.default_rng(0), design, None).stimuli
    block_s = stimuli[-1].onset_s - stimuli[0].onset_s
    return replace(design, sequences=math.ceil(design.sequences * seconds / block_s) + 1)
