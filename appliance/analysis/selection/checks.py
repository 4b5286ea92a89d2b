"""Does the decoder work for this patient now? Two checks against a truth that is known."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.likelihood import Likelihood
from appliance.analysis.signal.front_end import EegStream
from appliance.recording import Recording, Stimuli

# That the cued option was counted: over the other options, and over none.
CONFIRMING_ODDS = (100.0, 50.0)
REFUTING_ODDS = 100.0  # against either of the two
GUESSING_LEVEL = 0.05


def confirms(decoder: Decoder, recording: Recording) -> bool | None:
    """Whether cued blocks bear the decoder out. None if more of them are needed to tell."""
    cues, logs = _log_odds(decoder, recording, lambda cue: cue)
    if not len(cues) or logs.sum(axis=0).min() <= -np.log(REFUTING_ODDS):
        return False
    each_holds = all(logs[cues == cue, 0].sum() > 0 for cue in range(len(decoder.options)))
    return True if each_holds and (logs.sum(axis=0) >= np.log(CONFIRMING_ODDS)).all() else None


def log_odds_of_a_swap(decoder: Decoder, recording: Recording) -> NDArray[np.float64]:
    """(2,) that of two options the uncued one was counted: over the cued one, and over none."""
    if len(decoder.options) != 2:
        return np.zeros(2)
    return np.asarray(_log_odds(decoder, recording, lambda cue: 1 - cue)[1].sum(axis=0))


def _log_odds(
    decoder: Decoder, recording: Recording, counted: Callable[[int], int]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Each block's cue, and (blocks, 2) for the counted option: over the others, and over none."""
    decoder.check_fits(recording)
    likelihood, eeg = Likelihood(decoder), EegStream.of(recording, decoder.front_end)
    cues, logs = [], []
    for block in filter(Stimuli.cue, recording.stimuli.blocks()):
        cues.append(decoder.options.index(str(block.cue())))
        option, evidence = counted(cues[-1]), likelihood.evidence(eeg, block)
        logs.append((evidence.lead_of(option), evidence.over_none_and_several(option)[0]))
    return np.array(cues), np.reshape(logs, (-1, 2))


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
