"""Keeps the error rate of a run that had more than one chance to succeed.

A screen that may finish early is analysed after each stage, and a first visit tries several
paradigms. Each chance has a share of the error rate, fixed beforehand, and the shares add up to 1.
A p divided by its share is then valid whichever chance is reported, and for whatever reason
(Bonferroni's inequality).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from appliance.core.redraw import Permutations
from appliance.records.recording import Recording
from appliance.records.runs import ErrorShares
from appliance.screening.statistics.result import Evidence


def shares_of(recording: Recording) -> ErrorShares:
    return recording.run.cued.look if recording.run else ErrorShares()


def as_last_analysed(recording: Recording) -> Recording:
    """Drop what was recorded after the last stage was analysed, so that its result stands."""
    if (samples := shares_of(recording).samples) is None:
        return recording
    stimuli = recording.stimuli.only(recording.stimuli.onset_s * recording.rate_hz < samples)
    return replace(recording, eeg_uv=recording.eeg_uv[:samples], stimuli=stimuli)


def cue_permutations(
    recording: Recording, cues: dict[int, int], *, last_stage: bool = False
) -> Permutations:
    """Describe how the cues could have been drawn otherwise in this run, or in its last stage."""
    shares, block = shares_of(recording), np.array(list(cues))
    stage = block // shares.stage_blocks if shares.stage_blocks else np.zeros_like(block)
    if last_stage:
        stage = np.where(stage == stage[-1], -1, block)  # each earlier block stays where it is
    return Permutations.of(np.array(list(cues.values())), stage, block // shares.cues_in_a_row)


def apply_shares(
    recordings: Sequence[Recording], odd: Evidence | None, attention: Evidence | None
) -> tuple[Evidence | None, Evidence | None]:
    """Divide each p by its share of the error rate. The shares of pooled runs multiply."""
    each_run = [shares_of(recording) for recording in recordings]
    return (
        _divided(odd, math.prod(shares.odd_stimulus_share for shares in each_run)),
        _divided(attention, math.prod(shares.attention_share for shares in each_run)),
    )


def _divided(evidence: Evidence | None, share: float) -> Evidence | None:
    return evidence and replace(evidence, p=evidence.p / max(share, evidence.p), share=share)
