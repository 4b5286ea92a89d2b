"""Plays blocks without a cue, until the patient has chosen."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.stopping import Chooser, Decision, Rule
from appliance.paradigms.schedule import Block, Design, Paradigm
from appliance.screening.blocks import SETTLE_S, start_block
from appliance.screening.cues import design_of
from appliance.session.session import EegRun, Session
from appliance.session.signal_watch import SignalWatch
from drivers.amplifier import RATE_HZ
from drivers.errors import Device, DeviceFault

LEAD_IN_TAPS = 3
STRETCH_S = 60.0  # of stimuli; then come a rest and a reminder
REST_S = 2.0  # besides the words


def follow(run: EegRun, decoder: Decoder, rule: Rule) -> Chooser:
    """Have a chooser follow the recording from now on."""
    chooser = Chooser(decoder, RATE_HZ, rule, run.recorder.samples)
    run.recorder.followers.append(chooser)
    return chooser


def stretches(
    session: Session, run: EegRun, paradigm: Paradigm, rule: Rule, instruct: Callable[[], None]
) -> Iterator[Block]:
    """Give block after block. Each is asked for when it is due, after a rest and a reminder."""
    design = lasting(paradigm, design_of(session, paradigm), STRETCH_S)
    for stretch in range(math.ceil(rule.longest_s / STRETCH_S)):
        if stretch:
            session.speaker.tell_patient("cue.rest")
            session.box.wait(REST_S)
        instruct()
        yield uncued_block(paradigm, design, run.rng)


def listen(session: Session, run: EegRun, chooser: Chooser, blocks: Iterable[Block]) -> Decision:
    """Play the blocks until the chooser, one of the recorder's followers, has its choice."""
    box, watch = session.box, SignalWatch(len(session.settings.amplifier.channels))

    def has_chosen() -> bool:
        if watch.reference_is_off:
            raise DeviceFault(Device.REFERENCE, "the reference electrode has come off")
        return bool(chooser.choice)

    with box.observed_by(watch.on_report):
        for block in takewhile(lambda _: not chooser.choice, blocks):
            start_block(session, run, block)
            box.wait_until(lambda: has_chosen() or not box.playing)
            if box.wait_until(has_chosen, SETTLE_S):
                break
    box.stop_outputs()
    run.recorder.followers.remove(chooser)
    return chooser.close()


def lasting(paradigm: Paradigm, design: Design, seconds: float) -> Design:
    """Return the design with enough sequences for a block to last at least `seconds`."""
    stimuli = paradigm.draw_block(np.random.default_rng(0), design, None).stimuli
    block_s = stimuli[-1].onset_s - stimuli[0].onset_s
    return replace(design, sequences=math.ceil(design.sequences * seconds / block_s) + 1)


def uncued_block(paradigm: Paradigm, design: Design, rng: np.random.Generator) -> Block:
    """Draw a block to choose in. Taps begin on the distractor.

    If the tactor that was shown last is dead, the first tap to be felt could be taken for it.
    """
    block = paradigm.draw_block(rng, design, None)
    if not paradigm.tactors:
        return block
    filler, soa_s = next(each for each in block.stimuli if not each.rare), design.soa_ms / 1000
    lead_in = (replace(filler, onset_s=tap * soa_s) for tap in range(LEAD_IN_TAPS))
    later = (replace(each, onset_s=each.onset_s + LEAD_IN_TAPS * soa_s) for each in block.stimuli)
    return replace(block, stimuli=tuple(later), lead_in=tuple(lead_in))
