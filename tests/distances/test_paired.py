import itertools

import numpy as np
import pytest
import quantities as pq
from hypothesis import given

from elephant_lp import lp_distance, multiunit_lp_distance, paired_lp_distance

import naive
from helpers import (
    assert_close,
    exponents,
    poisson,
    poisson_trials,
    rates,
    seconds,
    spike_lists,
    train,
    trials_in_seconds,
)

HZ = pq.Hz
SWEEPS = [10 * HZ, [0, 3, np.inf, 3] * HZ, np.geomspace(0.1, 100, 20) * HZ]


@given(spike_lists(5), spike_lists(5), rates, exponents)
def test_two_bare_trains_match_enumeration(x, y, q, p):
    distance = paired_lp_distance(*seconds([x, y]), q * HZ, p)
    assert isinstance(distance, float)
    assert_close(distance, naive.enumerated(x, y, q, p))


@pytest.mark.parametrize("qs", SWEEPS)
@pytest.mark.parametrize("p", [1, 1.3, 2])
@pytest.mark.parametrize("size", [0, 1, 70])
def test_trains_equal_the_matrix(qs, p, size, rng):
    a, b = (seconds(t.round(2) for t in poisson(rng, size, spikes)) for spikes in (30, 300))
    expected = lp_distance(a, qs, p, others=b)
    assert_close(paired_lp_distance(a, iter(b), qs, p), np.diagonal(expected, 0, -2, -1))
    if size:
        assert_close(paired_lp_distance(a[0], b, qs, p), expected[..., 0, :])
        assert_close(paired_lp_distance(a, b[0], qs, p), expected[..., 0])
        assert_close(paired_lp_distance(a[0], b[0], qs, p), expected[..., 0, 0])


@pytest.mark.parametrize("qs", SWEEPS[:2])
@pytest.mark.parametrize("p", [1, 2])
def test_trials_equal_the_matrix(qs, p, rng):
    trials = [[t.round(2) for t in trial] for trial in poisson_trials(rng, 40, 4, 6)]
    a, b, ks = trials_in_seconds(trials[:20]), trials_in_seconds(trials[20:]), [0, 0.5, 2]
    expected = np.diagonal(multiunit_lp_distance(a, qs, p, ks, others=b), 0, -2, -1)
    assert_close(paired_lp_distance(a, b, qs, p, ks), expected)
    by_name = [dict(zip("wxyz", zip(*side, strict=True), strict=True)) for side in (a, b)]
    reordered = dict(reversed(by_name[1].items()))
    assert_close(paired_lp_distance(by_name[0], reordered, qs, p, ks), expected)


@pytest.mark.parametrize("p", [1, 1.3, 1.5, 2])
def test_a_lone_pair_has_the_bits_of_a_matrix(p, rng):
    trains = seconds(poisson(rng, 12, 20))
    alone = [[paired_lp_distance(x, y, 10 * HZ, p) for y in trains] for x in trains]
    np.testing.assert_array_equal(alone, lp_distance(trains, 10 * HZ, p, algorithm="dp"))


def test_a_lone_pair_in_every_shape():
    x, y = seconds([[1], [1.5]])
    out = np.ones((1, 2, 2)).transpose(0, 2, 1)
    assert lp_distance([x, y], [1] * HZ, out=out) is out
    assert out.tolist() == [[[0, 0.5], [0.5, 0]]]
    assert lp_distance([x], others=[y]).tolist() == [[0.5]]
    assert lp_distance([x, y], others=[]).shape == (2, 0)
    assert paired_lp_distance(x, y, [1] * HZ, label_cost=[0, 1]).tolist() == [[0.5, 0.5]]


def test_many_pairs_on_threads(rng):
    a, b = (seconds(poisson(rng, 3000, 60)) for _ in range(2))
    one, many = (paired_lp_distance(a, b, 5 * HZ, n_jobs=n_jobs) for n_jobs in (1, 3))
    np.testing.assert_array_equal(one, many)
    assert_close(one[-1], naive.assigned(a[-1].magnitude, b[-1].magnitude, 5, 2))


def test_pairs_need_not_share_a_recording_or_units():
    early, late = train([1.0], t_stop=5, name="u"), train([11.0], t_start=10, t_stop=15, name="v")
    assert paired_lp_distance([early, late], [early, late]).tolist() == [0, 0]
    trials = [[early], [late, train([12.0], t_start=10, name="u")]]
    assert paired_lp_distance(trials, trials).tolist() == [0, 0]
    assert paired_lp_distance(early, late, relative=True, window=[0, 2] * pq.s) == 0
    for a, b in [(early, late), (early, [early, late, late]), ([[early]] * 2, [[early], [late]])]:
        with pytest.warns(UserWarning, match=r"a\S* and b\S* share no time") as caught:
            assert paired_lp_distance(a, b, p=1).max() == 2
        assert len(caught) == 1


def test_units_are_checked_within_each_pair():
    u, v, w = (train([1.0], name=name) for name in "uvw")
    with pytest.warns(UserWarning, match=r"'v' in b\[0\], but 'u' in a\[0\]") as caught:
        paired_lp_distance([[u, v]] * 2, [[v, w]] * 2)
    assert len(caught) == 1
    with pytest.raises(ValueError, match=r"b\[1\] has the same train names as a\[1\]"):
        paired_lp_distance([[u, v]] * 2, [[u, v], [v, u]])


ONE = [1.0] * pq.s


@pytest.mark.parametrize(
    ("a", "b", "error", "message"),
    [
        ([ONE], [ONE, ONE], ValueError, "equally long, but have 1 and 2"),
        ([ONE], [[ONE]], TypeError, r"\[trial\] \* n"),
        (ONE, [[ONE]], TypeError, "both hold single trains"),
        ([[ONE]], [[ONE, ONE]], ValueError, r"b\[0\] has 2 units"),
        ([ONE, [np.nan] * pq.s], ONE, ValueError, r"a\[1\] has the time nan"),
        (ONE, np.ones(1), TypeError, "b must hold times"),
        ([1.0], [2.0], TypeError, "without a unit"),
        (itertools.repeat(ONE), ONE, MemoryError, "Pass fewer trains"),
    ],
)
def test_errors(a, b, error, message, monkeypatch):
    monkeypatch.setattr("elephant_lp._utils.resources.usable_memory", lambda: 1e8)
    with pytest.raises(error, match=message):
        paired_lp_distance(a, b)
