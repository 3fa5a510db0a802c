"""The metrics, and the table in which a sweep looks them up by name."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._kernels.cost import UNMATCHED_PAIR, relabel_for
from .._kernels.single_unit.banded_dp import lone_pair_cost
from .._utils.arrays import Trains
from .cost_model import CALL_SECONDS, Workload
from .methods import (
    Band,
    Coincidences,
    Counts,
    Intervals,
    LpMethod,
    Matching,
    Shift,
    UnitsApart,
    root,
)
from .passes import Method, Metric, Pass, Places

ALGORITHMS = ("auto", "shift", "dp")
_DECADES_IN_ONE_RUN = 200  # Of q^p. Beyond them a run of the shift algorithm would overflow.
_MOST_SPIKES_UNPLANNED = 512  # The whole table then takes no longer than making a pass.


@dataclass(slots=True)
class LpMetric(Metric):
    """The Lp spike alignment metric, for single trains and for multi-unit trials."""

    algorithm: str = "auto"

    has_exponent: ClassVar[bool] = True
    pools_units: ClassVar[bool] = True

    def of_one_pair(self, trains: Trains) -> float | None:
        is_one_setting = len(self.qs) == len(self.label_costs) == self.n_units == 1
        if not is_one_setting or len(trains.times) > _MOST_SPIKES_UNPLANNED:
            return None
        if self.algorithm == "shift" or not 0 < self.qs[0] < math.inf:
            return None
        cost = lone_pair_cost(trains.times, trains.bounds, self.qs[0], self.p)
        if self.p == 1:
            return cost
        return math.sqrt(cost) if self.p == 2 else root(np.array([cost]), self.p)[0]

    def passes(self, workload: Workload) -> list[Pass]:
        # At the two extreme label costs, single-unit kernels do: on the pooled spikes of a trial
        # where relabelling is free, and on each unit apart where it never pays.
        pooled: dict[float, Places] = defaultdict(list)
        apart: dict[float, Places] = defaultdict(list)
        others: dict[Method, Places] = defaultdict(list)
        relabels = [relabel_for(cost, self.p, self.n_units) for cost in self.label_costs]
        for place, (q, relabel) in enumerate(itertools.product(self.qs, relabels)):
            if q == 0:
                others[Counts(self.p, self.n_units, relabel)].append(place)
            elif q == math.inf:
                others[Coincidences(self.p, relabel)].append(place)
            elif relabel == 0:
                pooled[q].append(place)
            elif relabel >= UNMATCHED_PAIR:
                apart[q].append(place)
            else:
                others[Matching(self.p, q, relabel)].append(place)
        passes = [Pass(method, [places], workload) for method, places in others.items()]
        if pooled:
            passes += self._single_unit_passes(pooled, workload)
        if apart:
            passes += self._single_unit_passes(apart, workload.by_unit(self.n_units))
        return passes

    def _single_unit_passes(self, places: dict[float, Places], workload: Workload) -> list[Pass]:
        """Take one algorithm for all values of q: the one asked for, or else the quicker."""

        def pass_of(method: LpMethod, qs: list[float]) -> Pass:
            if workload.units_apart:
                method = UnitsApart(self.p, method, workload.units_apart)
            return Pass(method, [places[q] for q in qs], workload)

        algorithm = self.algorithm
        if algorithm == "auto" and workload.is_tiny:
            algorithm = "dp" if len(places) == 1 else "shift"
        band = (pass_of(Band(self.p, q), [q]) for q in sorted(places))
        if algorithm == "dp":
            return list(band)
        runs = _shift_runs(sorted(places, reverse=True), self.p)
        shift = [pass_of(Shift(self.p, tuple(qs)), qs) for qs in runs]
        return shift if algorithm == "shift" else _band_if_quicker(band, len(places), shift)


def _shift_runs(descending_q: list[float], p: float) -> list[list[float]]:
    """Group the values of q that one run of the shift algorithm can serve."""
    runs: list[list[float]] = []
    for q in descending_q:
        if not runs or p * (math.log10(runs[-1][0]) - math.log10(q)) > _DECADES_IN_ONE_RUN:
            runs.append([])
        runs[-1].append(q)
    return runs


def _band_if_quicker(band: Iterator[Pass], count: int, shift: list[Pass]) -> list[Pass]:
    """Price the band's `count` passes, the slowest first, only as long as they are ahead."""
    call = CALL_SECONDS * max(1, shift[0].workload.units_apart)
    lead = sum(each.seconds + call for each in shift) - count * call
    priced: list[Pass] = []
    while lead > 0 and len(priced) < count:
        priced.append(next(band))
        lead -= priced[-1].seconds
    return priced if lead > 0 else shift


class IntervalMetric(Metric):
    """The interval metric of Victor and Purpura."""

    compares_intervals: ClassVar[bool] = True

    def passes(self, workload: Workload) -> list[Pass]:
        # At q = 0 lengths change for nothing, so only the number of intervals matters.
        counts = Counts(p=1.0, n_units=1, relabel=0.0)
        return self.pass_for_each_q(workload, lambda q: Intervals(q) if q else counts)


METRICS: dict[str, type[Metric]] = {"lp": LpMetric, "interval": IntervalMetric}
