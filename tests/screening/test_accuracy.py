from dataclasses import replace

import numpy as np
import pytest

from appliance.core import lda
from appliance.records.recording import NO_OPTION, Role, Stimuli
from appliance.screening.statistics.accuracy import CrossValidation, folds_of, held_out_auc
from appliance.screening.statistics.features import GRID_HZ, Features

COUNT = 240


def run_of(seed):
    """Four blocks of white noise, with a wave after each target. It ends with the last stimulus."""
    rng = np.random.default_rng(seed)
    steps, is_target = 12 * np.arange(COUNT), rng.random(COUNT) < 0.2
    white = rng.normal(size=(steps[-1] + 20, 3)).astype(np.float32)
    white[steps[is_target, None] + np.arange(10, 16)] += 0.6
    role = np.where(is_target, Role.TARGET, Role.STANDARD).astype(np.int8)
    block = np.arange(COUNT, dtype=np.int32) // 60
    stimuli = Stimuli(steps / GRID_HZ, role, np.full(COUNT, NO_OPTION, np.int8), block)
    return Features(stimuli, np.ones(COUNT), np.zeros((COUNT, 0), np.float32), white, np.eye(3))


def test_no_label_of_a_block_reaches_its_own_scores():
    run = run_of(0)
    validation, first = CrossValidation([run], folds_of([run])), run.stimuli.block == 0
    kind, everything = run.stimuli.role, np.ones(COUNT, bool)
    before = validation.scores(kind, everything)
    after = validation.scores(np.where(first, lda.TARGET, kind), everything)
    assert after[first] == pytest.approx(before[first])
    assert after[~first] != pytest.approx(before[~first])


def test_pooled_runs_keep_their_own_epochs_in_any_order():
    runs = [run_of(0), run_of(1)]
    assert held_out_auc(runs) > 0.9
    assert held_out_auc(runs) == pytest.approx(held_out_auc(runs[::-1]), abs=1e-3)


def test_a_block_that_was_lost_is_left_out():
    run = run_of(0)
    kept = run.stimuli.block < 3
    shorter = replace(run, stimuli=run.stimuli.only(kept), weights=np.ones(kept.sum()))
    assert held_out_auc([replace(run, weights=1.0 * kept)]) == held_out_auc([shorter])


def test_targets_in_one_block_alone_give_no_auc():
    run = run_of(0)
    role = run.stimuli.role * (run.stimuli.block == 0)
    assert held_out_auc([replace(run, stimuli=replace(run.stimuli, role=role))]) is None
