import numpy as np

from appliance.core.epochs import cut_epochs

SIGNAL = np.random.default_rng(0).normal(size=(1000, 2))


def test_epochs_match_numpy_and_are_nan_outside_the_signal():
    onsets_s, times_s = np.array([-5, 0.013, 4.2571, 9.9, 50]), np.arange(-3, 20) / 40
    expected = [
        np.interp(np.add.outer(onsets_s, times_s) * 100, np.arange(1000), x, np.nan, np.nan)
        for x in SIGNAL.T
    ]
    np.testing.assert_allclose(cut_epochs(SIGNAL, 100, onsets_s, times_s), np.dstack(expected))


def test_epochs_cut_one_at_a_time_are_the_same():
    onsets_s, times_s = np.linspace(-1, 11, 37), np.arange(32) / 40
    apart = [cut_epochs(SIGNAL, 100, onset_s, times_s)[0] for onset_s in onsets_s[:, None]]
    np.testing.assert_array_equal(apart, cut_epochs(SIGNAL, 100, onsets_s, times_s))


def test_no_onsets_give_no_epochs():
    assert cut_epochs(SIGNAL, 100, np.zeros(0), np.zeros(5)).shape == (0, 5, 2)
