"""What a new consensus spike would save, if each train matched it with its nearest spike.

A new spike at time t and a train's spike at x cost 2 while both are unmatched, and (q |t - x|)^p
once they are matched. In plain form,

    savings(t) = the sum over trains of max(0, 2 - (q |t - nearest x|)^p).

The kernel turns the loops around. Each spike x visits the times that are within its reach and no
nearer to the train's next spike.
"""

from __future__ import annotations

from ..._utils.arrays import Floats, Trains
from ..cost import UNMATCHED_PAIR, Cost, cost_for, move_cost, reach_for
from ..support.jit import kernel, unsigned
from ..support.simd import minimum
from ..trains import count_before, times_of


@kernel
def _add_savings(places: Floats, trains: Trains, cost: Cost, reach: float, savings: Floats) -> None:
    for train in range(len(trains.bounds) - 1):
        times = times_of(trains, train)
        visited = 0  # The places before this belong to earlier spikes.
        for k in range(len(times)):
            last = times[k] + reach
            if k + 1 < len(times):
                last = minimum(last, times[k] + (times[k + 1] - times[k]) / 2)
            stop = count_before(places, last)
            stop += stop < len(places) and places[stop] == last
            for place in range(max(visited, count_before(places, times[k] - reach)), stop):
                move = move_cost(cost, places[unsigned(place)] - times[k])
                savings[unsigned(place)] += UNMATCHED_PAIR - minimum(move, UNMATCHED_PAIR)
            visited = stop


def add_savings(places: Floats, trains: Trains, q: float, p: float, savings: Floats) -> None:
    """Add to `savings` for each of some ascending, distinct times. q is finite and not 0."""
    _add_savings(places, trains, cost_for(q, p), reach_for(q, p), savings)
