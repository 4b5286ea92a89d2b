import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from appliance.core.filter import BandPass


def noise(samples=2000, channels=3):
    return np.random.default_rng(0).normal(0, 20, (samples, channels))


@pytest.mark.parametrize("rate_hz", [64, 250, 16_000])
def test_output_matches_scipy(rate_hz):
    high = signal.butter(2, 0.5, "highpass", fs=rate_hz, output="sos")
    low = signal.butter(4, 16, fs=rate_hz, output="sos")
    expected = signal.sosfilt(np.vstack([high, low]), noise() - noise()[0], axis=0)
    np.testing.assert_allclose(BandPass(0.5, 16, rate_hz, 3)(noise()), expected, atol=1e-6)


@given(cuts=st.lists(st.integers(0, 300)), lost=st.lists(st.integers(0, 899), max_size=40))
def test_chunks_of_any_size_give_the_same_bits(cuts, lost):
    eeg_uv = noise(300)
    eeg_uv.flat[lost] = np.nan
    band_pass = BandPass(0.5, 16, 250, 3)
    chunked = np.vstack([band_pass(chunk) for chunk in np.split(eeg_uv, sorted(cuts))])
    np.testing.assert_array_equal(chunked, BandPass(0.5, 16, 250, 3)(eeg_uv))


def test_an_offset_that_changes_in_a_gap_does_not_ring():
    eeg_uv = np.repeat([60_000, np.inf, -40_000], 100)[:, None]
    filtered = BandPass(0.5, 16, 250, 1)(eeg_uv)
    np.testing.assert_array_equal(filtered, np.where(np.isinf(eeg_uv), np.nan, 0))


def test_the_wrong_number_of_channels_is_refused():
    with pytest.raises(ValueError, match="samples, 2"):
        BandPass(0.5, 16, 250, 2)(noise())
