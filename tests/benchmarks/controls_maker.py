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
    """Passive, plus a wave after each target, of a latency, width, sign and pattern of its own."""
    control = passive(recording, rng)
    latency_s, width_s = rng.uniform(0.28, 0.55), rng.uniform(0.05, 0.09)
    pattern = rng.uniform(0.5, 1, len(control.channels))
    pattern_uv = rng.choice([1, 1, -1]) * peak_uv * pattern / pattern.max()
    onsets_s = control.stimuli.onset_s[control.stimuli.role == Role.TARGET]
    times_s = np.arange(len(control.eeg_uv)) / control.rate_hz
    course = np.zeros(len(times_s))
    for peak_s in onsets_s + rng.normal(latency_s, 0.03, len(onsets_s)):
        near = slice(*np.searchsorted(times_s, [peak_s - 1, peak_s + 1]))
        course[near] += np.exp(-0.5 * ((times_s[near] - peak_s) / width_s) ** 2)
    return replace(control, eeg_uv=control.eeg_uv + course[:, None] * pattern_uv)


def first_blocks(recording, count):
    """The recording as if it had ended a second after that many blocks."""
    stimuli = recording.stimuli
    kept = stimuli.block < count
    columns = {
        name: getattr(stimuli, name)[kept] for name in ("onset_s", "role", "option", "block")
    }
    end = round((columns["onset_s"][-1] + 1) * recording.rate_hz)
    return replace(recording, eeg_uv=recording.eeg_uv[:end], stimuli=replace(stimuli, **columns))


def _sequences(recording):
    return recording.stimuli.role.reshape(-1, SEQUENCE)


def _with_roles(recording, roles):
    stimuli = replace(recording.stimuli, role=roles.ravel().astype(np.int8))
    return replace(recording, stimuli=stimuli)
