"""Keeps the error rate of a run that had more than one chance to succeed.

A screen that may finish early is analysed after each stage, and a first visit tries several
paradigms. Each chance has a share of the error rate, fixed beforehand, and the shares add up to 1.
A p divided by its share is then valid whichever chance is reported, and for whatever reason
(Bonferroni's inequality).
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from appliance.core.redraw import Permutations
from appliance.errors import BadInput
from appliance.records.labels import ERROR_SHARES
from appliance.records.recording import Recording
from appliance.screening.statistics.result import Evidence


@dataclass(frozen=True)
class ErrorShares:
    """How a stored run is to be judged. The defaults describe a plain screen."""

    odd_stimulus_share: float = 1.0
    attention_share: float = 1.0
    stage_blocks: int | None = None  # cues were balanced within each stage
    cues_in_a_row: int = 1
    samples: int | None = None  # how much had been recorded when it was last analysed
    e_value_before: float = 1.0  # of the stages before the last

    def as_details(self) -> dict[str, Any]:
        return {} if self == ErrorShares() else {ERROR_SHARES: asdict(self)}


def shares_of(recording: Recording) -> ErrorShares:
    stored = recording.run.details.get(ERROR_SHARES, {}) if recording.run else {}
    try:
        shares = ErrorShares(**stored)
        counts = (shares.stage_blocks or 1, shares.cues_in_a_row, shares.samples or 1)
        fractions = (shares.odd_stimulus_share, shares.attention_share)
        whole = all(isinstance(count, int) and 0 < count < 2**31 for count in counts)
        possible = all(0 < share <= 1 for share in fractions) and 0 <= shares.e_value_before < 1e12
        if whole and possible:
            return shares
    except TypeError:
        pass
    raise BadInput(f"{recording.name}: '{ERROR_SHARES}' in its sidecar is damaged")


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
