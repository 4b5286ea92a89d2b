"""How the stimuli could have been ordered otherwise, and the played order's rank among those.

Both tests are built on this.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from appliance.core.detector import Detector
from appliance.core.redraw import Permutations, p_value, sum_marked
from appliance.paradigms.registry import PARADIGMS
from appliance.records.recording import Recording, Role, Stimuli
from appliance.screening.statistics.hypotheses import Hypotheses
from appliance.screening.statistics.result import Evidence, Inexact

Statistic = Callable[[NDArray[np.int8]], NDArray[np.float64]]  # (orders, n) -> (orders,)

LONGEST_SEQUENCE = 64
FEWEST_SEQUENCES = 12  # fewer could have the same make-up by chance
FEWEST_ORDERS = 1000


def randomise(
    statistic: Statistic, permutations: Permutations, inexact_because: Inexact | None = None
) -> Evidence:
    statistics = np.concatenate([statistic(batch) for batch in permutations.orders()])
    return _ranked(statistics, inexact_because)


def marked_against_rest(
    scores: NDArray[np.float32],
    permutations: Permutations,
    hypotheses: Hypotheses,
    inexact_because: Inexact | None,
    hint: NDArray[np.float64] | None = None,
) -> Evidence:
    """Compares the stimuli that an order marks with the others, given their centred scores.

    The mean and the noise of a sum are taken from all orders, the played one like any other. That
    allows for overlapping epochs, and for rare stimuli that keep to certain places.
    """
    free = ~permutations.starts_group
    if free.sum() < scores.shape[1]:
        # The marks are fewer than the features, so it is quicker to keep each sum as marks times
        # a basis. A group has a fixed number of marks, so its first follows from the rest.
        basis = (scores - scores[~free][np.cumsum(~free) - 1])[free]
        sums = np.concatenate([batch[:, free] for batch in permutations.orders()], dtype=np.float32)
    else:
        basis = np.eye(scores.shape[1], dtype=np.float32)
        sums = np.concatenate([sum_marked(batch, scores) for batch in permutations.orders()])
    sums -= np.full(len(sums), 1 / len(sums), np.float32) @ sums  # quicker than `mean`
    noise = basis.T @ (sums.T @ sums).astype(np.float64) @ basis / len(sums)
    return _ranked(Detector(hypotheses, noise, hint)(sums, basis), inexact_because)


def _ranked(statistics: NDArray[np.float64], inexact_because: Inexact | None) -> Evidence:
    played, redraws = float(statistics[0]), statistics[1:]
    return Evidence(p_value(played, redraws), played, redraws, inexact_because)


def centred(
    scores: NDArray[np.float32], weights: NDArray[np.float64], group: NDArray[np.integer]
) -> NDArray[np.float32]:
    """Subtract from weighted scores (n, features) the mean response of their group."""
    result = np.empty_like(scores)
    order = np.argsort(group, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        shares = (weights[rows] / (weights[rows].sum() or 1)).astype(np.float32)
        result[rows] = scores[rows]
        result[rows] -= np.outer(shares, result[rows].sum(axis=0, dtype=np.float64))
    return result


def find_sequences(stimuli: Stimuli) -> NDArray[np.intp] | None:
    """Number each stimulus by its sequence; None unless all sequences have the same make-up."""
    sizes = np.unique(stimuli.block, return_counts=True)[1]
    for length in range(2, min(LONGEST_SEQUENCE, len(stimuli) // FEWEST_SEQUENCES) + 1):
        if not (sizes % length).any():
            make_up = np.sort(stimuli.role.reshape(-1, length))
            if (make_up == make_up[0]).all():
                return np.arange(len(stimuli)) // length
    return None


def rare_orders(recording: Recording) -> tuple[Permutations, Inexact | None]:
    """Choose how to redraw the places of the rare stimuli. Also say why, if that is not exact."""
    stimuli = recording.stimuli
    rare = stimuli.role != Role.STANDARD
    paradigm = PARADIGMS.get(recording.run.paradigm) if recording.run else None
    length = paradigm.shuffled_in if paradigm else None
    if length:
        in_block = np.arange(len(rare)) - np.searchsorted(stimuli.block, stimuli.block)
        return Permutations.of(rare, np.cumsum(in_block % length == 0)), None
    sequence = find_sequences(stimuli)
    if sequence is not None:
        # Moving whole sequences keeps whatever rule ordered the stimuli within them.
        permutations, caveat = Permutations.of(rare, np.zeros_like(sequence), sequence), None
    elif paradigm and (sequence := _sequences_by_block(stimuli)) is not None:
        permutations, caveat = Permutations.of(rare, stimuli.block, sequence), None
    else:
        permutations, caveat = _gaps(rare, stimuli.block), Inexact.UNKNOWN_ORDER
    if permutations.has_more_orders_than(FEWEST_ORDERS):
        return permutations, caveat
    return Permutations.of(rare, stimuli.block), Inexact.FIXED_ORDER


def target_orders(stimuli: Stimuli) -> Permutations:
    """Redraw which rare stimuli were targets and which ignored, within a sequence or a block."""
    sequence = find_sequences(stimuli)
    group = stimuli.block if sequence is None else sequence
    rivals = is_rival(stimuli)
    return Permutations.of(stimuli.role[rivals] == Role.TARGET, group[rivals])


def is_rival(stimuli: Stimuli) -> NDArray[np.bool_]:
    return np.isin(stimuli.role, [Role.TARGET, Role.IGNORED])


def _sequences_by_block(stimuli: Stimuli) -> NDArray[np.intp] | None:
    """As `find_sequences`, where each has one target and their length differs between blocks."""
    _, first, block, sizes = np.unique(
        stimuli.block, return_index=True, return_inverse=True, return_counts=True
    )
    targets = np.bincount(block[stimuli.role == Role.TARGET], minlength=len(sizes))
    if not targets.all() or (sizes % targets).any():
        return None
    in_block = np.arange(len(stimuli)) - first[block]
    return np.cumsum(in_block % (sizes // targets)[block] == 0)


def _gaps(rare: NDArray[np.bool_], block: NDArray[np.int32]) -> Permutations:
    """Shuffle the gaps between rare stimuli, so that spacing rules hold in every redraw.

    What comes before a block's first rare stimulus and after its last stays in place.
    """
    seen: NDArray[np.intp] = np.cumsum(rare) - rare
    first = seen[np.searchsorted(block, block)]
    last = np.cumsum(rare)[np.searchsorted(block, block, "right") - 1]
    part = (seen > first).astype(int) + (seen == last)
    return Permutations.of(rare, 3 * block + part, seen)
