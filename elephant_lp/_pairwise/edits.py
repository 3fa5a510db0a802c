"""Edit distances under move costs that only Python can evaluate, a row of the matrix at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._kernels.single_unit.full_dp import edit_costs
from .._utils.arrays import Floats, Trains


def edit_distances(
    trains: Trains, move_costs: Callable[[Floats], Floats], symmetric: bool
) -> Floats:
    """The longer train of a pair goes first; of two equally long, the one of the row."""
    counts, indices = trains.counts, np.arange(trains.size)
    times = np.split(trains.times, trains.bounds[1:-1])
    distances = np.zeros((trains.size, trains.size))
    for row, count in enumerate(counts):
        equals = (counts == count) & (indices > row if symmetric else indices != row)
        partners = np.flatnonzero((counts < count) | equals)
        if len(partners):
            distances[row, partners] = edit_costs(
                times[row], [times[k] for k in partners], move_costs
            )
            mirrored = partners if symmetric else partners[counts[partners] < count]
            distances[mirrored, row] = distances[row, mirrored]
    return distances
