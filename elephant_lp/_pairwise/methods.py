"""The methods of our metrics. Each wraps one kernel, and prices it."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from .._kernels.counting import coincidence_costs, count_costs
from .._kernels.multi_unit.matching import matching_costs
from .._kernels.single_unit.banded_dp import ROWS, band_costs
from .._kernels.single_unit.interval_dp import interval_costs
from .._kernels.single_unit.shift import shift_costs
from .._kernels.trains import TRIANGLE
from .._utils.arrays import Floats, Trains
from .cost_model import Workload
from .passes import Method
from .tiles import PairSeconds


def root(costs: Floats, p: float) -> Floats:
    """Turn d^p into d, in place."""
    if p == 1:
        return costs
    return np.sqrt(costs, out=costs) if p == 2 else np.power(costs, 1 / p, out=costs)


@dataclass(frozen=True)
class LpMethod(Method):
    """A method whose kernel gives d^p. That, unlike d, can be added up over units."""

    p: float

    @abstractmethod
    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        """Return d^p. Entries that the pattern does not need are either right or 0."""

    def distances(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        block = self.costs(rows, columns, pattern)
        if pattern == TRIANGLE:
            block = np.maximum(block, block.transpose(0, 2, 1))
        return root(block, self.p)


@dataclass(frozen=True)
class Band(LpMethod):
    """The banded dynamic programme, at one q."""

    q: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return band_costs(rows, columns, pattern, self.q, self.p)[None]

    def price(self, workload: Workload) -> PairSeconds:
        return workload.price_band(self.q, self.p)


@dataclass(frozen=True)
class Shift(LpMethod):
    """The shift algorithm, of which one run gives a matrix for each q."""

    descending_q: tuple[float, ...]

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return shift_costs(rows, columns, pattern, self.descending_q, self.p)

    def price(self, workload: Workload) -> PairSeconds:
        return workload.price_shift(self.descending_q[-1], self.p, len(self.descending_q))


@dataclass(frozen=True)
class Matching(LpMethod):
    """A minimum-weight matching of multi-unit trials, at one q and one label cost."""

    q: float
    relabel: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return matching_costs(rows, columns, pattern, self.q, self.p, self.relabel)[None]

    def price(self, workload: Workload) -> PairSeconds:
        return workload.price_matching(self.q, self.p)


@dataclass(frozen=True)
class Counts(LpMethod):
    """The limit q = 0, at which only the spike counts matter."""

    n_units: int
    relabel: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return count_costs(rows, columns, pattern, self.n_units, self.relabel)[None]

    def price(self, workload: Workload) -> PairSeconds:
        return workload.price_counts(self.n_units if self.relabel else 1)


@dataclass(frozen=True)
class Coincidences(LpMethod):
    """The limit q = inf, at which only simultaneous spikes match."""

    relabel: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return coincidence_costs(rows, columns, pattern, self.relabel)[None]

    def price(self, workload: Workload) -> PairSeconds:
        return workload.price_coincidences()


@dataclass(frozen=True)
class UnitsApart(LpMethod):
    """A single-unit method, summed over the units."""

    method: LpMethod
    n_units: int

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        units = self._split(rows)
        parts = zip(units, units if pattern == TRIANGLE else self._split(columns), strict=True)
        total = self.method.costs(*next(parts), pattern)
        for unit_rows, unit_columns in parts:
            total += self.method.costs(unit_rows, unit_columns, pattern)
        return total

    def price(self, workload: Workload) -> PairSeconds:
        return self.method.price(workload)

    def _split(self, trials: Trains) -> list[Trains]:
        trains = trials.by_unit(self.n_units)
        size = trials.size
        return [trains.section(unit * size, (unit + 1) * size) for unit in range(self.n_units)]


@dataclass(frozen=True)
class Intervals(Method):
    """The full dynamic programme on sequences of intervals, at one q."""

    q: float

    def distances(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return interval_costs(rows, columns, pattern, self.q)[None]

    def price(self, workload: Workload) -> PairSeconds:
        n = workload.trains.counts
        cells = n * (n + ROWS) / workload.busy_lanes
        return PairSeconds.from_nanoseconds(alone=5.0 + 0.2 * n, against_itself=1.6 * cells)
