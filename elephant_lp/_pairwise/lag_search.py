"""The least distance over lags, holding the distances of only a few lags at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._parallel.options import Options
from .._parallel.runner import Runner
from .._utils.arrays import NO_UNITS, Floats, Trains, bounds_of, row_blocks
from .compute import stack_of
from .cost_model import Workload
from .passes import Metric, Pass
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

    def _passes(self, rows: Trains) -> list[Pass]:
        trains = rows.followed_by(self.columns)
        whole = Tile(range(rows.size), range(rows.size, trains.size))
        return self.metric.passes(Workload(trains, whole))

    def _ties(self, rows: Trains) -> Floats:
        """Bound what the rounding of the shifted times can do to each distance."""
        latest = np.abs(rows.times).max(initial=0.0) + np.abs(self.lags).max()
        qs = np.nan_to_num(self.metric.qs, posinf=0.0)[:, None, None]
        pairs = np.minimum.outer(rows.counts, self.columns.counts) ** (1 / self.metric.p)
        return np.minimum(qs * (4 * _EPS * latest) * pairs, _WIDEST_TIE)

    def fill(self, least: Floats, best: Floats, values: Floats, options: Options) -> None:
        """Fill the distances, and the `values` of their lags, as (q, rows, columns)."""
        n_qs, size, width = least.shape
        least.fill(np.inf)
        seconds = len(self.lags) * sum(each.seconds for each in self._passes(self.rows))
        with Runner(options, seconds, "Distances") as runner:
            for block in row_blocks(size, n_qs * width, _CELLS_IN_A_BLOCK):
                rows = self.rows.section(block.start, block.stop)
                known, chosen, ties = least[:, block], best[:, block], self._ties(rows)
                for batch in row_blocks(len(self.lags), max(known.size, len(rows.times)), _BATCH):
                    shifted = self._shifted(rows, self.lags[batch])
                    distances = stack_of(self._passes(shifted), runner)
                    each_lag = distances.reshape(n_qs, -1, rows.size, width).swapaxes(0, 1)
                    for value, found in zip(values[batch], each_lag, strict=True):
                        chosen[found * (1 + 64 * _EPS) + ties < known] = value
                        np.minimum(known, found, out=known)
