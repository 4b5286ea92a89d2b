"""The figures by which spellers are compared, and the training words scored by them."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.likelihood import Likelihood
from appliance.inputs.counting.decoding.training import train
from appliance.paradigms.visual import VISUAL, place_of
from appliance.records.recording import Recording
from appliance.records.results import TrainingResult
from appliance.signal.front_end import EegStream

USABLE_ACCURACY = 0.7  # the usual floor for communication
TRAINING_LETTERS = 25
FEWEST_RIGHT = 12  # of 20 numbers. No cue has over a quarter, and such luck gives 12 once in 1000
MARGIN_S = 1.0


def bits_per_minute(accuracy: float, symbols: int, seconds_each: float) -> float:
    """Wolpaw's information transfer rate, and 0 at chance or below."""
    if accuracy <= 1 / symbols:
        return 0.0
    wrong = 1 - accuracy
    bits = math.log2(symbols) + accuracy * math.log2(accuracy)
    bits += wrong * math.log2(wrong / (symbols - 1)) if wrong else 0.0
    return round(bits * 60 / seconds_each, 2)


def mutual_bits(row_right: NDArray[np.bool_], place_right: NDArray[np.bool_]) -> float:
    """Return the mutual information of the meant and the chosen letter of the 5 x 5 table.

    The arguments say for each letter whether its row and its place were read rightly.
    Ten letters cannot fill a table of confusions. So it is taken to be the same for each letter,
    with its own share for the right row, the right column, both and neither.
    """
    shares = np.bincount(2 * row_right + place_right, minlength=4) / len(row_right)
    seen, letters = shares > 0, np.array([16, 4, 4, 1])
    return math.log2(TRAINING_LETTERS) + float(shares[seen] @ np.log2((shares / letters)[seen]))


def score_training(screen: Recording, words: Recording) -> TrainingResult:
    """Score the two training words, each by a decoder trained on the screen and the other word."""
    blocks = np.unique(words.stimuli.block)
    first, second = (_part(words, half) for half in np.array_split(blocks, 2))
    sequences = math.ceil(np.bincount(words.stimuli.block).max() / len(words.stimuli.options))
    pairs = ((train([screen, second]), first), (train([screen, first]), second))
    right = np.vstack([_right(decoder, word, sequences) for decoder, word in pairs])
    soa_s = float(np.median(np.diff(words.stimuli.onset_s)))
    # By eye, one block gives both the row and the place.
    return score_numbers(right, len(words.stimuli.options) * soa_s * len(blocks) / len(right))


def score_numbers(right: NDArray[np.bool_], sequence_s: float) -> TrainingResult:
    """Score the training from `right`, which says whether each block was read rightly.

    It is (blocks, sequences heard). The blocks are each letter's row, and then its place.
    """
    accuracy = (right[::2] & right[1::2]).mean(axis=0)
    enough = np.flatnonzero(accuracy >= USABLE_ACCURACY)
    final, letter_s = float(accuracy[-1]), 2 * len(accuracy) * sequence_s
    return TrainingResult(
        confirmed=bool(right[:, -1].sum() >= FEWEST_RIGHT),
        accuracy=final,
        sequences_to_70=int(enough[0]) + 1 if len(enough) else None,
        bits_per_minute=bits_per_minute(final, TRAINING_LETTERS, letter_s),
        mutual_bits_per_minute=round(
            mutual_bits(right[::2, -1], right[1::2, -1]) * 60 / letter_s, 2
        ),
    )


def _right(decoder: Decoder, recording: Recording, sequences: int) -> NDArray[np.bool_]:
    """Tell whether each cued row or place led all others, as (numbers, sequences heard)."""
    likelihood, eeg = Likelihood(decoder), EegStream.of(recording, decoder.front_end)
    right = []
    for block in recording.stimuli.blocks():
        cue = str(block.cue())
        ends = np.arange(1, sequences + 1) * len(block) // sequences  # flashes may be missing
        heard = (likelihood.evidence(eeg, block.only(np.arange(end))) for end in ends)
        if cue in VISUAL.options:
            best = [place_of(decoder.options[evidence.support.argmax()]) for evidence in heard]
            right += np.equal(best, place_of(cue)).T.tolist()
        else:
            right.append([evidence.lead_of(decoder.options.index(cue)) > 0 for evidence in heard])
    return np.array(right)


def _part(recording: Recording, blocks: NDArray[np.int32]) -> Recording:
    """These blocks, with no EEG of any other."""
    stimuli = recording.stimuli.only(np.isin(recording.stimuli.block, blocks))
    span_s = stimuli.onset_s[[0, -1]] + (-2 * MARGIN_S, MARGIN_S)
    start, end = np.maximum(span_s * recording.rate_hz, 0).astype(int)
    stimuli = replace(stimuli, onset_s=stimuli.onset_s - start / recording.rate_hz)
    return replace(recording, eeg_uv=recording.eeg_uv[start:end], stimuli=stimuli)
