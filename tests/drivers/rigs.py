"""Each amplifier's real driver on its emulated board, under a scalp whose voltages are known."""

import numpy as np

from drivers.ads1299 import Ads1299
from drivers.amplifier import MICROVOLTS_PER_CODE, Mode, Samples
from drivers.cyton import Cyton
from drivers.emulated.ads1299 import EmulatedAds1299
from drivers.emulated.clock import VirtualClock
from drivers.emulated.cyton import EmulatedCyton
from drivers.emulated.header import Header

DRDY_PIN = 26


class RampScalp:
    """Channel n rises by n mV a second, so every sample tells its channel, sign and instant."""

    def __init__(self):
        self.revision = 0
        self.uv_per_s = 1000.0 * np.arange(1, 9)
        self.contact_ohm = np.full(8, 5000.0)

    def microvolts(self, times_s):
        return np.outer(times_s, self.uv_per_s)

    def impedance_ohm(self):
        return self.contact_ohm

    def set_contact(self, channel, ohm):
        self.contact_ohm[channel] = ohm
        self.revision += 1


class Rig:
    def __init__(self):
        self.clock, self.scalp = VirtualClock(), RampScalp()

    def start(self, mode=Mode.EEG, **options):
        self.amplifier = self.open(**options)
        self.amplifier.start(mode)
        return self

    def wait(self, duration_s):
        self.clock.sleep_until(self.clock.now() + duration_s)

    def run(self, duration_s):
        return record(self.amplifier, self.clock, duration_s)

    def misplacement(self, samples):
        """By how many periods the worst sample's number differs from the instant that it shows."""
        shown_s = microvolts(samples)[:, -1] / self.scalp.uv_per_s[samples.codes.shape[1] - 1]
        # Offsets are steady, and shift every sample alike.
        error_s = shown_s - self.board.sample_time_s(samples.number)
        assert abs(error_s[0]) < 0.03
        return np.ptp(error_s) * 250


class AdsRig(Rig):
    def __init__(self, **board):
        super().__init__()
        self.header = Header(self.clock)
        self.board = EmulatedAds1299(self.scalp, self.clock, self.header, **board)

    def open(self, drdy_pin=DRDY_PIN, **options):
        drdy = self.header.pins().falling_edges(drdy_pin)
        return Ads1299(self.board.spi, drdy, self.clock, **options)


class CytonRig(Rig):
    def __init__(self, **board):
        super().__init__()
        self.board = EmulatedCyton(self.scalp, self.clock, **board)

    def open(self):
        return Cyton(self.board.port, self.clock)


def record(amplifier, clock, duration_s):
    parts, until_s = [], clock.now() + duration_s
    while clock.now() < until_s:
        amplifier.collect(clock.now() + 0.04)
        parts.append(amplifier.take())
    return joined(*parts)


def joined(*parts):
    fields = zip(*(vars(part).values() for part in parts), strict=True)
    return Samples(*map(np.concatenate, fields))


def microvolts(samples):
    return samples.codes * MICROVOLTS_PER_CODE


def lost(samples):
    return int(np.ptp(samples.number)) + 1 - len(samples.number)
