"""The least distance over lags, holding the distances of only a few lags at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._parallel.options import Options
from .._parallel.runner import Runner
from .._utils.arrays import NO_UNITS, Floats, Trains, bounds_of, row_blocks
from .blocks import Job
from .compute import fill
from .metrics import Metric, plan
from .output import Result
from .tiles import Tile

_CELLS_IN_A_BLOCK = 1 << 20
_BATCH = 1 << 14  # Lags go together up to this many distances or spikes, to fill lanes and calls.
WORKING_BYTES = 40 * _CELLS_IN_A_BLOCK
_EPS = float(np.finfo(np.float64).eps)
_WIDEST_TIE = 1e-6


@dataclass
class Lagging:
    rows: Trains
    columns: Trains
    lags: Floats  # In the order of preference among equals.
    metric: Metric

    def __post_init__(self) -> None:
        self._landings = np.concatenate([[-np.inf], np.unique(self.columns.times), [np.inf]])

    def _shifted(self, trains: Trains, lags: Floats) -> Trains:
        """Repeat trains for each lag. A spike that misses a column's by rounding lands on it."""
        times, landings = trains.times + lags[:, None], self._landings
        after = landings.searchsorted(times)
        before, after = landings[after - 1], landings[after]
        nearest = np.where(times - before < after - times, before, after)
        rounding = 2 * _EPS * (np.abs(trains.times) + np.abs(lags[:, None])) * (lags[:, None] != 0)
        times = np.where(np.abs(nearest - times) <= rounding, nearest, times)
        return Trains(times.ravel(), bounds_of(np.tile(trains.counts, len(lags))), NO_UNITS)

    def _distances(self, rows: Trains, runner: Runner) -> Floats:
        trains, result = rows.followed_by(self.columns), Result((len(self.metric.qs),), False)
        result.settle(rows.size, self.columns.size)
        distances = result.open()
        fill(Job(trains, self.metric.p), plan(trains, result.whole, self.metric), result, runner)
        return distances

    def _ties(self, rows: Trains) -> Floats:
        """Bound what the rounding of the shifted times can do to each distance."""
        latest = np.abs(rows.times).max(initial=0.0) + np.abs(self.lags).max()
        qs = np.nan_to_num(self.metric.qs, posinf=0.0)[:, None, None]
        pairs = np.minimum.outer(rows.counts, self.columns.counts) ** (1 / self.metric.p)
        return np.minimum(qs * (4 * _EPS * latest) * pairs, _WIDEST_TIE)

    def _seconds(self) -> float:
        trains = self.rows.followed_by(self.columns)
        whole = Tile(range(self.rows.size), range(self.rows.size, trains.size))
        return len(self.lags) * sum(step.seconds for step in plan(trains, whole, self.metric))

    def fill(self, least: Floats, best: Floats, values: Floats, options: Options) -> None:
        """Fill the distances, and the `values` of their lags, as (q, rows, columns)."""
        layers, size, width = least.shape
        least.fill(np.inf)
        with Runner(options, self._seconds(), "Distances") as runner:
            for block in row_blocks(size, layers * width, _CELLS_IN_A_BLOCK):
                rows = self.rows.section(block.start, block.stop)
                known, chosen, ties = least[:, block], best[:, block], self._ties(rows)
                for batch in row_blocks(len(self.lags), max(known.size, len(rows.times)), _BATCH):
                    distances = self._distances(self._shifted(rows, self.lags[batch]), runner)
                    each_lag = distances.reshape(layers, -1, rows.size, width).swapaxes(0, 1)
                    for value, found in zip(values[batch], each_lag, strict=True):
                        chosen[found * (1 + 64 * _EPS) + ties < known] = value
                        np.minimum(known, found, out=known)
