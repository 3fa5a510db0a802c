"""What a new spike would save, if each train matched it with its nearest spike."""

from __future__ import annotations

from ..._utils.arrays import Floats, Trains
from ..cost import UNMATCHED_PAIR, Cost, cost_for, move_cost, reach_for
from ..support.jit import kernel, unsigned
from ..support.simd import minimum
from ..trains import count_before, times_of


@kernel
def _add_savings(places: Floats, trains: Trains, cost: Cost, reach: float, savings: Floats) -> None:
    for train in range(len(trains.bounds) - 1):
        times, done = times_of(trains, train), 0
        for k in range(len(times)):
            last = times[k] + reach
            if k + 1 < len(times):
                last = minimum(last, times[k] + (times[k + 1] - times[k]) / 2)
            stop = count_before(places, last)
            stop += stop < len(places) and places[stop] == last
            for place in range(max(done, count_before(places, times[k] - reach)), stop):
                move = move_cost(cost, places[unsigned(place)] - times[k])
                savings[unsigned(place)] += UNMATCHED_PAIR - minimum(move, UNMATCHED_PAIR)
            done = stop


def add_savings(places: Floats, trains: Trains, q: float, p: float, savings: Floats) -> None:
    """Add to `savings` for each of some ascending, distinct times. q is finite and not 0."""
    _add_savings(places, trains, cost_for(q, p), reach_for(q, p), savings)
