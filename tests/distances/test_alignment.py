import dataclasses

import numpy as np
import pytest
import quantities as pq
from hypothesis import given

from elephant_lp import lp_alignment, lp_distance

import naive
from helpers import (
    assert_close,
    exponents,
    label_costs,
    poisson,
    poisson_trials,
    rates,
    seconds,
    spike_lists,
    train,
    trial_lists,
)


def check(alignment, a, b, q, p, k):
    """It is a matching, it costs its distance, and no matching costs less."""
    (x, x_units), (y, y_units) = naive.labelled(a), naive.labelled(b)
    in_a, in_b = alignment.pairs.T
    assert sorted([*in_a, *alignment.unmatched_a]) == list(range(len(x)))
    assert sorted([*in_b, *alignment.unmatched_b]) == list(range(len(y)))
    np.testing.assert_array_equal(alignment.units_a, x_units)
    np.testing.assert_array_equal(alignment.units_b, y_units)
    np.testing.assert_array_equal(alignment.offsets.rescale(pq.s).magnitude, y[in_b] - x[in_a])
    cost = len(alignment.unmatched_a) + len(alignment.unmatched_b)
    for i, j in alignment.pairs:
        cost += naive.move(x[i] - y[j], q, p) + (k**p if x_units[i] != y_units[j] else 0)
    assert_close(alignment.distance, cost ** (1 / p))
    assert_close(alignment.distance, naive.multiunit(naive.assigned, a, b, q, p, k))


@given(spike_lists(30), spike_lists(30), rates, exponents)
def test_single_trains(x, y, q, p):
    alignment = lp_alignment(*seconds([x, y]), q * pq.Hz, p)
    check(alignment, [x], [y], q, p, 0)
    top, bottom = alignment.matching_matrix().magnitude
    assert top[~np.isnan(top)].tolist() == sorted(x)
    assert bottom[~np.isnan(bottom)].tolist() == sorted(y)
    paired = ~np.isnan(top + bottom)
    np.testing.assert_array_equal((bottom - top)[paired], alignment.offsets.magnitude)


@given(trial_lists(2, 4, 8), rates, exponents, label_costs)
def test_trials(trials, q, p, k):
    check(lp_alignment(*map(seconds, trials), q * pq.Hz, p, k), *trials, q, p, k)


@pytest.mark.parametrize("units", [1, 40])
def test_large_trials(units, rng):
    a, b = poisson_trials(rng, 2, units, 500 / units)
    check(lp_alignment(seconds(a), seconds(b), 5 * pq.Hz, 2, 0.5), a, b, 5, 2, 0.5)


def test_long_trains_need_no_table(rng):
    trains = seconds(poisson(rng, 2, 200_000, 10_000.0))
    expected = lp_distance(trains, 10 * pq.Hz, algorithm="dp")[0, 1]
    assert_close(lp_alignment(*trains, 10 * pq.Hz).distance, expected)


def test_indices_are_those_before_sorting_and_windowing():
    a = train([9.0, 3.0, 0.5, 1.0, 5.0], t_stop=10)
    b = train([13_100.0, 10_200.0, 17_000.0, 11_100.0], "ms", 20_000, t_start=10_000)
    alignment = lp_alignment(a, b, 2 * pq.Hz, 1, window=[1, 8] * pq.s, relative=True)
    assert alignment.pairs.tolist() == [[3, 3], [1, 0]]
    assert (alignment.unmatched_a.tolist(), alignment.unmatched_b.tolist()) == ([4], [2])
    assert_close(alignment.offsets.rescale(pq.ms).magnitude, [100.0, 100.0])
    expected = [[1, 3, 5, np.nan], [1.1, 3.1, np.nan, 7]]
    assert_close(alignment.matching_matrix().rescale(pq.s).magnitude, np.array(expected))


def test_the_result_is_frozen_and_typed_even_when_empty():
    alignment = lp_alignment([] * pq.s, [1] * pq.s)
    assert (alignment.pairs.shape, alignment.pairs.dtype.kind) == ((0, 2), "i")
    assert repr(alignment) == "Alignment(distance=1, 0 pairs, 0 unmatched in a, 1 in b)"
    with pytest.raises(dataclasses.FrozenInstanceError):
        alignment.distance = 0


def test_errors():
    one, two = [1] * pq.s, seconds([[1], [2]])
    with pytest.raises(TypeError, match="only a is a train"):
        lp_alignment(one, two)
    with pytest.raises(TypeError, match="b must hold times"):
        lp_alignment(one, np.array([1.0]))
    with pytest.raises(TypeError, match="a must hold times"):
        lp_alignment([1.0, 2.0], [1.0])
    with pytest.raises(ValueError, match="b has 1 units"):
        lp_alignment(two, [one])
    with pytest.raises(ValueError, match="cost_factor must be a single value"):
        lp_alignment(one, one, [1, 2] * pq.Hz)
    with pytest.raises(ValueError, match="label_cost must be a single value"):
        lp_alignment(two, two, label_cost=[1, 2])
    with pytest.raises(ValueError, match="no matching matrix"):
        lp_alignment(two, two).matching_matrix()
