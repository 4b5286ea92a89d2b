"""`bedside decode`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from statistics import median

import click

from appliance.interfaces.cli.options import PATH, json_option, reading_options
from appliance.interfaces.cli.output import Output
from appliance.messages.reports.wording import simulation_notice
from appliance.readers.hints import Hints
from appliance.readers.read import read_recording
from appliance.readers.stimuli import CUES_ASSUMED
from appliance.research.decode import Decoded, decode_blocks, learn_for


@click.command("decode")
@click.argument("file", type=PATH)
@click.option(
    "--train",
    "training",
    type=PATH,
    metavar="FILE",
    multiple=True,
    required=True,
    help="A cued recording of the same person to learn from. May be repeated.",
)
@reading_options
@json_option
def command(hints: Hints, file: Path, training: tuple[Path, ...], as_json: bool) -> None:
    """Learn from cued recordings, then choose in each block of FILE without seeing its cues."""
    recording, output = read_recording(file, hints), Output(as_json)
    others = [read_recording(path, hints) for path in training]
    decoder, blocks = learn_for(recording, others), []
    simulated = any(each.simulated for each in (recording, *others))
    for decoded in decode_blocks(decoder, recording):
        blocks.append(decoded)
        output.result(asdict(decoded) | {"simulated": simulated}, [_line(decoded)])
    if not as_json:
        click.echo("\n".join(["", *simulation_notice(simulated), *_summary(blocks)]))
        for each in (recording, *others):
            for note in (note for note in each.notes if note != CUES_ASSUMED):  # it is for a screen
                click.echo(f"{each.name}: {note}")


def _line(block: Decoded) -> str:
    choice = "no clear choice" if block.choice is None else f"chose {_shown(block.choice)}"
    cue = "no cue" if block.truth is None else f"the cue was {_shown(block.truth)}"
    return f"Block {block.block}: {choice} after {block.seconds:.1f} s; {cue}."


def _shown(option: str) -> str:
    return option if option.isprintable() else repr(option)


def _summary(blocks: Sequence[Decoded]) -> Iterator[str]:
    if cued := [block for block in blocks if block.truth is not None]:
        right = sum(block.choice == block.truth for block in cued)
        undecided = sum(block.choice is None for block in cued)
        yield (
            f"Cued blocks: {right} right, {len(cued) - right - undecided} wrong and {undecided} "
            f"undecided, in a median of {median(block.seconds for block in cued):.1f} s."
        )
    if uncued := [block.choice is not None for block in blocks if block.truth is None]:
        yield f"Blocks without a cue: a choice in {sum(uncued)} of {len(uncued)}."
    if left_out := sorted({name for block in blocks for name in block.bad_channels}):
        yield f"Left out, at least at times, as flat or noisy: {', '.join(left_out)}."
