"""Which method computes which layer of a result."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from .._kernels.cost import UNMATCHED_PAIR, relabel_for
from .._utils.arrays import Trains
from .cost_model import CALL_SECONDS, Workload
from .methods import Band, Coincidences, Counts, Intervals, Matching, Method, Shift, UnitsApart
from .tiles import PairSeconds, Tile

ALGORITHMS = ("auto", "shift", "dp")
INTERVALS = "intervals"  # In place of an algorithm, for trains that hold their intervals.
_DECADES_IN_ONE_RUN = 200  # Of q^p. Beyond them a shift run would overflow.

Places = list[int]  # Positions along the result's leading axes, flattened.


@dataclass(slots=True)
class Metric:
    qs: Sequence[float]  # In the inverse of the trains' time unit.
    p: float
    algorithm: str
    label_costs: Sequence[float] = (0.0,)
    n_units: int = 1


class Pass:
    """One method run over all pairs, and for each layer that it gives the places it fills."""

    def __init__(self, method: Method, places: list[Places], survey: Workload) -> None:
        self.method, self.places, self.survey = method, places, survey

    @cached_property
    def timetable(self) -> PairSeconds:
        return self.method.timetable(self.survey)

    @cached_property
    def seconds(self) -> float:
        return self.timetable.seconds(self.survey.whole)


def _shift_runs(descending_q: list[float], p: float) -> list[list[float]]:
    runs: list[list[float]] = []
    for q in descending_q:
        if not runs or p * (math.log10(runs[-1][0]) - math.log10(q)) > _DECADES_IN_ONE_RUN:
            runs.append([])
        runs[-1].append(q)
    return runs


def _band_if_quicker(band: Iterator[Pass], count: int, shift: list[Pass]) -> list[Pass]:
    """Price the band's passes, dearest first, only as long as they are ahead."""
    call = CALL_SECONDS * max(1, shift[0].survey.units_apart)
    lead = sum(step.seconds + call for step in shift) - count * call
    priced: list[Pass] = []
    while lead > 0 and len(priced) < count:
        priced.append(next(band))
        lead -= priced[-1].seconds
    return priced if lead > 0 else shift


def _single_unit_passes(
    places: dict[float, Places], p: float, algorithm: str, survey: Workload
) -> list[Pass]:
    def run(method: Method, qs: list[float]) -> Pass:
        if survey.units_apart:
            method = UnitsApart(method, survey.units_apart)
        return Pass(method, [places[q] for q in qs], survey)

    descending_q = sorted(places, reverse=True)
    if algorithm == "auto" and survey.is_tiny:
        algorithm = "dp" if len(places) == 1 else "shift"
    band = (run(Band(q, p), [q]) for q in reversed(descending_q))
    if algorithm == "dp":
        return list(band)
    shift = [run(Shift(tuple(qs), p), qs) for qs in _shift_runs(descending_q, p)]
    return shift if algorithm == "shift" else _band_if_quicker(band, len(places), shift)


def plan(trains: Trains, whole: Tile, metric: Metric) -> list[Pass]:
    """Cover every combination of q and label cost, computing none twice."""
    qs, p, algorithm, n_units = metric.qs, metric.p, metric.algorithm, metric.n_units
    pooled: dict[float, Places] = defaultdict(list)
    apart: dict[float, Places] = defaultdict(list)
    others: dict[Method, Places] = defaultdict(list)
    relabels = [relabel_for(k, p, n_units) for k in metric.label_costs]
    for place, (q, relabel) in enumerate((q, relabel) for q in qs for relabel in relabels):
        if q == 0:
            others[Counts(n_units, relabel)].append(place)
        elif algorithm == INTERVALS:
            others[Intervals(q)].append(place)
        elif q == math.inf:
            others[Coincidences(relabel)].append(place)
        elif relabel == 0:
            pooled[q].append(place)
        elif relabel >= UNMATCHED_PAIR:
            apart[q].append(place)
        else:
            others[Matching(q, p, relabel)].append(place)
    survey = Workload(trains, whole)
    passes = [Pass(method, [places], survey) for method, places in others.items()]
    if pooled:
        passes += _single_unit_passes(pooled, p, algorithm, survey)
    if apart:
        passes += _single_unit_passes(apart, p, algorithm, Workload(trains, whole, n_units))
    return passes
