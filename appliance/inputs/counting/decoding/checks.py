"""Holds a decoder against cued blocks: does it work now, and does it have the sides right?"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.likelihood import Likelihood
from appliance.records.recording import Recording, Stimuli
from appliance.signal.front_end import EegStream

# That the cued option was counted: over the other options, and over none.
CONFIRMING_ODDS = (100.0, 50.0)
REFUTING_ODDS = 100.0  # against either of the two
MOST_CHECKED = 6  # options that are each cued; of more, a short check takes only so many


def confirms(decoder: Decoder, recording: Recording) -> bool | None:
    """Tell whether the decoder reads cued blocks rightly. None means that more are needed."""
    return _reaches(CONFIRMING_ODDS, *_log_odds(decoder, recording, lambda cue: cue), decoder)


def has_the_sides_right(decoder: Decoder, recording: Recording) -> bool | None:
    """Tell whether the decoder reads the cued side rather than the other. None means not yet known.

    This needs fewer blocks than `confirms`. One working tactor is enough to show that the sides are
    not swapped, so the check also fails if either side clearly shows no counting when it is cued.
    """
    cues, logs = _log_odds(decoder, recording, lambda cue: cue)
    if any(logs[cues == cue, 1].sum() <= -np.log(REFUTING_ODDS) for cue in set(cues)):
        return False
    return _reaches(CONFIRMING_ODDS[:1], cues, logs, decoder)


def _reaches(
    odds: tuple[float, ...], cues: NDArray[np.intp], logs: NDArray[np.float64], decoder: Decoder
) -> bool | None:
    """Tell whether the blocks reach `odds`: over the other options, and perhaps over none."""
    totals = logs.sum(axis=0)[: len(odds)]
    if not len(cues) or totals.min() <= -np.log(REFUTING_ODDS):
        return False
    each = range(len(decoder.options)) if len(decoder.options) <= MOST_CHECKED else ()
    each_holds = all(logs[cues == cue, 0].sum() > 0 for cue in each)
    return True if each_holds and (totals >= np.log(odds)).all() else None


def log_odds_of_a_swap(decoder: Decoder, recording: Recording) -> NDArray[np.float64]:
    """Return two log odds that the uncued option was counted: over the cued one, and over none."""
    if len(decoder.options) != 2:
        return np.zeros(2)
    return np.asarray(_log_odds(decoder, recording, lambda cue: 1 - cue)[1].sum(axis=0))


def _log_odds(
    decoder: Decoder, recording: Recording, counted: Callable[[int], int]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return the cues, and (blocks, 2) log odds of the counted option over others and none."""
    decoder.check_fits(recording)
    likelihood, eeg = Likelihood(decoder), EegStream.of(recording, decoder.front_end)
    cues, logs = [], []
    for block in filter(Stimuli.cue, recording.stimuli.blocks()):
        cues.append(decoder.options.index(str(block.cue())))
        option, evidence = counted(cues[-1]), likelihood.evidence(eeg, block)
        logs.append((evidence.lead_of(option), evidence.over_none_and_several(option)[0]))
    return np.array(cues), np.reshape(logs, (-1, 2))
