"""An ADS1299 board as seen from SPI and DRDY, after TI's data sheet SBAS499C."""

from collections.abc import Sequence
from math import inf

import numpy as np

from drivers.clock import Clock
from drivers.emulated.front_end import CONFIG1, GPIO, LOFF_STATN, LOFF_STATP, Board, FrontEnd, Scalp
from drivers.emulated.header import Header
from drivers.emulated.spidev import SpiDev

WAKEUP, STANDBY, RESET, START, STOP = 0x02, 0x04, 0x06, 0x08, 0x0A
RDATAC, SDATAC, RDATA, RREG, WREG = 0x10, 0x11, 0x12, 0x20, 0x40
POWER_UP_TICKS = 2**18
RESET_TICKS = 2**16  # the data sheet has 18, but one PiEEG's ID read as zeros for far longer
DECODE_US = 2  # 4 ticks for each byte of a command, before the next byte or the rise of CS
FASTEST_COMMAND_HZ = 4_000_000
FASTEST_REGISTER_HZ = 1_999_999  # beyond it, that board lost register commands now and then
FASTEST_HZ = 20_000_000
BLOCK = 80  # frames worked out at a time


class EmulatedAds1299(Board):
    """Powered up at construction, with its START pin low. It is wired as a PiEEG-8."""

    def __init__(
        self,
        scalp: Scalp,
        clock: Clock,
        header: Header,
        *,
        drdy_pin: int = 26,
        channels: int = 8,
        clock_error: float = 0.005,
        seed: int = 0,
    ) -> None:
        self._scalp, self._clock = scalp, clock
        self._chip = FrontEnd(
            scalp,
            clock_error=clock_error,
            seed=seed,
            channels=channels,
            series_ohm=5400,
            current_share=4.85 / 6,
        )
        self._register_commands = 0
        self.slow_resets = 0  # so many more resets leave it deaf for twice as long
        self._drdy = header.edges(drdy_pin)
        self._spi = SpiDev(self._transfer)
        self._row_size = 4 + 3 * channels  # a frame, after the byte that answers RDATA
        self._plain_read = (RDATA,) + (0,) * (self._row_size - 1)
        self._stuck_miso: int | None = None
        self._block, self._block_first, self._block_end, self._revision = b"", 0, 0, 0
        self._started = self._standby = False
        self.brown_out()

    @property
    def spi(self) -> SpiDev:
        """The opened bus; once that is closed, a newly opened one."""
        if not self._spi.is_open:
            self._spi = SpiDev(self._transfer)
        return self._spi

    def unplug(self) -> None:
        self._reset(self._clock.now(), inf)

    def stick_miso(self, byte: int) -> None:
        self._stuck_miso = byte
        self._fast = False

    def brown_out(self) -> None:
        """Imitate a dip in the supply, after which the chip powers up afresh."""
        self._reset(self._clock.now(), POWER_UP_TICKS)

    def freeze(self) -> None:
        """DRDY goes on, but every frame repeats the same codes."""
        self._chip.freeze()
        self._block_end = 0

    def _transfer(self, sent: Sequence[int], mode: int, hz: int, hold_us: int) -> bytes:
        now_s, drdy = self._clock.now(), self._drdy
        if drdy.next_s <= now_s:
            drdy.advance(now_s)
        drdy.high = True
        if self._fast and mode == 1 and hz <= FASTEST_COMMAND_HZ and sent == self._plain_read:
            return self._row(drdy.count - 1)  # what `_exchange` would answer, sooner

        if now_s < self._awake_s:
            reply = bytes(len(sent))
        elif mode != 1 or hz > FASTEST_HZ:  # both sides sample on the wrong edge
            shifted = int.from_bytes(self._output(len(sent), hz, now_s)) >> 1
            reply = shifted.to_bytes(len(sent))
        else:
            reply = self._exchange(bytes(sent), hz, hold_us, now_s)
        self._fast = not self._continuous and drdy.count > 0 and self._stuck_miso is None
        return reply if self._stuck_miso is None else bytes([self._stuck_miso]) * len(sent)

    def _exchange(self, sent: bytes, hz: int, hold_us: int, now_s: float) -> bytes:
        """One spell of CS low. Every byte is decoded, also while data is shifted out."""
        reply = bytearray(self._output(len(sent), hz, now_s))
        heard = sent if hold_us >= DECODE_US else sent[:-1]
        at = 0
        while at < len(heard) and now_s >= self._awake_s:
            opcode = heard[at]
            at += 1
            if opcode & 0xE0 in (RREG, WREG) and not self._continuous:
                self._register_commands += 1
                is_lost = hz > FASTEST_REGISTER_HZ and self._register_commands % 7 == 0
                if is_lost or hz > FASTEST_COMMAND_HZ or at == len(heard):
                    break
                address, count = opcode & 0x1F, (heard[at] & 0x1F) + 1
                at += 1
                if opcode & 0xE0 == RREG:
                    values = self._chip.registers[address : address + count]
                    reply[at : at + len(values)] = values
                else:
                    self._write(address, heard[at : at + count], now_s)
                at += count
            elif opcode == RDATA and not self._continuous:
                reply[at:] = self._row(self._drdy.count - 1)[1:].ljust(len(sent), b"\0")
            else:
                self._obey(opcode, now_s)
        return bytes(reply[: len(sent)])

    def _output(self, size: int, hz: int, now_s: float) -> bytes:
        """What the chip shifts out unasked. A conversion during the read tears the frame."""
        if not self._continuous:
            return bytes(size)
        newest = self._drdy.count - 1
        frame = self._row(newest)[1:]
        bytes_before_next = (self._drdy.next_s - now_s) * hz / 8
        if bytes_before_next < len(frame):
            cut = int(bytes_before_next)
            frame = frame[:cut] + self._row(newest + 1)[1 + cut :]
        return frame[:size].ljust(size, b"\0")

    def _obey(self, opcode: int, now_s: float) -> None:
        if opcode in (RDATAC, SDATAC):
            self._continuous = opcode == RDATAC
        elif opcode == RESET:
            self._reset(now_s, RESET_TICKS * (2 if self.slow_resets > 0 else 1))
            self.slow_resets -= 1
        elif opcode in (START, STOP):
            if self._started != (opcode == START):
                self._started = opcode == START
                self._restart(now_s)
        elif opcode in (WAKEUP, STANDBY) and self._standby != (opcode == STANDBY):
            self._standby = opcode == STANDBY
            self._restart(now_s)

    def _write(self, address: int, values: bytes, now_s: float) -> None:
        for target, value in enumerate(values, address):
            self._chip.write(target, value, now_s)
            if target == CONFIG1:
                self._restart(now_s)
        self._block_end = min(self._block_end, self._drdy.count)  # keep what is converted

    def _restart(self, now_s: float) -> None:
        self._drdy.stop(now_s)
        if self._started and not self._standby:
            self._chip.start(now_s)
            self._drdy.start(self._chip.first_s, self._chip.period_s)
            self._block_end = 0

    def _reset(self, now_s: float, deaf_ticks: float) -> None:
        self._chip.reset()
        self._drdy.stop(now_s)
        self._drdy.count = 0
        self._awake_s = now_s + deaf_ticks * self._chip.tick_s
        self._continuous = True
        self._started = self._standby = self._fast = False

    def _row(self, number: int) -> bytes:
        """A zero byte, then the frame of a sample. There is no FIFO: callers ask for the newest."""
        size = self._row_size
        stale = self._revision != self._scalp.revision
        if stale or not self._block_first <= number < self._block_end:
            if number < 0:
                return bytes(size)
            self._convert(number)
        at = (number - self._block_first) * size
        return self._block[at : at + size]

    def _convert(self, first: int) -> None:
        self._revision = self._scalp.revision
        rows = np.empty((BLOCK, self._row_size), np.uint8)
        rows[:, 4:] = self._chip.convert(first, BLOCK)[:, : self._row_size - 4]
        registers = self._chip.registers
        status = 0xC << 20 | registers[LOFF_STATP] << 12 | registers[LOFF_STATN] << 4
        rows[:, :4] = np.frombuffer((status | registers[GPIO] >> 4).to_bytes(4), np.uint8)
        self._block, self._block_first, self._block_end = rows.tobytes(), first, first + BLOCK
