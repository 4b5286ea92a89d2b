"""The odd-stimulus test: does the brain notice rare stimuli?"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.core.redraw import Permutations
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli
from appliance.screening.statistics.features import Features
from appliance.screening.statistics.hypotheses import Hypotheses
from appliance.screening.statistics.randomisation import centred, marked_against_rest, rare_orders
from appliance.screening.statistics.result import Evidence


def odd_stimulus_evidence(
    recordings: Sequence[Recording], runs: Sequence[Features], hypotheses: Hypotheses
) -> Evidence | None:
    """Test rare stimuli against frequent ones. Return None unless there are both."""
    parts, caveats = zip(*map(rare_orders, recordings), strict=True)
    permutations = Permutations.joined(parts)
    if permutations.labels.all() or not permutations.labels.any():
        return None
    # A rare stimulus is compared with the frequent ones of its own stream and block.
    each_run = [centred(r.scores, r.weights, _cells(r.stimuli, streams(r.stimuli))) for r in runs]
    scores = np.vstack(each_run)
    return marked_against_rest(scores, permutations, hypotheses, next(filter(None, caveats), None))


def streams(stimuli: Stimuli) -> NDArray[np.int16]:
    """Return each stimulus's stream: its option, if that is both rare and frequent in its block.

    All other stimuli get NO_OPTION.
    """
    cell, frequent = _cells(stimuli, stimuli.option), stimuli.role == Role.STANDARD
    own = np.isin(cell, cell[frequent]) & np.isin(cell, cell[~frequent])
    return np.where(own, stimuli.option, np.int16(NO_OPTION))


def _cells(stimuli: Stimuli, option: NDArray[np.int16]) -> NDArray[np.int64]:
    return stimuli.block.astype(np.int64) * (len(stimuli.options) + 1) + option
