"""The drop-in against Elephant itself."""

import inspect
import unittest

import numpy as np
import pytest
import quantities as pq
from elephant import kernels
from elephant import spike_train_dissimilarity as elephant

from elephant_lp import lp_distance, victor_purpura_distance

from helpers import assert_close, poisson, seconds, train

SIGMA = 30 * pq.ms
KERNELS = [
    kernels.TriangularKernel(SIGMA),
    kernels.RectangularKernel(SIGMA),
    kernels.EpanechnikovLikeKernel(SIGMA),
    kernels.GaussianKernel(SIGMA),
    kernels.LaplacianKernel(SIGMA),
    kernels.ExponentialKernel(SIGMA),
    kernels.ExponentialKernel(SIGMA, invert=True),
    kernels.AlphaKernel(SIGMA),
]


@pytest.fixture
def trains(rng):
    return [train(rng.random(size), t_stop=1) for size in (7, 0, 12, 7, 1, 0, 7)]


def assert_like_elephant(*args, **kwargs):
    expected = elephant.victor_purpura_distance(*args, **kwargs)
    assert_close(victor_purpura_distance(*args, **kwargs), expected)


def test_signature():
    ours, theirs = (
        [(each.name, each.kind, each.default) for each in inspect.signature(f).parameters.values()]
        for f in (victor_purpura_distance, elephant.victor_purpura_distance)
    )
    assert ours == theirs


@pytest.mark.parametrize(
    "name",
    [
        "test_wrong_input",
        "test_victor_purpura_distance_fast",
        "test_victor_purpura_distance_intuitive",
        "test_victor_purpura_algorithm_comparison",
    ],
)
def test_elephants_own_tests(name, monkeypatch):
    from elephant.test import test_spike_train_dissimilarity as shipped

    monkeypatch.setattr(shipped.stds, "victor_purpura_distance", victor_purpura_distance)
    np.random.seed(0)  # noqa: NPY002  Elephant's generators draw from the global state.
    outcome = unittest.TestResult()
    shipped.TimeScaleDependSpikeTrainDissimMeasuresTestCase(name).run(outcome)
    assert (outcome.testsRun, outcome.errors, outcome.failures, outcome.skipped) == (1, [], [], [])


@pytest.mark.parametrize("q", [0, 0.5, 20, 1000, np.inf])
def test_random_trains(trains, q):
    assert_like_elephant(trains, q * pq.Hz)


def test_lp_distance_at_p_one(rng):
    trains = seconds(poisson(rng, 6, 60))
    expected = elephant.victor_purpura_distance(trains, 15 * pq.Hz)
    for algorithm in ("shift", "dp"):
        assert_close(lp_distance(trains, 15 * pq.Hz, 1, algorithm=algorithm), expected)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_kernels(trains, kernel):
    trains[2] = trains[2].rescale(pq.ms)
    assert_like_elephant(trains, 0 * pq.Hz, kernel)


def test_a_kernel_on_trains_longer_than_one_batch(rng):
    assert_like_elephant(seconds(poisson(rng, 3, 600, 20.0)), kernel=KERNELS[-2])


def test_the_alpha_kernel_far_from_its_support():
    """Elephant's own answer overflows to NaN here."""
    distances = victor_purpura_distance(seconds([[0], [50]]), kernel=kernels.AlphaKernel(SIGMA))
    assert distances.tolist() == [[0, 2], [2, 0]]


def test_a_kernel_that_gives_nan_is_refused(trains):
    class Broken(kernels.GaussianKernel):
        def _evaluate(self, times):
            return np.nan / times

    with pytest.raises(ValueError, match="not finite"):
        victor_purpura_distance(trains, kernel=Broken(SIGMA))


@pytest.mark.parametrize("q", [0, 10, np.inf])
def test_intuitive_ignores_the_kernel(trains, q):
    assert_like_elephant(trains[:4], q * pq.Hz, KERNELS[-1], algorithm="intuitive")


@pytest.mark.parametrize("kernel", [None, KERNELS[0], KERNELS[-1]], ids=repr)
def test_unsorted_trains_are_edited_in_the_order_given(trains, kernel):
    with pytest.warns(UserWarning, match=r"spiketrains\[0\] is not sorted"):
        assert_like_elephant(trains, 10 * pq.Hz, kernel, sort=False)


def test_where_elephant_is_silently_wrong():
    unsigned = [train(np.array([time], dtype=np.uint32), "ms") for time in (10, 12)]
    assert_close(victor_purpura_distance(iter(unsigned), 100 * pq.Hz)[0, 1], 0.2)
    with pytest.raises(ValueError, match="finite"):
        victor_purpura_distance(seconds([[np.nan], [1]]))
    with pytest.raises(TypeError, match="bare train"):
        victor_purpura_distance(unsigned[0])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"algorithm": "shift"}, NameError, "'fast' or 'intuitive'"),
        ({"cost_factor": [1, 2] * pq.Hz}, TypeError, "use lp_distance"),
        ({"cost_factor": -1 * pq.Hz}, ValueError, "0 or more"),
        ({"kernel": "gaussian"}, TypeError, "kernel must be"),
        ({"kernel": kernels.GaussianKernel(0 * pq.s)}, ValueError, "sigma"),
        ({"kernel": kernels.GaussianKernel(1 * pq.mV)}, TypeError, "sigma"),
    ],
)
def test_errors(trains, arguments, error, message):
    with pytest.raises(error, match=message):
        victor_purpura_distance(trains, **arguments)
