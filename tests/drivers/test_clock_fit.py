import pickle

import numpy as np
import pytest

from drivers.clock_fit import ClockFit

START_S = 86400.0


def exact(times_s, rng):
    return times_s + rng.uniform(0, 20e-6, len(times_s))


def bunched(times_s, rng):
    """A serial adapter hands over what it has every 16 ms, and the reader is a little late."""
    ticks = np.ceil(times_s / 0.016).astype(int)
    return ticks * 0.016 + rng.exponential(0.0003, np.ptp(ticks) + 1)[ticks - ticks[0]]


def stalling(times_s, rng):
    """As bunched, and nothing arrives for the last 0.4 s of every 3 s."""
    since_s = times_s - START_S
    return bunched(np.where(since_s % 3 > 2.6, START_S + np.ceil(since_s / 3) * 3, times_s), rng)


def worst_error_s(counts, true_s, seen_s, batch=10, settle_s=2.0):
    fit, errors_s = ClockFit(250), []
    for end in range(batch, len(counts), batch):
        fit.add(counts[end - batch : end], seen_s[end - batch : end])
        if true_s[end] - true_s[0] > settle_s:
            errors_s.append(fit.time_at(counts[end]) - true_s[end])
    return np.abs(errors_s).max()


@pytest.mark.parametrize("batch", [10, 50])
@pytest.mark.parametrize("error", [-0.025, 0.003, 0.025])
@pytest.mark.parametrize(
    ("seen", "limit_s", "settle_s"),
    # At 0.3 %, a bunch is prompt only every 1.33 s. The first stall hides the third such bunch,
    # and until the fourth, two rates fit equally well.
    [(exact, 5e-5, 2.0), (bunched, 1e-3, 2.0), (stalling, 1e-3, 4.1)],
)
def test_follows_the_earliest_observations(seen, limit_s, settle_s, error, batch):
    counts = np.arange(250 * 40)
    true_s = START_S + counts / (250 * (1 + error))
    seen_s = seen(true_s, np.random.default_rng(1))
    assert worst_error_s(counts, true_s, seen_s, batch, settle_s) < limit_s


@pytest.mark.parametrize("drift_per_minute", [-0.0005, 0.0005])
def test_follows_drift(drift_per_minute):
    counts = np.arange(250 * 120)
    true_s = START_S + np.cumsum(1 + drift_per_minute * counts / 15000) / 250
    assert worst_error_s(counts, true_s, exact(true_s, np.random.default_rng(2))) < 5e-4


@pytest.mark.parametrize("gap", [3, 500, 10000])
def test_gaps_in_the_count_shift_nothing(gap):
    counts = np.r_[0:2000, 2000 + gap : 6000 + gap]
    true_s = START_S + counts / 256
    assert worst_error_s(counts, true_s, exact(true_s, np.random.default_rng(3))) < 1e-4


def test_one_long_batch_gives_the_rate_and_both_directions_agree():
    fit = ClockFit(250)
    fit.add(np.arange(1000), 5 + np.arange(1000) / 275)
    assert fit.rate_hz == pytest.approx(275)
    assert fit.count_at(15) == pytest.approx(2750)
    assert fit.time_at(2750) == pytest.approx(15)


def test_a_first_bunch_gives_no_wild_rate():
    fit = ClockFit(250)
    fit.add(np.arange(4), np.full(4, 7.0))
    assert fit.rate_hz == pytest.approx(250, rel=0.035)
    assert fit.time_at(3) == pytest.approx(7.0)


def test_empty_and_repeated_observations_change_nothing():
    fit = ClockFit(250)
    fit.add(np.arange(0), np.zeros(0))
    assert fit.rate_hz == 250
    with pytest.raises(ValueError, match="no observations"):
        fit.time_at(0)
    fit.add(np.array([5, 5]), np.array([1.0, 1.5]))
    assert fit.time_at(255) == pytest.approx(2.0)


def test_memory_is_bounded_even_when_every_point_is_on_the_hull():
    fit = ClockFit(250)
    for count in range(0, 250 * 600, 10):
        fit.add_one(count, count / 250 + 1e-3 * (count / 250) ** 2)
    assert len(pickle.dumps(fit)) < 10_000
