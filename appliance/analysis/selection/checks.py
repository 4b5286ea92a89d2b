"""Does the decoder work for this patient now? Two checks against a truth that is known."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import comb
from typing import Any

import numpy as np

from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.likelihood import Likelihood
from appliance.analysis.signal.front_end import EegStream
from appliance.recording import Recording, Role, Stimuli

CONFIRMING_ODDS = 100.0
GUESSING_LEVEL = 0.05


def is_confirmed(decoder: Decoder, recording: Recording) -> bool:
    """Whether cued blocks bear the decoder out, and speak for each cued option on its own."""
    decoder.check_fits(recording)
    stimuli = recording.stimuli
    if stimuli.single_options() != decoder.options or Role.TARGET not in stimuli.role:
        return False
    likelihood, eeg = Likelihood(decoder), EegStream.of(recording, decoder.front_end)
    by_cue: dict[int, list[float]] = {}
    margins = []
    for block in filter(Stimuli.cue, stimuli.blocks()):
        cue, evidence = decoder.options.index(str(block.cue())), likelihood.evidence(eeg, block)
        margins.append((evidence.over_none_and_several(cue)[0], evidence.lead_of(cue)))
        by_cue.setdefault(cue, []).append(evidence.lead_of(cue))
    each_holds = all(sum(logs) > 0 for logs in by_cue.values())
    return each_holds and bool(np.sum(margins, axis=0).min() >= np.log(CONFIRMING_ODDS))


@dataclass(frozen=True)
class Score:
    """Answers to questions whose truth was known."""

    asked: int
    answered: int
    right: int
    p: float

    @property
    def beats_guessing(self) -> bool:
        return self.p <= GUESSING_LEVEL

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"beats_guessing": self.beats_guessing}


def score(truths: Sequence[str], answers: Sequence[str]) -> Score:
    """Fisher's exact test, one-sided: saying yes to all earns nothing, even if all were yes."""
    given = [pair for pair in zip(truths, answers, strict=True) if pair[1] != "none"]
    true_yes, said_yes = (sum(pair[side] == "yes" for pair in given) for side in (0, 1))
    as_good = sum(
        comb(true_yes, hits) * comb(len(given) - true_yes, said_yes - hits)
        for hits in range(given.count(("yes", "yes")), said_yes + 1)
    )
    right = sum(truth == answer for truth, answer in given)
    return Score(len(truths), len(given), right, as_good / comb(len(given), said_yes))
