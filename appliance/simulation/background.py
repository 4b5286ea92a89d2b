"""Where the simulated electrodes sit, and the EEG at them that has nothing to do with the stimuli.

It comes as endless series of (SEGMENT, channels) in µV. Sizes follow the public patient recordings:
about 15 µV between 1 and 12 Hz, most of it slow, and four fifths of it common to all electrodes.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

GRID_HZ = 250.0  # the simulated scalp is computed at this rate, on the true clock
# Fz, C3, Cz, C4, CP1, CPz, CP2, Pz: x runs to the right ear and y to the nose, both at 1.
POSITIONS = np.array(
    [(0, 0.5), (-0.5, 0), (0, 0), (0.5, 0), (-0.25, -0.25), (0, -0.25), (0.25, -0.25), (0, -0.5)]
)
CHANNELS = len(POSITIONS)

Segments = Iterator[NDArray[np.float64]]

SEGMENT = 512  # samples; small enough to be made between two conversions
SEGMENT_S = SEGMENT / GRID_HZ
# Each draw spans two segments, so that nothing is cut off at a seam.
_TIMES_S = np.arange(2 * SEGMENT) / GRID_HZ
_FREQUENCIES_HZ = np.fft.rfftfreq(2 * SEGMENT, 1 / GRID_HZ)
_CROSSFADE = np.sin(np.pi * (np.arange(2 * SEGMENT) + 0.5) / (2 * SEGMENT))[:, None]


def scalp_pattern(x: float, y: float, spread: float) -> NDArray[np.float64]:
    """Return a smooth (channels,) patch centred there, which is 1 at its strongest electrode."""
    pattern: NDArray[np.float64] = np.exp(-((POSITIONS - (x, y)) ** 2).sum(axis=1) / spread**2 / 2)
    return pattern / float(pattern.max())


def resting_eeg(rng: np.random.Generator) -> Segments:
    """Slow noise, alpha and blinks."""
    density = rng.lognormal(0, 0.15) * (130 / (1 + (_FREQUENCIES_HZ / 1.8) ** 2.6) + 0.4)
    alpha_density = rng.uniform(1, 8) * np.exp(-((_FREQUENCIES_HZ - rng.uniform(7, 11)) ** 2) / 2)
    distances = ((POSITIONS[:, None] - POSITIONS) ** 2).sum(axis=2)
    mixing = np.linalg.cholesky(0.97 * np.exp(-distances / 2) + 0.03 * np.eye(CHANNELS)).T
    back, eyes = scalp_pattern(0, -0.8, 0.7), scalp_pattern(0, 1.2, 0.7)
    blink_every_s = rng.uniform(4, 15)

    def draw() -> NDArray[np.float64]:
        slow_uv = _noise(rng, density, CHANNELS) @ mixing
        eeg_uv: NDArray[np.float64] = (slow_uv + _noise(rng, alpha_density, 1) * back) * _CROSSFADE
        for onset_s in _onsets_s(rng, blink_every_s):
            eeg_uv += rng.uniform(40, 100) * _hump(onset_s, rng.uniform(0.25, 0.45)) * eyes
        return eeg_uv

    return _overlapped(draw() for _ in itertools.count())


def ward_artefacts(rng: np.random.Generator) -> Segments:
    """Spasms, a ventilator's rhythm, and an air mattress that pumps for 12 s of each minute."""
    breath_hz, pump_hz, pump_phase_s = rng.uniform(0.2, 0.33), rng.uniform(3, 6), rng.uniform(0, 60)
    breath_uv, pump_uv = rng.uniform(20, 60, CHANNELS), rng.uniform(8, 25, CHANNELS)
    spasm_density = 8000 / (1 + (_FREQUENCIES_HZ / 2) ** 2) + 30 * (_FREQUENCIES_HZ > 20)

    def draw(start_s: float) -> NDArray[np.float64]:
        times_s = (start_s + _TIMES_S)[:, None]
        breath = np.maximum(0, np.sin(2 * np.pi * breath_hz * times_s)) ** 3
        pump = np.sin(2 * np.pi * pump_hz * times_s) * ((times_s + pump_phase_s) % 60 < 12)
        eeg_uv: NDArray[np.float64] = (breath * breath_uv + pump * pump_uv) * _CROSSFADE**2
        for onset_s in _onsets_s(rng, every_s=15):
            jolt_uv = _noise(rng, spasm_density, 3) @ rng.normal(0.4, 0.4, (3, CHANNELS))
            eeg_uv += jolt_uv * _hump(onset_s, rng.uniform(1, SEGMENT_S))
        return eeg_uv

    return _overlapped(draw(index * SEGMENT_S) for index in itertools.count())


def recorded_eeg(rng: np.random.Generator, eeg_uv: NDArray[np.floating]) -> Segments:
    """Play a recording at GRID_HZ from a random moment, mirrored at its ends to avoid jumps."""
    samples, channels = eeg_uv.shape
    # Missing electrodes repeat the others at another time: an exact copy would cancel out.
    lags = np.arange(CHANNELS) // channels * (samples // CHANNELS)
    for start in itertools.count(int(rng.integers(samples)), SEGMENT):
        rows = (start + np.arange(SEGMENT)[:, None] + lags) % (2 * samples)
        mirrored = np.minimum(rows, 2 * samples - 1 - rows)
        yield eeg_uv[mirrored, np.arange(CHANNELS) % channels].astype(np.float64)


def on_grid(eeg_uv: NDArray[np.floating], rate_hz: float) -> NDArray[np.float32]:
    """Resample (samples, channels) to GRID_HZ, bridging gaps."""
    times_s = np.arange(len(eeg_uv)) / rate_hz
    grid_s = np.arange(0, times_s[-1], 1 / GRID_HZ)
    columns = []
    for channel_uv in eeg_uv.T[:CHANNELS]:
        known = np.isfinite(channel_uv)
        if known.any():
            columns.append(np.interp(grid_s, times_s[known], channel_uv[known]))
        else:
            columns.append(np.zeros_like(grid_s))
    return np.column_stack(columns).astype(np.float32)


def _overlapped(draws: Segments) -> Segments:
    for earlier, later in itertools.pairwise(draws):
        yield earlier[SEGMENT:] + later[:SEGMENT]


def _onsets_s(rng: np.random.Generator, every_s: float) -> NDArray[np.float64]:
    return rng.uniform(0, SEGMENT_S, rng.poisson(SEGMENT_S / every_s))


def _hump(onset_s: float, length_s: float) -> NDArray[np.float64]:
    phase = np.clip((_TIMES_S[:, None] - onset_s) / length_s, 0, 1)
    hump: NDArray[np.float64] = np.sin(np.pi * phase) ** 2
    return hump


def _noise(
    rng: np.random.Generator, density: NDArray[np.float64], columns: int
) -> NDArray[np.float64]:
    """(2 * SEGMENT, columns) with that one-sided spectral density in µV²/Hz."""
    spectrum = rng.standard_normal((columns, len(density), 2)).view(np.complex128)[..., 0]
    return np.fft.irfft(spectrum * np.sqrt(density * GRID_HZ * SEGMENT / 2)).T
