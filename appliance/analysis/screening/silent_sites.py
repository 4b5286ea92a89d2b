"""Find any site that evokes nothing while the others do. Its tactor may have come off.

The cues play no part, and the finding does not depend on the answer.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.screening.accuracy import CrossValidation, folds_of
from appliance.analysis.screening.features import Features
from appliance.analysis.screening.odd_stimulus import streams
from appliance.core import lda
from appliance.recording import NO_OPTION, Role

FOLDS = 3
FEWEST_EPOCHS = 20
# In standard errors:
NOTHING = 1.5  # the silent site's response stays below this,
CLEARLY_LESS = 3.0  # and falls this far short of the others'


def silent_sites(runs: Sequence[Features]) -> tuple[str, ...]:
    names = runs[0].stimuli.options
    if len(names) < 2 or any(run.stimuli.options != names for run in runs):
        return ()
    option = np.concatenate([run.stimuli.option for run in runs])
    stream = np.concatenate([streams(run.stimuli) for run in runs])
    rare = np.concatenate([run.stimuli.role != Role.STANDARD for run in runs])
    clean = np.concatenate([run.clean for run in runs])
    validation = CrossValidation(runs, folds_of(runs) % FOLDS)

    def is_silent(own: NDArray[np.bool_]) -> bool:
        filler = ~rare & (stream == NO_OPTION)
        here, elsewhere = clean & (own | filler), clean & ~own
        sides = [rows & (rare == kind) for rows in (here, elsewhere) for kind in (True, False)]
        if min(map(np.count_nonzero, sides)) < FEWEST_EPOCHS:
            return False
        scores = validation.scores(np.where(rare, lda.TARGET, lda.OTHER), elsewhere)
        if scores is None:
            return False
        response, error = _difference(scores[sides[0]], scores[sides[1]])
        others, their_error = _difference(scores[sides[2]], scores[sides[3]])
        shortfall = CLEARLY_LESS * np.hypot(error, their_error)
        return bool(response < NOTHING * error and max(response, 0) < others - shortfall)

    return tuple(name for number, name in enumerate(names) if is_silent(option == number))


def _difference(rare: NDArray[np.float64], frequent: NDArray[np.float64]) -> tuple[float, float]:
    """The difference of the means, and its standard error."""
    error = np.sqrt(rare.var() / len(rare) + frequent.var() / len(frequent))
    return float(rare.mean() - frequent.mean()), float(error)
