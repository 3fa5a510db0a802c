"""What must hold for any trains."""

import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st

from elephant_lp import lp_distance

from helpers import assert_close, exponents, poisson, rates, seconds, spike_lists

pytestmark = pytest.mark.parametrize("algorithm", ["shift", "dp", "auto"])
train_lists = st.lists(spike_lists(25), min_size=3, max_size=10)


@given(train_lists, rates, exponents)
def test_exact_symmetry_and_exact_zero(algorithm, trains, q, p):
    distances = lp_distance(
        seconds(trains), q * pq.Hz, p, others=seconds(trains), algorithm=algorithm
    )
    np.testing.assert_array_equal(distances, distances.T)
    np.testing.assert_array_equal(np.diag(distances), 0)


@given(train_lists, rates, exponents)
def test_triangle_inequality(algorithm, trains, q, p):
    d = lp_distance(seconds(trains), q * pq.Hz, p, algorithm=algorithm)
    assert np.all(d[:, None, :] <= (d[:, :, None] + d[None, :, :]) * (1 + 1e-12))


@given(train_lists, rates, exponents)
def test_units_do_not_matter(algorithm, trains, q, p):
    units = [(pq.ms, 1e3), (pq.us, 1e6), (pq.CompoundUnit("1/30000*s"), 3e4), (pq.s, 1)]
    mixed = [
        pq.Quantity(np.array(times) * units[k % 4][1], units[k % 4][0])
        for k, times in enumerate(trains)
    ]
    expected = lp_distance(seconds(trains), q * pq.Hz, p, algorithm=algorithm)
    mixed_with_seconds = lp_distance([*mixed, [] * pq.s], q / 1e3 * pq.kHz, p, algorithm=algorithm)
    assert_close(mixed_with_seconds[:-1, :-1], expected)


@given(train_lists, rates, exponents, st.integers(-100_000, 100_000))
def test_a_common_offset_does_not_matter(algorithm, trains, q, p, offset):
    moved = [np.add(times, offset) for times in trains]
    assert_close(
        lp_distance(seconds(moved), q * pq.Hz, p, algorithm=algorithm),
        lp_distance(seconds(trains), q * pq.Hz, p, algorithm=algorithm),
    )


@given(train_lists, st.lists(rates, min_size=2, max_size=6), exponents)
def test_distance_never_falls_with_q(algorithm, trains, qs, p):
    distances = lp_distance(seconds(trains), sorted(qs) * pq.Hz, p, algorithm=algorithm)
    assert np.all(distances[:-1] <= distances[1:] * (1 + 1e-12))


@pytest.mark.parametrize("p", [1, 1.5, 2])
def test_bit_identical_for_any_n_jobs(algorithm, p, rng):
    trains, qs = seconds(poisson(rng, 300, 30) + poisson(rng, 3, 3000)), [0, 5, 50] * pq.Hz
    expected = lp_distance(trains, qs, p, algorithm=algorithm, n_jobs=1)
    for n_jobs in (2, 7, -1, -2, -100, None):
        distances = lp_distance(trains, qs, p, algorithm=algorithm, n_jobs=n_jobs)
        np.testing.assert_array_equal(distances, expected)
