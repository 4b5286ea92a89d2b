"""Errors that reach the user as one line."""

from collections.abc import Iterator
from contextlib import contextmanager


class BadInput(ValueError):
    """A file, setting or argument that cannot be used. The message names the cause."""


class FlagNeeded(BadInput):
    """A recording can be read only with this flag. `value` is the likely one, if any is known."""

    def __init__(self, message: str, flag: str, value: str | None = None) -> None:
        super().__init__(message)
        self.flag, self.value = flag, value


class ProfileFault(BadInput):
    """A patient's profile cannot be read. The defaults may be too loud, or mean another side."""


class StorageFault(Exception):
    """The data folder cannot take a write: it is full, read-only or gone."""


class NoRoom(StorageFault):
    """A run or a copy would not fit, and was not begun."""


class PatientErased(StorageFault):
    """Another program has erased the patient, and a write would bring them back."""


class MixedRecord(BadInput):
    """A patient's folders hold another person's files."""

    def __init__(self, patient: str, file_name: str) -> None:
        super().__init__(
            f"the record of {patient} holds a file of another person, {file_name}; "
            "move the copied files out, and keep each box's data in a folder of its own"
        )


class Stopped(Exception):
    """STOP was pressed. Touch and sound have already ended."""


class ShutdownAsked(Stopped):
    """STOP was held."""


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put a place, such as a file's name or a line, before the message of any BadInput within."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{place}: {error}") from None
