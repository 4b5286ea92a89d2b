"""Questions whose right answer is known, from the quick simulation and from real speller EEG."""

from dataclasses import replace

import numpy as np

from appliance.paradigms.registry import PARADIGMS
from appliance.procedures.speaker import site_prompt
from appliance.records.recording import NO_OPTION, Role, Stimuli
from appliance.simulation.patients import PATIENTS
from tests.benchmarks.quick import QuickRun

SIDES = ("left", "right")
PARADIGM = PARADIGMS["tactile-3"]
DESIGN = replace(PARADIGM.design, sequences=25)  # 60 s


def quick_question(patient, person, day, counts=(), *, fallen=None, traits=None):
    """A minute in which the person counts those sides. `traits` is what has become of them."""
    run = QuickRun(patient, person, day)
    brain, sites, feel = run.body.brain, run.settings.patient.sites, run.body.feel
    brain.traits = traits or PATIENTS[patient]

    def feel_and_count(site, time_s):
        if any(site == sites[side] for side in counts):
            brain.hear_words("cue.count")
            brain.hear_words(site_prompt(site))
        if site != sites.get(fallen):
            feel(site, time_s)

    run.body.feel = feel_and_count
    run.play(PARADIGM.draw_block(run.rng, DESIGN, None))
    return run.recording(PARADIGM.name)


def with_eeg(recording, change):
    """The recording after `change(eeg_uv, times_s)` has altered a copy of its EEG in place."""
    eeg_uv = recording.eeg_uv.copy()
    change(eeg_uv, np.arange(len(eeg_uv)) / recording.rate_hz)
    return replace(recording, eeg_uv=eeg_uv)


def speller_screen(recording, blocks, rng):
    """Those letters as cued blocks: the true targets are one side, as many others the other."""
    sides = rng.permutation(len(blocks)) % 2
    parts = [_two_options(recording, *pair, rng) for pair in zip(blocks, sides, strict=True)]
    rows, options = (np.concatenate(part) for part in zip(*parts, strict=True))
    is_target = recording.stimuli.role[rows] == Role.TARGET
    screen = _relabelled(recording, rows, options, np.where(is_target, Role.TARGET, Role.IGNORED))
    eeg_uv = np.full_like(recording.eeg_uv, np.nan)  # not even the noise of the others is seen
    for block in blocks:
        first, last = recording.stimuli.onset_s[recording.stimuli.block == block][[0, -1]]
        span = slice(max(0, int((first - 1) * recording.rate_hz)), int((last + 1) * recording.rate_hz))
        eeg_uv[span] = recording.eeg_uv[span]
    return replace(screen, eeg_uv=eeg_uv)


def speller_question(recording, block, side, rng, start=0):
    """One letter from its `start`th flash on. With no side, neither option holds a true target."""
    rows, options = _two_options(recording, block, side, rng)
    return _relabelled(recording, rows[start:], options[start:], Role.RARE)


def _two_options(recording, block, side, rng):
    rows = np.flatnonzero(recording.stimuli.block == block)
    is_target = recording.stimuli.role[rows] == Role.TARGET
    others, count = rng.permutation(np.flatnonzero(~is_target)), is_target.sum()
    options = np.full(len(rows), NO_OPTION)
    options[others[:count]] = 1 - (side or 0)
    options[others[count : 2 * count] if side is None else is_target] = side or 0
    return rows, options


def _relabelled(recording, rows, options, rare_role):
    role = np.where(options == NO_OPTION, Role.STANDARD, rare_role).astype(np.int8)
    old = recording.stimuli
    stimuli = Stimuli(old.onset_s[rows], role, options.astype(np.int8), old.block[rows], SIDES)
    return replace(recording, stimuli=stimuli)
