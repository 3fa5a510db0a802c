"""Storing blocks, in which one empty train stands for all."""

import numpy as np
import pytest
import quantities as pq

from elephant_lp import lp_distance, multiunit_lp_distance

import naive
from helpers import assert_close, poisson, seconds

QS = [30, 0, np.inf, 2, 30, 500, 8]


@pytest.mark.parametrize("algorithm", ["shift", "dp"])
@pytest.mark.parametrize("spikes", [0, 0.3, 1.5])
def test_mostly_empty_trains(algorithm, spikes, rng):
    times = poisson(rng, 45, spikes, 0.2)
    trains = seconds(times)
    square = lp_distance(trains, QS * pq.Hz, algorithm=algorithm)
    assert_close(square, np.array([naive.matrix(naive.assigned, times, q, 2) for q in QS]))
    corner = lp_distance(trains[:20], QS * pq.Hz, others=trains[20:], algorithm=algorithm)
    np.testing.assert_array_equal(corner, square[:, :20, 20:])


def test_tiles_with_and_without_empty_trains_fill_a_strided_array(rng):
    times = poisson(rng, 200, 0.5, 0.2) + poisson(rng, 200, 6, 0.2)
    out = np.zeros((400, 400, len(QS))).T
    lp_distance(seconds(times), QS * pq.Hz, out=out)
    np.testing.assert_array_equal(out, out.swapaxes(1, 2))
    some = times[::21]
    assert_close(
        out[:, ::21, ::21], np.array([naive.matrix(naive.assigned, some, q, 2) for q in QS])
    )


def test_empty_trials_of_several_units(rng):
    trials = [seconds(poisson(rng, 2, 0.3, 0.2)) for _ in range(30)]
    settings = [0, 20] * pq.Hz, 2, [0, 2]
    pairs = [multiunit_lp_distance([trials[0], other], *settings)[..., 0, 1] for other in trials]
    assert_close(multiunit_lp_distance(trials, *settings)[..., 0, :], np.stack(pairs, axis=-1))


def test_units_kept_apart_add_up_whichever_trial_has_more_spikes(rng):
    units = [poisson(rng, 40, 8, 0.3) for _ in range(4)]
    found = multiunit_lp_distance(dict(enumerate(map(seconds, units))), 30 * pq.Hz, label_cost=2)
    assert_close(found**2, sum(naive.matrix(naive.assigned, times, 30, 2) ** 2 for times in units))
