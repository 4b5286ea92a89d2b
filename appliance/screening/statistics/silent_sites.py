"""Find any site that evokes nothing while the others do. Its tactor may have come off.

The cues play no part, and the finding does not depend on the answer.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.core import lda
from appliance.core.epochs import cut_epochs
from appliance.paradigms.tactile import DISTRACTOR, SIDES
from appliance.records.recording import NO_OPTION, Role
from appliance.screening.statistics.accuracy import CrossValidation, folds_of
from appliance.screening.statistics.features import GRID_HZ, Features
from appliance.screening.statistics.odd_stimulus import streams

FOLDS = 3
FEWEST_EPOCHS = 20
# In standard errors:
NOTHING = 1.1  # the silent site's response stays below this,
CLEARLY_LESS = 3.0  # and falls this far short of the others'
NO_FILLER_RESPONSE = 1.5
SOMETHING = 2.5  # the rare stimuli's early response, beside a silent distractor
EARLY_WEIGHT = 0.4  # of a site's own early response, beside the one that it shares with the others
RUN_OUT_S = 0.65  # from a rare stimulus to a filler that it leaves alone


def silent_sites(runs: Sequence[Features]) -> tuple[str, ...]:
    names = runs[0].stimuli.options
    if len(names) < 2 or any(run.stimuli.options != names for run in runs):
        return ()
    option = np.concatenate([run.stimuli.option for run in runs])
    stream = np.concatenate([streams(run.stimuli) for run in runs])
    rare = np.concatenate([run.stimuli.role != Role.STANDARD for run in runs])
    clean = np.concatenate([run.clean for run in runs])
    bare = [*map(_without_fillers, runs)]
    validation = CrossValidation(bare, folds_of(runs) % FOLDS)

    def is_silent(number: int) -> bool:
        own, filler = option == number, ~rare & (stream == NO_OPTION)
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
        if max(response, 0) >= others - shortfall:
            return False
        early = [
            _response_z(_slots(run, run.clean & (run.stimuli.option == number))) for run in bare
        ]
        early_z = max((z for z in early if z < np.inf), default=0)
        return bool(response / error + EARLY_WEIGHT * early_z < NOTHING)

    silent = [name for number, name in enumerate(names) if is_silent(number)]
    return (*silent, DISTRACTOR) if names == SIDES and _distractor_is_silent(runs) else (*silent,)


def _distractor_is_silent(runs: Sequence[Features]) -> bool:
    """Whether nothing follows the fillers, though something follows the rare stimuli as early."""
    fillers_z = max(_response_z(_slots(run, _lone_fillers(run))) for run in runs)
    rare = (_slots(run, run.clean & (run.stimuli.role != Role.STANDARD)) for run in runs)
    return fillers_z < NO_FILLER_RESPONSE and any(
        SOMETHING < _response_z(each) < np.inf for each in rare
    )


def _without_fillers(run: Features) -> Features:
    """Take the fillers' own response out. Else a tap that never came would differ from them."""
    stimuli, slots = run.stimuli, _slots(run, _lone_fillers(run))
    if len(slots) < FEWEST_EPOCHS:
        return run
    white, response = run.white.copy(), slots.mean(axis=0)
    onsets = stimuli.onset_s[(stimuli.role == Role.STANDARD) & (stimuli.option == NO_OPTION)]
    for onset in onsets * GRID_HZ:
        first = int(np.ceil(onset))
        slot, late = white[first : first + len(response) - 1], first - onset
        slot -= ((1 - late) * response[:-1] + late * response[1:])[: len(slot)]
    return replace(run, white=white)


def _lone_fillers(run: Features) -> NDArray[np.bool_]:
    stimuli = run.stimuli
    rare = stimuli.role != Role.STANDARD
    last_rare_s = np.maximum.accumulate(np.where(rare, stimuli.onset_s, -np.inf))
    alone = stimuli.onset_s - last_rare_s > RUN_OUT_S
    return np.asarray(alone & run.clean & (stimuli.option == NO_OPTION))


def _slots(run: Features, rows: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Cut the white EEG from each of those stimuli until the next: (rows, steps, sources)."""
    onsets_s = run.stimuli.onset_s
    gap_s = min(float(np.median(np.diff(onsets_s))), RUN_OUT_S) if len(onsets_s) > 1 else 0
    times_s = np.arange(round(gap_s * GRID_HZ) + 1) / GRID_HZ
    return np.nan_to_num(cut_epochs(run.white, GRID_HZ, onsets_s[rows], times_s))


def _response_z(slots: NDArray[np.float64]) -> float:
    """Return how alike the epochs are, in standard errors; infinite if there are too few."""
    if len(slots) < FEWEST_EPOCHS:
        return np.inf
    epochs = slots[:, :-1].reshape(len(slots), -1)
    own = np.square(epochs).sum(axis=1)
    between = np.square(epochs.sum(axis=0)).sum() - own.sum()
    variance = 2 * (np.square(epochs.T @ epochs).sum() - np.square(own).sum())
    return float(between / np.sqrt(max(variance, 1e-12)))


def _difference(rare: NDArray[np.float64], frequent: NDArray[np.float64]) -> tuple[float, float]:
    """The difference of the means, and its standard error."""
    error = np.sqrt(rare.var() / len(rare) + frequent.var() / len(frequent))
    return float(rare.mean() - frequent.mean()), float(error)
