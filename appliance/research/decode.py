"""Chooses in each block of a recording from elsewhere, with the code that the box uses live."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.stopping import Rule, decide
from appliance.inputs.counting.decoding.training import train
from appliance.records.recording import NO_OPTION, Recording, Role
from appliance.screening.statistics.pooling import overlap
from appliance.signal.montage import matching_columns

MOST_CHANNELS = 64
LONGEST_BLOCK_S = 600.0  # no choice is waited for longer
RATE_TOLERANCE = 0.005  # another rate means another amplifier, with its own delay
BEFORE_S, AFTER_S = 3.0, 1.0  # of a block: for the filter to settle, and for the last response


@dataclass(frozen=True)
class Decoded:
    block: int  # from 1
    choice: str | None
    truth: str | None  # the block's cue
    seconds: float
    bad_channels: tuple[str, ...]


def learn_for(recording: Recording, training: Sequence[Recording]) -> Decoder:
    """Train a decoder with the channels of `recording`. Raises BadInput if the files do not fit."""
    kept: list[Recording] = []
    _check_decodable(recording)
    for each in training:
        _check_decodable(each)
        columns = matching_columns([recording, each], "; train on the same electrodes")[1]
        if abs(each.rate_hz / recording.rate_hz - 1) > RATE_TOLERANCE:
            raise BadInput(
                f"{recording.name} and {each.name} have different sampling rates "
                f"({recording.rate_hz:g} and {each.rate_hz:g} Hz); train on the same amplifier"
            )
        if overlap(each, recording):
            raise BadInput(
                f"{each.name} is the same run as {recording.name}, or part of it, so its cues "
                "would be seen; train on another"
            )
        for number, block in enumerate(each.stimuli.blocks(), start=1):
            if block.cue_of_targets() not in (None, block.cue()):
                raise BadInput(
                    f"{each.name}: block {number} is cued {block.cue()}, but its targets are "
                    f"those of {block.cue_of_targets()}"
                )
        if not any(overlap(each, other) for other in kept):  # a copy teaches nothing
            kept.append(replace(each, eeg_uv=each.eeg_uv[:, columns], channels=recording.channels))
    decoder, stimuli = train(kept), recording.stimuli
    # An option with stimuli of its own may always evoke more, which would pass for attention.
    unknown = set(stimuli.options) & set(stimuli.single_options()) - set(decoder.options)
    if unknown:
        raise BadInput(
            f"{recording.name}: has the option {min(unknown)}, which no training file has; "
            "train on the same options"
        )
    return decoder


def decode_blocks(decoder: Decoder, recording: Recording) -> Iterator[Decoded]:
    """Choose among the options of each block. Its cue is only reported."""
    unused = [name for name, used in zip(decoder.channels, decoder.used, strict=True) if not used]
    for number, block in enumerate(recording.stimuli.blocks(), start=1):
        options, span_s = block.single_options(), block.onset_s[[0, -1]] + (-BEFORE_S, AFTER_S)
        samples = slice(*(max(0, int(at_s * recording.rate_hz)) for at_s in span_s))
        rule, blind = Rule.among(len(options), LONGEST_BLOCK_S), block.without_cues()
        choice = decide(decoder, replace(recording, stimuli=blind), rule, samples, options)
        left_out, seconds = (*unused, *choice.dropped), round(choice.seconds, 2)
        yield Decoded(number, choice.option, block.cue(), seconds, left_out)


def _check_decodable(recording: Recording) -> None:
    stimuli = recording.stimuli
    rare = stimuli.only(stimuli.role != Role.STANDARD)
    if len(rare.single_options()) < 2:
        raise BadInput(
            f"{recording.name}: its events name no options to choose among; they need labels "
            "such as target/a, ignored/b+c or rare/d"
        )
    for block in rare.blocks():
        ignored = block.option[block.role == Role.IGNORED]
        if Role.TARGET in block.role and (not len(ignored) or NO_OPTION in ignored):
            raise BadInput(
                f"{recording.name}: only its targets name their options, which would give the "
                "cues away; the other stimuli need labels such as ignored/b+c"
            )
    if (count := len(recording.channels)) > MOST_CHANNELS:
        raise BadInput(f"{recording.name}: has {count} channels; the limit is {MOST_CHANNELS}")
