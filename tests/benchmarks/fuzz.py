"""Damage good files at random. Each parser must read the result or refuse it in one line."""

import tempfile
import time
from pathlib import Path

import click

from tests.support.damaged_files import PARSERS, fuzz


@click.command(help=__doc__)
@click.option("--cases", default=2000, help="For each parser.")
@click.option("--seed", default=1)
@click.argument("parsers", nargs=-1, type=click.Choice(PARSERS))
def main(cases, seed, parsers):
    for parser in parsers or PARSERS:
        start_s = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            outcomes = fuzz(parser, cases, Path(folder), seed)
        read, refused = outcomes.pop("read", 0), outcomes.pop("refused", 0)
        print(
            f"{parser:28} {read:5} read, {refused:5} refused, {outcomes.total()} tracebacks or "
            f"hangs (target 0), {time.process_time() - start_s:.0f} s",
            *list(outcomes)[:8],
            sep="\n  ",
            flush=True,
        )


if __name__ == "__main__":
    main()
