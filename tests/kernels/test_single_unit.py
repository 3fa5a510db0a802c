"""The single-unit kernels against enumeration and SciPy's assignment solver."""

import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st

from elephant_lp import lp_distance

import naive
from helpers import assert_close, exponents, poisson, rates, seconds, spike_lists

each_algorithm = pytest.mark.parametrize("algorithm", ["shift", "dp"])


def nanosecond_apart(rng):
    (pattern,) = poisson(rng, 1, 60)
    return [pattern + rng.normal(0, 1e-9, len(pattern)) for _ in range(10)]


def millisecond_grid(rng):
    return [np.round(times, 3) for times in poisson(rng, 10, 80, 0.3)]


def repeated(rng):
    return [np.repeat(np.round(t, 2), rng.integers(1, 5, len(t))) for t in poisson(rng, 10, 25)]


def bursts(rng):
    onsets = poisson(rng, 10, 5, 3.0)
    return [(t[:, None] + rng.exponential(0.004, (len(t), 20))).ravel() for t in onsets]


def mixed_lengths(rng):
    return [rng.uniform(0, 5, size) for size in (0, 700, 1, 0, 3, 40, 2, 650, 9, 41, 0, 5)]


def drifting_clocks(rng):
    return [np.arange(300) * 0.01 * (1 + drift) for drift in (0, 1e-4, 3e-3, 0.02, -0.05)]


def drifting_doublets(rng):
    clocks = [np.arange(150) * 0.02 * (1 + drift) for drift in (0, 1e-3, -4e-3, 0.03)]
    return [np.concatenate([clock, clock + 1e-5]) + 0.004 * k for k, clock in enumerate(clocks)]


def different_profiles(rng):
    return [rng.beta(a, b, 300) for a, b in ((1, 1), (2, 5), (5, 2), (0.3, 0.3), (30, 30))]


@each_algorithm
@given(st.lists(spike_lists(5), min_size=2, max_size=4), rates, exponents)
def test_small_trains_match_enumeration(algorithm, trains, q, p):
    distances = lp_distance(seconds(trains), q * pq.Hz, p, algorithm=algorithm)
    assert_close(distances, naive.matrix(naive.enumerated, trains, q, p))


@pytest.mark.parametrize("p", [1, 1.3, 1.5, 2, 3, 16])
@pytest.mark.parametrize(
    "make",
    [
        nanosecond_apart,
        millisecond_grid,
        repeated,
        bursts,
        mixed_lengths,
        drifting_clocks,
        drifting_doublets,
        different_profiles,
    ],
)
def test_large_trains_match_assignment(make, p, rng):
    trains, qs = make(rng), [10, 0, 1000, 0.05, np.inf, 10, 2, 200]
    expected = np.array([naive.matrix(naive.assigned, trains, q, p) for q in qs])
    for algorithm in ("shift", "dp", "auto"):
        assert_close(lp_distance(seconds(trains), qs * pq.Hz, p, algorithm=algorithm), expected)
    singly = [lp_distance(seconds(trains), q * pq.Hz, p, algorithm="shift") for q in qs]
    assert_close(singly, expected)


@each_algorithm
@pytest.mark.parametrize("p", [1, 2, 16])
def test_a_sweep_over_sixty_decades(algorithm, p, rng):
    trains, qs = [rng.random(6) for _ in range(3)], [1e-15, 1e45, 1.0, 1e-3, 1e15]
    with np.errstate(over="ignore"):
        expected = np.array([naive.matrix(naive.assigned, trains, q, p) for q in qs])
    assert_close(lp_distance(seconds(trains), qs * pq.Hz, p, algorithm=algorithm), expected)


@pytest.mark.parametrize("p", [1, 2])
def test_trains_too_long_for_lanes(p, rng):
    trains = seconds([*poisson(rng, 3, 40_000, 2000.0), *poisson(rng, 9, 30, 2000.0), []])
    by_band = lp_distance(trains, [3, 100] * pq.Hz, p, algorithm="dp")
    assert_close(lp_distance(trains, [3, 100] * pq.Hz, p, algorithm="shift"), by_band)
    x, y = trains[0].magnitude, trains[4].magnitude
    assert_close(by_band[0, 0, 4], naive.assigned(x, y, 3, p))


@each_algorithm
@pytest.mark.parametrize(("rows", "columns"), [(1, 30), (30, 1), (9, 17), (3, 3), (0, 4), (4, 0)])
def test_others_is_a_corner_of_the_square(algorithm, rows, columns, rng):
    trains, qs = seconds(poisson(rng, rows + columns, 15)), [0, 7, np.inf] * pq.Hz
    square = lp_distance(trains, qs, algorithm=algorithm)
    corner = lp_distance(trains[:rows], qs, others=trains[rows:], algorithm=algorithm)
    np.testing.assert_array_equal(corner, square[:, :rows, rows:], strict=True)


@pytest.mark.parametrize("p", [1, 1.5, 2])
def test_lanes_round_like_a_single_pair(p, rng):
    """On this grid many moves cost 2 to within rounding, where a band's edge could show."""
    trains = seconds(np.round(times, 2) for times in poisson(rng, 20, 40))
    q = 2 ** (1 / p) / 0.03 * pq.Hz
    singly = [[lp_distance([x, y], q, p, algorithm="dp")[0, 1] for y in trains] for x in trains]
    np.testing.assert_array_equal(lp_distance(trains, q, p, algorithm="dp"), singly)


@pytest.mark.parametrize("q", [1e-308, 0.5, 20, 1000])
def test_trains_regrouped_for_the_lanes(q, rng):
    """Enough trains to be grouped by when they fire, with bursts that move the band by vectors."""
    trains = [*poisson(rng, 60, 20), *(0.5 + t / 100 for t in poisson(rng, 15, 30)), *[[]] * 9]
    distances = lp_distance(seconds(trains), q * pq.Hz, 1, algorithm="dp", n_jobs=1)
    singly = [
        lp_distance(seconds([x]), q * pq.Hz, 1, others=seconds([y]))[0, 0]
        for x in trains[::7]
        for y in trains
    ]
    np.testing.assert_array_equal(distances[::7].ravel(), singly)
    assert_close(distances[3], np.array([naive.assigned(trains[3], y, q, 1) for y in trains]))
