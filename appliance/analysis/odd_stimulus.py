"""Does the brain notice rare stimuli?"""

from collections.abc import Sequence

import numpy as np

from appliance.analysis.evidence import Hypotheses, centred, marked_against_rest, randomise
from appliance.analysis.features import Features
from appliance.analysis.orders import rare_orders
from appliance.analysis.result import Evidence
from appliance.core.redraw import Deck
from appliance.records.recording import Recording


def odd_stimulus_evidence(
    recordings: Sequence[Recording], runs: Sequence[Features], hypotheses: Hypotheses
) -> Evidence | None:
    """Rare against frequent stimuli; None if there are no frequent ones."""
    decks, caveats = zip(*map(rare_orders, recordings), strict=True)
    deck = Deck.joined(decks)
    if deck.labels.all():
        return None
    scores = np.vstack([centred(run.scores, run.weights, run.stimuli.block) for run in runs])
    statistic = marked_against_rest(scores, deck, hypotheses)
    return randomise(statistic, deck, next(filter(None, caveats), None))
