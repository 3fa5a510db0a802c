"""The least distance over lags, holding the distances of only a few lags at a time.

The rows' trains are shifted by a batch of lags, and all the shifted copies are compared with the
columns as one rectangle. Lags are tried in order of preference, and a later one wins only if it is
better by more than rounding could explain.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._parallel.options import Options
from .._parallel.runner import Runner
from .._utils.arrays import NO_UNITS, Floats, Trains, bounds_of, row_blocks
from .compute import stack_of
from .cost_model import Workload
from .passes import Metric, Pass
from .tiles import Tile

_DISTANCES_IN_A_BLOCK = 1 << 20  # Of rows that go through all lags together.
WORKING_BYTES = 5 * 8 * _DISTANCES_IN_A_BLOCK  # A block's distances, ties and temporaries.
_BATCH = 1 << 14  # Lags go together up to this many distances or spikes, to fill lanes and calls.
_SERIAL_SECONDS_IN_A_BATCH = 2e-3  # Shifting, planning, and waiting for the last thread.

_EPS = float(np.finfo(np.float64).eps)
_RELATIVE_TIE = 64 * _EPS  # For the rounding of a distance's own sum.
_WIDEST_TIE = 1e-6  # However large q is.


class LagSearch:
    """Each row's train, shifted by each lag, against each column's train."""

    def __init__(self, rows: Trains, columns: Trains, lags: Floats, metric: Metric) -> None:
        """The lags are in the trains' time unit, and in the order of preference among equals."""
        self._rows = rows
        self._columns = columns
        self._lags = lags
        self._metric = metric
        self._column_times = np.concatenate([[-np.inf], np.unique(columns.times), [np.inf]])

    def _shifted(self, trains: Trains, lags: Floats) -> Trains:
        """Repeat the trains for each lag.

        A spike that misses a spike of a column only by the rounding of its shift lands on it.
        Otherwise, at a large q, the two would not count as coincident.
        """
        shifts = lags[:, None]
        times = trains.times + shifts
        following = self._column_times.searchsorted(times)
        before = self._column_times[following - 1]
        after = self._column_times[following]
        nearest = np.where(times - before < after - times, before, after)
        rounding = 2 * _EPS * (np.abs(trains.times) + np.abs(shifts)) * (shifts != 0)
        times = np.where(np.abs(nearest - times) <= rounding, nearest, times)
        return Trains(times.ravel(), bounds_of(np.tile(trains.counts, len(lags))), NO_UNITS)

    def _passes(self, rows: Trains) -> list[Pass]:
        trains = rows.followed_by(self._columns)
        whole = Tile(range(rows.size), range(rows.size, trains.size))
        return self._metric.passes(Workload(trains, whole))

    def _ties(self, rows: Trains) -> Floats:
        """Bound what the rounding of the shifted times can do to each distance.

        If each of k matched spikes is off by e, the distance changes by at most q e k^(1/p).
        """
        latest = np.abs(rows.times).max(initial=0.0) + np.abs(self._lags).max()
        error = 4 * _EPS * latest
        qs = np.nan_to_num(self._metric.qs, posinf=0.0)[:, None, None]
        most_matched = np.minimum.outer(rows.counts, self._columns.counts)
        return np.minimum(qs * error * most_matched ** (1 / self._metric.p), _WIDEST_TIE)

    def _blocks(self) -> Iterator[tuple[slice, Trains, list[slice]]]:
        """Yield each block of rows, with its trains and its batches of lags."""
        in_a_row = len(self._metric.qs) * self._columns.size
        for block in row_blocks(self._rows.size, in_a_row, _DISTANCES_IN_A_BLOCK):
            rows = self._rows.section(block.start, block.stop)
            for_each_lag = max(rows.size * in_a_row, len(rows.times))
            yield block, rows, list(row_blocks(len(self._lags), for_each_lag, _BATCH))

    def fill(self, least: Floats, best: Floats, reported: Floats, options: Options) -> None:
        """Fill the least distances and their best lags, both of the shape (q, rows, columns).

        `reported` holds each lag as it should appear in `best`.
        """
        n_qs, _, n_columns = least.shape
        least.fill(np.inf)
        seconds = len(self._lags) * sum(each.seconds for each in self._passes(self._rows))
        serial = _SERIAL_SECONDS_IN_A_BATCH * sum(len(batches) for *_, batches in self._blocks())
        with Runner(options, seconds, "Distances", serial) as runner:
            for block, rows, batches in self._blocks():
                so_far = least[:, block]
                chosen = best[:, block]
                ties = self._ties(rows)
                for batch in batches:
                    shifted = self._shifted(rows, self._lags[batch])
                    distances = stack_of(self._passes(shifted), runner)
                    by_lag = distances.reshape(n_qs, -1, rows.size, n_columns).swapaxes(0, 1)
                    for lag, found in zip(reported[batch], by_lag, strict=True):
                        chosen[found * (1 + _RELATIVE_TIE) + ties < so_far] = lag
                        np.minimum(so_far, found, out=so_far)
