"""Does the brain notice rare stimuli?"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.evidence import centred, marked_against_rest, randomise
from appliance.analysis.features import Features
from appliance.analysis.orders import rare_orders
from appliance.analysis.prior import Hypotheses
from appliance.analysis.result import Evidence
from appliance.core.redraw import Deck
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli


def odd_stimulus_evidence(
    recordings: Sequence[Recording], runs: Sequence[Features], hypotheses: Hypotheses
) -> Evidence | None:
    """Rare against frequent stimuli; None if there are no frequent ones."""
    decks, caveats = zip(*map(rare_orders, recordings), strict=True)
    deck = Deck.joined(decks)
    if deck.labels.all():
        return None
    scores = np.vstack([centred(run.scores, run.weights, _groups(run.stimuli)) for run in runs])
    statistic = marked_against_rest(scores, deck, hypotheses)
    return randomise(statistic, deck, next(filter(None, caveats), None))


def streams(stimuli: Stimuli) -> NDArray[np.int8]:
    """(n,) the option of a stimulus if that has standards of its own, and NO_OPTION otherwise."""
    own = np.isin(stimuli.option, stimuli.option[stimuli.role == Role.STANDARD])
    return np.where(own, stimuli.option, np.int8(NO_OPTION))


def _groups(stimuli: Stimuli) -> NDArray[np.int64]:
    """A rare stimulus is compared with the frequent ones of its own stream and block."""
    return stimuli.block.astype(np.int64) * (len(stimuli.options) + 1) + streams(stimuli)
