"""The cost model: how long each kernel is expected to take on a pair.

It picks the algorithm, sizes the tiles and weights the progress bar. The constants are
nanoseconds, fitted on one core with AVX-512. The model looks at the trains alone, so it decides
alike on every machine and for any number of workers.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .._arrays import Floats, Trains
from .._kernels import cost
from .._kernels.band import LONGEST_IN_LANES, ROWS
from .._kernels.trains import band_widths
from .._kernels.vector import LANES
from .grid import Tile, Work

CALL_SECONDS = 30e-6  # The Python around one call of a kernel.
_ENTRY = 3.0  # Rooting, storing and mirroring one distance.

# One cell of the table by itself, and a vector of cells.
_CELL = {
    cost.LinearCost: (0.7, 0.8),
    cost.SquareCost: (0.7, 0.8),
    cost.HalfPowerCost: (1.6, 2.2),
    cost.PowerCost: (12.0, 100.0),
}


class Survey:
    """What the model knows of a job. Arrays have a row for each unit that is handled apart."""

    def __init__(self, trains: Trains, whole: Tile, units_apart: int = 0) -> None:
        self._source, self.whole, self.units_apart = trains, whole, units_apart

    @property
    def is_tiny(self) -> bool:
        """Whether any kernel would be done sooner than the model."""
        return len(self._source.times) <= 128 and self._source.size <= 128

    @cached_property
    def _trains(self) -> Trains:
        return self._source.by_unit(self.units_apart) if self.units_apart else self._source

    @cached_property
    def counts(self) -> Floats:
        return self._trains.counts.astype(np.float64).reshape(-1, self._source.size)

    def widths(self, q: float, p: float) -> Floats:
        """Estimate how many spikes of a train lie within reach of a spike."""
        return band_widths(self._trains, cost.reach_for(q, p)).reshape(self.counts.shape)

    @property
    def busy_lanes(self) -> float:
        size = max(len(self.whole.rows), len(self.whole.columns))
        return LANES * size / (size + LANES) if self.whole.is_triangle else min(LANES, size)

    @cached_property
    def lane_spread(self) -> Floats:
        """Estimate the columns that a band gains by serving trains of like length at once."""
        counts = self.counts
        order, ranks = counts.argsort(axis=1), np.arange(counts.shape[1])
        units = np.arange(len(counts))[:, None]
        longer = counts[units, order[:, np.minimum(ranks + LANES // 2, ranks[-1])]]
        shorter = counts[units, order[:, np.maximum(ranks - LANES // 2, 0)]]
        spread = np.empty_like(counts)
        spread[units, order] = (longer - shorter) / 2
        return np.where(counts > LONGEST_IN_LANES, np.inf, spread + np.sqrt(counts))


def _work(per_pair: float, per_train: Floats, per_like_pair: Floats) -> Work:
    """Add up the units. `per_like_pair` is what a train costs against one like itself."""
    alone = (per_train + per_pair / 2).sum(axis=0)
    return Work(alone * 1e-9, np.sqrt(per_like_pair.sum(axis=0) * 1e-9))


def _cell(q: float, p: float) -> tuple[float, float]:
    return _CELL[type(cost.cost_for(q, p))]


def band_work(survey: Survey, q: float, p: float) -> Work:
    cell, vector = _cell(q, p)
    counts, width = survey.counts, survey.widths(q, p)
    singly = 3.0 + cell * np.minimum(width + ROWS, counts)
    shared = np.minimum(width + ROWS + survey.lane_spread, counts)
    in_lanes = (3.0 + vector * shared) / survey.busy_lanes
    row = np.minimum(singly, in_lanes)
    return _work(_ENTRY + 4.0, counts * np.where(singly < in_lanes, 1.5, 0.2), counts * row)


def shift_work(survey: Survey, least_q: float, n_q: int, p: float) -> Work:
    cell, vector = _cell(least_q, p)
    counts, width = survey.counts, survey.widths(least_q, p)
    matched = 1 - 1 / np.maximum(width, 1.0)
    shift = 24.0 + 4 * cell + 2 * math.log2(n_q)
    # Trains whose rates peak at different times sum much of the band. Allowing for a tenth of
    # that keeps their tiles short, and hardly changes the estimate where the choice is close.
    sums = width * vector / LANES / 10
    return _work(25.0 + n_q * (_ENTRY + 2.0), counts * 5.0, counts * (matched * shift + sums))


def matching_work(survey: Survey, q: float, p: float) -> Work:
    counts, width = survey.counts, survey.widths(q, p)
    step = 25.0 + (width + LANES) / LANES * (2.0 + _cell(q, p)[1])
    return _work(50.0, counts * 10.0, counts * step * np.sqrt(width))


def counting_work(survey: Survey, per_pair: float, per_spike: float) -> Work:
    return _work(_ENTRY + per_pair, survey.counts * per_spike, 0 * survey.counts)
