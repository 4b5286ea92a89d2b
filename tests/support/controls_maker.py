"""Turn real three-tactor recordings into controls whose right answer is known."""

from dataclasses import replace

import numpy as np

from appliance.records.recording import Role

SEQUENCE = 8


def shuffled(recording, rng):
    """No response: the labels are redrawn within every sequence."""
    return _with_roles(recording, rng.permuted(_sequences(recording), axis=1))


def passive(recording, rng):
    """No attention: a coin swaps the counted and the ignored wrist in every sequence."""
    roles = _sequences(recording)
    swapped = (rng.random(len(roles)) < 0.5)[:, None] & (roles != Role.STANDARD)
    return _with_roles(recording, np.where(swapped, Role.TARGET + Role.IGNORED - roles, roles))


def attending(recording, rng, peak_uv=5.0):
    """Passive, plus a wave after each target."""
    control = passive(recording, rng)
    return _with_wave(control, control.stimuli.role == Role.TARGET, rng, peak_uv)


def sided(recording, rng, cued_blocks, peak_uv=5.0):
    """Passive, plus a wave after one wrist, which is the target in that many of the blocks."""
    control = passive(recording, rng)
    block = control.stimuli.block
    is_cued = rng.permutation(block.max() + 1)[block] < cued_blocks
    wrist = control.stimuli.role == np.where(is_cued, Role.TARGET, Role.IGNORED)
    return _with_wave(control, wrist, rng, peak_uv)


def first_blocks(recording, count):
    """The recording as if it had ended a second after that many blocks."""
    stimuli = recording.stimuli
    kept = stimuli.block < count
    columns = {
        name: getattr(stimuli, name)[kept] for name in ("onset_s", "role", "option", "block")
    }
    end = round((columns["onset_s"][-1] + 1) * recording.rate_hz)
    return replace(recording, eeg_uv=recording.eeg_uv[:end], stimuli=replace(stimuli, **columns))


def _with_wave(recording, rows, rng, peak_uv):
    """Its latency, width, sign and pattern are drawn anew, as they vary among patients."""
    latency_s, width_s = rng.uniform(0.28, 0.55), rng.uniform(0.05, 0.09)
    pattern = rng.uniform(0.5, 1, len(recording.channels))
    pattern_uv = rng.choice([1, 1, -1]) * peak_uv * pattern / pattern.max()
    onsets_s = recording.stimuli.onset_s[rows]
    times_s = np.arange(len(recording.eeg_uv)) / recording.rate_hz
    course = np.zeros(len(times_s))
    for peak_s in onsets_s + rng.normal(latency_s, 0.03, len(onsets_s)):
        near = slice(*np.searchsorted(times_s, [peak_s - 1, peak_s + 1]))
        course[near] += np.exp(-0.5 * ((times_s[near] - peak_s) / width_s) ** 2)
    return replace(recording, eeg_uv=recording.eeg_uv + course[:, None] * pattern_uv)


def _sequences(recording):
    return recording.stimuli.role.reshape(-1, SEQUENCE)


def _with_roles(recording, roles):
    stimuli = replace(recording.stimuli, role=roles.ravel().astype(np.int8))
    return replace(recording, stimuli=stimuli)
