"""What a command prints: results, the spoken dialogue, progress and errors."""

import json
import sys
from collections.abc import Iterable
from typing import Any

import click

BAD_INPUT, DEVICE_FAULT, STOPPED = 2, 3, 130  # exit statuses


def complain(message: str, error: BaseException | None = None) -> None:
    """Print one line on standard error, with any notes that were added to the error."""
    notes = [f"({note})" for note in getattr(error, "__notes__", ())]
    click.echo(" ".join(["bedside:", *message.split(), *notes]), err=True)


class Output:
    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self._bar: Any = None

    def result(self, content: dict[str, Any], lines: Iterable[str]) -> None:
        """Print the result as one line of JSON, or else in plain words."""
        self.end_progress()
        click.echo(json.dumps(content, allow_nan=False) if self.as_json else "\n".join(lines))

    def note(self, line: str) -> None:
        if not self.as_json:
            click.echo(line)

    def speech(self, listener: str, text: str) -> None:
        if self.as_json:
            return
        line = f"{f'[{listener}]':<9} {text}"
        if self._bar is None:
            click.echo(line)
        else:
            self._bar.write(line, file=sys.stdout)

    def progress(self, done: int, total: int, unit: str = "block") -> None:
        """Show a progress bar on standard error, if that is a terminal."""
        if not sys.stderr.isatty():
            return
        if self._bar is None or not done:
            from tqdm import tqdm

            self.end_progress()
            self._bar = tqdm(total=total, unit=unit, leave=False)
        self._bar.total = total
        self._bar.update(done - self._bar.n)
        if done >= total:
            self.end_progress()

    def end_progress(self) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.close()
