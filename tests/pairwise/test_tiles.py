"""Tiles cover each pair once and are bounded; the cost model picks sensibly."""

import numpy as np
import pytest

from elephant_lp._pairwise.cost_model import Workload
from elephant_lp._pairwise.methods import Band, Shift
from elephant_lp._pairwise.metrics import LpMetric
from elephant_lp._pairwise.tiles import Tile, split
from elephant_lp._utils.arrays import as_trains

from helpers import poisson


def plan_for(trains, qs, whole=None):
    whole = whole or Tile(range(len(trains)), range(len(trains)))
    return LpMetric(qs, 2.0).passes(Workload(as_trains(trains), whole))


@pytest.mark.parametrize("whole", [Tile(range(103), range(103)), Tile(range(40), range(40, 103))])
def test_tiles_cover_each_pair_once_within_their_limits(whole, rng):
    trains = poisson(rng, 50, 10) + poisson(rng, 3, 20_000, 1000.0) + poisson(rng, 50, 300)
    (step,) = plan_for(trains, [10.0], whole)
    limit = step.seconds / 200
    tiles = list(split(whole, step.pair_seconds, lambda: limit, 300))
    visits, wanted = np.zeros((2, 103, 103))
    wanted[np.ix_(whole.rows, whole.columns)] = 1
    for tile in tiles:
        visits[np.ix_(tile.rows, tile.columns)] += 1
        cells = len(tile.rows) * len(tile.columns)
        assert cells == 1 or (cells <= 300 and step.pair_seconds.seconds(tile) <= limit)
    np.testing.assert_array_equal(np.triu(visits), np.triu(wanted))
    assert sum(map(step.pair_seconds.seconds, tiles)) == pytest.approx(step.seconds)


@pytest.mark.parametrize(
    ("count", "spikes", "qs", "method"),
    [
        (200, 20, [10.0], Band),
        (2, 100_000, [10.0], Band),
        (2, 100_000, [0.01], Shift),
        (50, 100, list(np.geomspace(0.1, 1000, 32)), Shift),
    ],
)
def test_auto_in_clear_cases(count, spikes, qs, method, rng):
    (step,) = plan_for(poisson(rng, count, spikes, spikes / 20), qs)
    assert type(step.method) is method
