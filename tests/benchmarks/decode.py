"""`decode` on the real panel and grid recordings, beside toeplitzlda with a Bayesian stop.

Each run is decoded after training on the other run of its sitting.
"""

import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import click
import numpy as np
from scipy.special import softmax

from appliance.inputs.counting.decoding.stopping import Chooser, Decision, Rule
from appliance.readers.read import read_recording
from appliance.records.recording import Role
from appliance.research.decode import decode_blocks, learn_for
from tests.benchmarks import peers_methods as peers
from tests.real_data import DATA
from tests.support.answers_cases import Tally
from tests.support.flashes import KEYS, write_flashes

POSTERIOR = 0.99
EPOCH_S = 0.8


def sittings(kind):
    """The person, a run to decode, and the run to train on."""
    for first in sorted((DATA / kind).glob("*run1.bdf")):
        runs = [*map(read_recording, (first, first.with_stem(first.stem[:-1] + "2")))]
        yield from ((first.name.split("-")[0], *pair) for pair in (runs, runs[::-1]))


def ours(recording, training):
    for block in decode_blocks(learn_for(recording, [training]), recording):
        yield Decision(block.choice, block.seconds), block.truth


def peer(recording, training, *, leave_out):
    """Scores are taken as normal, with the means and spread of the training blocks' scores."""
    usable = np.isin(training.stimuli.role, (Role.TARGET, Role.IGNORED))
    epochs, stimuli = _epochs(training)[usable], training.stimuli.only(usable)
    is_target, known = stimuli.role == Role.TARGET, np.zeros(len(stimuli))
    for block in np.unique(stimuli.block):
        own = stimuli.block == block
        taught = ~(own & leave_out)
        known[own] = peers.toeplitz_lda(epochs[taught], is_target[taught])(epochs[own])
    other, target = known[~is_target].mean(), known[is_target].mean()
    variance = (known - np.where(is_target, target, other)).var()
    scores = peers.toeplitz_lda(epochs, is_target)(_epochs(recording))
    log_odds = (target - other) / variance * (scores - (target + other) / 2)
    for block in recording.stimuli.blocks():
        options, own = block.single_options(), log_odds[recording.stimuli.block == block.block[0]]
        posterior = softmax(np.cumsum(block.stand_for(options) * own[:, None], axis=0), axis=1)
        sure = np.flatnonzero(posterior.max(axis=1) >= POSTERIOR)
        last = sure[0] if len(sure) else -1
        option = options[posterior[last].argmax()] if len(sure) else None
        yield Decision(option, block.onset_s[last] - block.onset_s[0] + EPOCH_S), block.cue()


def _epochs(recording):
    whole = replace(recording, eeg_uv=_bridged(recording.eeg_uv))
    return peers.epochs_of(whole, peers.DECODER_HZ, EPOCH_S)


def _bridged(eeg_uv):
    rows, known = np.arange(len(eeg_uv)), np.isfinite(eeg_uv).all(axis=1)
    return np.column_stack([np.interp(rows, rows[known], each[known]) for each in eeg_uv.T])


def compare():
    methods = {
        "Bedside": ours,
        "peer": partial(peer, leave_out=False),
        "peer, left-out scores": partial(peer, leave_out=True),
    }
    for kind, (name, method) in product(("panel", "grid"), methods.items()):
        tallies = defaultdict(Tally)
        for person, recording, training in sittings(kind):
            for choice, cue in method(recording, training):
                for who in (person, "all"):
                    tallies["cued" if cue else "idle", who].add(choice, cue)
        for (case, who), tally in sorted(tallies.items()):
            print(f"{kind} {name:<22}{case} {who:<4}{tally}, mean {np.mean(tally.seconds):.1f} s")


def cost(folder):
    """Idle blocks are the dearest: they are weighed to their end."""
    sizes = {"usual": (4, 10), "ten times the blocks": (40, 10), "ten times each block": (4, 100)}
    usual = None
    for name, (blocks, sequences) in sizes.items():
        cues = {"train": (KEYS * 2)[:blocks], "idle": [None] * blocks}
        training, idle = (
            read_recording(write_flashes(folder / f"{key}.edf", each, side=6, sequences=sequences))
            for key, each in cues.items()
        )
        costs_s = np.min([_seconds_to_train_and_choose(idle, training) for _ in range(2)], axis=0)
        usual = costs_s if usual is None else usual
        print(f"{name}: train, choose {costs_s.round(2)} s; {(costs_s / usual).round(1)} times")
        if blocks == 4:
            print(f"  36 options, slowest weighing: {1000 * _slowest_s(idle, training):.0f} ms")


def _seconds_to_train_and_choose(recording, training):
    start_s = time.process_time()
    decoder, trained_s = learn_for(recording, [training]), time.process_time()
    list(decode_blocks(decoder, recording))
    return trained_s - start_s, time.process_time() - trained_s


def _slowest_s(recording, training):
    """Of any 40 ms of EEG in the first block, as it would arrive live."""
    block, rate_hz = next(recording.stimuli.blocks()), recording.rate_hz
    chooser = Chooser(learn_for(recording, [training]), rate_hz, Rule.among(36, 600))
    for onset_s, number in zip(block.onset_s, block.option, strict=True):
        chooser.add_stimulus(onset_s, Role.RARE, block.options[number])
    times_s = []
    for start in range(0, int((block.onset_s[-1] + 1) * rate_hz), 10):
        start_s = time.process_time()
        chooser.add_eeg(recording.eeg_uv[start : start + 10])
        times_s.append(time.process_time() - start_s)
    return max(times_s)


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(["real", "cost"]))
def main(only):
    if only != "cost":
        compare()
    if only != "real":
        with tempfile.TemporaryDirectory() as name:
            cost(Path(name))


if __name__ == "__main__":
    main()
