"""Recordings of noise and waves whose sizes and latencies are known."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli

RATE_HZ = 256.0
MONTAGE = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz")
WITH_EYES = ("Fp1", "Fp2", "F7", "F8", "Fz", "Cz", "CPz", "Pz")
# Shares of the peak, roughly as they are recorded against an earlobe. Elsewhere they are 0.
BLINK = {"Fp1": 1, "Fp2": 1, "F7": 0.45, "F8": 0.45, "Fz": 0.4, "C3": 0.13, "Cz": 0.15, "C4": 0.13}
BLINK |= {"CP1": 0.09, "CPz": 0.1, "CP2": 0.09, "Pz": 0.06}
SACCADE = {"Fp1": -0.4, "Fp2": 0.4, "F7": -1, "F8": 1, "C3": -0.12, "C4": 0.12}
TOUCH = (Role.TARGET, Role.IGNORED, *[Role.STANDARD] * 6)
ODDBALL = (Role.TARGET, *[Role.STANDARD] * 4)


def noise(sequence=TOUCH, *, blocks=4, sequences=8, soa_s=0.3125, channels=MONTAGE, seed=0):
    rng = np.random.default_rng(seed)
    role = rng.permuted(np.tile(np.int8(sequence), (blocks * sequences, 1)), axis=1).ravel()
    block = np.repeat(np.arange(blocks, dtype=np.int32), sequences * len(sequence))
    onset_s = 2 + soa_s * np.arange(len(role)) + 2 * block
    shocks = rng.normal(0, 2, (round((onset_s[-1] + 2) * RATE_HZ), len(channels) + 1))
    sources_uv = lfilter([1], [1, -0.9], shocks, axis=0)
    stimuli = Stimuli(onset_s, role, np.full(len(role), NO_OPTION, np.int8), block)
    return Recording("made up", sources_uv[:, 1:] + sources_uv[:, :1], RATE_HZ, channels, stimuli)


def with_wave(recording, rows, peak_uv, latency_s, width_s=0.05, at=None):
    """A Gaussian wave after the stimuli in `rows`, at the named electrodes or at all."""
    times_s = np.arange(len(recording.eeg_uv)) / recording.rate_hz
    peaks_s = recording.stimuli.onset_s[rows] + latency_s
    course = sum(np.exp(-0.5 * np.minimum(((times_s - s) / width_s) ** 2, 99)) for s in peaks_s)
    pattern = np.isin(recording.channels, at or recording.channels)
    return replace(recording, eeg_uv=recording.eeg_uv + peak_uv * np.outer(course, pattern))


def with_p300(recording, peak_uv=15, latency_s=0.39, **shape):
    return with_wave(recording, recording.stimuli.role == Role.TARGET, peak_uv, latency_s, **shape)


def with_eyes(recording, onsets_s, shares, peak_uv, length_s=0.3):
    """A hump with the pattern of BLINK or SACCADE at each onset. `peak_uv` may be one for each."""
    course = np.zeros(len(recording.eeg_uv))
    hump = np.hanning(round(length_s * recording.rate_hz))
    np.add.at(course, np.rint(onsets_s * recording.rate_hz).astype(int), peak_uv)
    pattern = [shares.get(name, 0) for name in recording.channels]
    added_uv = np.outer(np.convolve(course, hump)[: len(course)], pattern)
    return replace(recording, eeg_uv=recording.eeg_uv + added_uv)


def as_two_streams(recording, rng, blocks=12):
    """The same EEG and roles, as if each stimulus were one of two words, cued in equal blocks."""
    stimuli = recording.stimuli
    block = (np.arange(len(stimuli)) * blocks // len(stimuli)).astype(np.int32)
    cue = (rng.permutation(blocks) % 2)[block]
    roles = [stimuli.role == Role.TARGET, stimuli.role == Role.IGNORED]
    option = np.select(roles, [cue, 1 - cue], rng.integers(2, size=len(cue))).astype(np.int8)
    streams = replace(stimuli, option=option, block=block, options=("no", "yes"))
    return replace(recording, stimuli=streams)


def cued_standards(recording):
    stimuli = recording.stimuli
    cue = {
        b: o
        for b, o, r in zip(stimuli.block, stimuli.option, stimuli.role, strict=True)
        if r == Role.TARGET
    }
    return (stimuli.role == Role.STANDARD) & (stimuli.option == [cue[b] for b in stimuli.block])
