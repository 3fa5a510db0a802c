"""The ways to compute a block, behind one interface. They are small and can be pickled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from .._kernels.counting import coincidence_costs, count_costs
from .._kernels.multi_unit.matching import matching_costs
from .._kernels.single_unit.banded_dp import band_costs
from .._kernels.single_unit.interval_dp import interval_costs
from .._kernels.single_unit.shift import shift_costs
from .._kernels.trains import TRIANGLE
from .._utils.arrays import Floats, Trains
from . import cost_model
from .cost_model import Workload
from .tiles import PairSeconds


class Method(Protocol):
    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        """Return d^p with shape (layers, rows, columns).

        Entries that the pattern does not need are either right or 0.
        """

    def timetable(self, survey: Workload) -> PairSeconds:
        """Estimate the time that each pair takes."""


@dataclass(frozen=True)
class Band:
    q: float
    p: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return band_costs(rows, columns, pattern, self.q, self.p)[None]

    def timetable(self, survey: Workload) -> PairSeconds:
        return survey.timetable(cost_model.BAND, self.q, self.p)


@dataclass(frozen=True)
class Shift:
    descending_q: tuple[float, ...]
    p: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return shift_costs(rows, columns, pattern, self.descending_q, self.p)

    def timetable(self, survey: Workload) -> PairSeconds:
        return survey.timetable(
            cost_model.SHIFT, self.descending_q[-1], self.p, len(self.descending_q)
        )


@dataclass(frozen=True)
class Matching:
    q: float
    p: float
    relabel: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return matching_costs(rows, columns, pattern, self.q, self.p, self.relabel)[None]

    def timetable(self, survey: Workload) -> PairSeconds:
        return survey.timetable(cost_model.MATCHING, self.q, self.p)


@dataclass(frozen=True)
class Counts:
    n_units: int
    relabel: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return count_costs(rows, columns, pattern, self.n_units, self.relabel)[None]

    def timetable(self, survey: Workload) -> PairSeconds:
        return survey.timetable(cost_model.COUNTS, layers=self.n_units if self.relabel else 1)


@dataclass(frozen=True)
class Coincidences:
    relabel: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return coincidence_costs(rows, columns, pattern, self.relabel)[None]

    def timetable(self, survey: Workload) -> PairSeconds:
        return survey.timetable(cost_model.COINCIDENCES)


@dataclass(frozen=True)
class Intervals:
    q: float

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        return interval_costs(rows, columns, pattern, self.q)[None]

    def timetable(self, survey: Workload) -> PairSeconds:
        return survey.timetable(cost_model.INTERVALS)


@dataclass(frozen=True)
class UnitsApart:
    """A single-unit method, summed over the units."""

    method: Method
    n_units: int

    def costs(self, rows: Trains, columns: Trains, pattern: int) -> Floats:
        units = self._split(rows)
        parts = zip(units, units if pattern == TRIANGLE else self._split(columns), strict=True)
        total = self.method.costs(*next(parts), pattern)
        for unit_rows, unit_columns in parts:
            total += self.method.costs(unit_rows, unit_columns, pattern)
        return total

    def timetable(self, survey: Workload) -> PairSeconds:
        return self.method.timetable(survey)

    def _split(self, trials: Trains) -> list[Trains]:
        trains, size = trials.by_unit(self.n_units), trials.size
        return [trains.section(unit * size, (unit + 1) * size) for unit in range(self.n_units)]
