"""Stands in for the pins on a laptop, which has none."""

from collections.abc import Sequence


class NoPins:
    """Outputs that do nothing, and three buttons that are never down."""

    def set(self, pin: int, high: bool) -> None:
        pass

    def low(self) -> Sequence[bool]:
        return (False,) * 3

    def close(self) -> None:
        pass
