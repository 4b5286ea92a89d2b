"""Small recordings whose right answer is known."""

from dataclasses import replace
from functools import cache

import numpy as np

from appliance.engine.recorder import role_of
from appliance.paradigms.registry import PARADIGMS
from appliance.paradigms.schedule import draw_screen
from appliance.records.recording import NO_OPTION, Recording, Stimuli
from appliance.records.runs import Outcome, RunInfo
from tests.support.quick import quick_screen

RATE_HZ = 80.0

simulated = cache(quick_screen)


def noise_screen(seed, paradigm="tactile-3", cues=None, channels=3, **design):
    """The paradigm's own schedule, over 10 µV of noise that ignores it."""
    rng, paradigm = np.random.default_rng(seed), PARADIGMS[paradigm]
    design = replace(paradigm.design, **{"sequences": 3} | design)
    blocks = draw_screen(paradigm, design, rng)
    if cues:
        blocks = [paradigm.draw_block(rng, design, cue) for cue in cues]
    options, rows, start_s = tuple(sorted(paradigm.options)), [], 2.0
    for number, block in enumerate(blocks):
        for each in block.stimuli:
            option = options.index(each.option) if each.option else NO_OPTION
            rows.append((start_s + each.onset_s, role_of(each, block.cue), option, number))
        start_s += block.duration_s + 2
    columns = map(np.array, zip(*rows, strict=True), (float, np.int8, np.int8, np.int32))
    return Recording(
        "noise",
        rng.normal(0, 10, (int(start_s * RATE_HZ), channels)),
        RATE_HZ,
        tuple(f"E{n}" for n in range(channels)),
        Stimuli(*columns, options),
        run=RunInfo("screen", paradigm.name, seed, {}, 1, outcome=Outcome.COMPLETE),
    )


def with_wave(recording, peaks_uv, latency_s=0.35, width_s=0.06):
    """A wave at every electrode after each stimulus, of the size (n,) given for it."""
    impulses = np.zeros(len(recording.eeg_uv))
    impulses[np.rint(recording.stimuli.onset_s * RATE_HZ).astype(int)] = peaks_uv
    wave = np.exp(-0.5 * ((np.arange(RATE_HZ) / RATE_HZ - latency_s) / width_s) ** 2)
    course = np.convolve(impulses, wave)[: len(impulses), None]
    return replace(recording, eeg_uv=recording.eeg_uv + course)


def from_elsewhere(recording):
    """As a file that records neither the sides nor the paradigm."""
    unknown = np.full_like(recording.stimuli.option, NO_OPTION)
    stimuli = replace(recording.stimuli, option=unknown, options=())
    return replace(recording, stimuli=stimuli, run=None)


def cued_option(stimuli, role):
    """(n,) the option that has that role in each stimulus's block."""
    by_block = np.zeros(stimuli.block.max() + 1, np.int8)
    by_block[stimuli.block[stimuli.role == role]] = stimuli.option[stimuli.role == role]
    return by_block[stimuli.block]
