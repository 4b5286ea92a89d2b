"""How the stimuli of a recording could have been ordered otherwise."""

import numpy as np
from numpy.typing import NDArray

from appliance.core.redraw import Permutations
from appliance.paradigms.registry import PARADIGMS
from appliance.recording import Recording, Role, Stimuli

LONGEST_SEQUENCE = 64
FEWEST_SEQUENCES = 12  # fewer could have the same make-up by chance
FEWEST_ORDERS = 1000

UNKNOWN_ORDER = (
    "The file does not say how its stimuli were ordered, so the gaps between rare ones were "
    "shuffled."
)
FIXED_ORDER = (
    "The rare stimuli came in a nearly fixed order, so a rhythm in the EEG could pass for a "
    "response."
)


def find_sequences(stimuli: Stimuli) -> NDArray[np.intp] | None:
    """Number each stimulus by its sequence; None unless all sequences have the same make-up."""
    sizes = np.unique(stimuli.block, return_counts=True)[1]
    for length in range(2, min(LONGEST_SEQUENCE, len(stimuli) // FEWEST_SEQUENCES) + 1):
        if not (sizes % length).any():
            make_up = np.sort(stimuli.role.reshape(-1, length))
            if (make_up == make_up[0]).all():
                return np.arange(len(stimuli)) // length
    return None


def rare_orders(recording: Recording) -> tuple[Permutations, str | None]:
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
        permutations, caveat = _gaps(rare, stimuli.block), UNKNOWN_ORDER
    if permutations.has_more_orders_than(FEWEST_ORDERS):
        return permutations, caveat
    return Permutations.of(rare, stimuli.block), FIXED_ORDER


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
