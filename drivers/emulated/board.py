"""What a bench can learn from either emulated amplifier, behind its driver's back."""

from drivers.emulated.front_end import FrontEnd


class Board:
    _chip: FrontEnd

    @property
    def registers(self) -> bytes:
        return bytes(self._chip.registers)

    def sample_time_s(self, number: int) -> float:
        """The instant that sample `number` since the last start shows."""
        return self._chip.sample_time_s(number)
