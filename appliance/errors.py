"""Errors that reach the user as one line."""


class BadInput(ValueError):
    """A file, setting or argument that cannot be used. The message names the cause."""


class StorageFault(Exception):
    """The data folder cannot take a write: it is full, read-only or gone."""


class Stopped(Exception):
    """STOP was pressed. Touch and sound have already ended."""


class ShutdownAsked(Stopped):
    """STOP was held."""
