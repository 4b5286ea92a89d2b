"""Keeps the error rate of a run that had more than one chance to succeed.

A screen that may finish early is looked at after each stage, and a first visit tries several
paradigms. Each chance has a share of the error rate, fixed beforehand, and the shares add up to 1.
A p divided by its share is then valid whichever chance is reported, and for whatever reason
(Bonferroni's inequality).
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from appliance.analysis.screening.result import Evidence
from appliance.core.redraw import Deck
from appliance.errors import BadInput
from appliance.labels import LOOK
from appliance.recording import Recording


@dataclass(frozen=True)
class Look:
    """How a stored run is to be judged. The defaults describe a plain screen."""

    odd_stimulus_share: float = 1.0
    attention_share: float = 1.0
    stage_blocks: int | None = None  # cues were balanced within each stage
    cues_in_a_row: int = 1
    samples: int | None = None  # how much had been recorded at the last look

    def as_details(self) -> dict[str, Any]:
        return {} if self == Look() else {LOOK: asdict(self)}


def look_of(recording: Recording) -> Look:
    stored = recording.run.details.get(LOOK, {}) if recording.run else {}
    try:
        look = Look(**stored)
        counts = (look.stage_blocks or 1, look.cues_in_a_row, look.samples or 1)
        shares = (look.odd_stimulus_share, look.attention_share)
        whole = all(isinstance(count, int) and 0 < count < 2**31 for count in counts)
        if whole and all(0 < share <= 1 for share in shares):
            return look
    except TypeError:
        pass
    raise BadInput(f"{recording.name}: '{LOOK}' in its sidecar is damaged")


def as_last_seen(recording: Recording) -> Recording:
    """Without what was recorded after the last look, so that the result is that of the look."""
    return replace(recording, eeg_uv=recording.eeg_uv[: look_of(recording).samples])


def cue_deck(recording: Recording, cues: dict[int, int]) -> Deck:
    """The cued option of each block, redrawn as the run drew it."""
    look, block = look_of(recording), np.array(list(cues))
    stage = block // look.stage_blocks if look.stage_blocks else np.zeros_like(block)
    return Deck.of(np.array(list(cues.values())), stage, block // look.cues_in_a_row)


def allow_for_looks(
    recordings: Sequence[Recording], odd: Evidence | None, attention: Evidence | None
) -> tuple[Evidence | None, Evidence | None]:
    """When runs are pooled, every combination of their chances is one, so the shares multiply."""
    looks = [look_of(recording) for recording in recordings]
    return (
        _divided(odd, math.prod(look.odd_stimulus_share for look in looks)),
        _divided(attention, math.prod(look.attention_share for look in looks)),
    )


def _divided(evidence: Evidence | None, share: float) -> Evidence | None:
    return evidence and replace(evidence, p=evidence.p / max(share, evidence.p), share=share)
