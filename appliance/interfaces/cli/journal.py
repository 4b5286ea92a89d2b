"""Keeps all that concerns a patient out of the system's log, which outlasts their erasure.

Speech and results name patients and findings, and an error's words may name a patient's file or
quote it. So only what is known to be harmless gets through: what failed, and where in the code.
"""

import logging
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TextIO

import click

from appliance.errors import BadInput, StorageFault
from appliance.interfaces.cli.output import BAD_INPUT, DEVICE_FAULT, complain
from appliance.maintenance.system.bundles import Refused
from drivers.errors import DeviceFault

Log = Callable[[BaseException], None]


@contextmanager
def private_log() -> Iterator[Log]:
    """Give the way to log an error. Within, nothing else that is printed reaches the journal."""
    with ExitStack() as stack:
        nowhere = stack.enter_context(Path(os.devnull).open("w", errors="replace"))
        if _is_journal(sys.stdout):
            stack.enter_context(redirect_stdout(nowhere))
        if not _is_journal(sys.stderr):
            yield lambda error: complain(str(error), error)
            return
        journal = _Journal(sys.stderr)
        stack.enter_context(redirect_stderr(nowhere))
        logging.root.addHandler(journal)
        stack.callback(logging.root.removeHandler, journal)
        stack.callback(setattr, threading, "excepthook", threading.excepthook)
        threading.excepthook = lambda crash: journal.log(crash.exc_value or Exception())
        try:
            yield journal.log
        except Exception as error:
            journal.log(error)
            raise click.exceptions.Exit(_exit_status(error)) from None


class _Journal(logging.Handler):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(logging.WARNING)
        self._stream = stream

    def log(self, error: BaseException) -> None:
        """Write the places in the form of a traceback, which the support file looks for."""
        frames = [] if _is_about_the_box(error) else traceback.extract_tb(error.__traceback__)
        places = (f'  File "{it.filename}", line {it.lineno}, in {it.name}' for it in frames)
        print(*places, _described(error), sep="\n", file=self._stream, flush=True)

    def emit(self, record: logging.LogRecord) -> None:
        errors = [_described(each) for each in record.args or () if isinstance(each, Exception)]
        place = f"Warning from {record.name}, line {record.lineno}"
        print(place, *errors, sep=": ", file=self._stream, flush=True)


def _is_about_the_box(error: BaseException) -> bool:
    return isinstance(error, DeviceFault | Refused)


def _described(error: BaseException) -> str:
    kind = type(error).__name__
    if _is_about_the_box(error):
        return f"{kind}: {error}"
    for cause in (error, error.__cause__):
        if isinstance(cause, OSError) and cause.errno:
            return f"{kind}: {os.strerror(cause.errno)}"
    return kind


def _exit_status(error: Exception) -> int:
    if isinstance(error, DeviceFault | StorageFault):
        return DEVICE_FAULT
    return BAD_INPUT if isinstance(error, BadInput) else 1


def _is_journal(stream: TextIO) -> bool:
    """systemd names the journal's stream, so that a program can tell it from any other."""
    try:
        file = os.fstat(stream.fileno())
    except (AttributeError, OSError, ValueError):  # it is closed, or no file
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{file.st_dev}:{file.st_ino}"
