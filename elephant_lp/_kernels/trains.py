"""Access to packed trains from compiled code."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Floats, Ints, Trains
from .support.jit import inline, kernel, routine, unsigned, view

# The pattern of a block says which pairs it holds. A slot is a position within one of its rows.
RECTANGLE = 0  # Each row with each column.
TRIANGLE = 1  # Rows and columns are the same trains, so each pair is needed on one side only.
PAIRED = 2  # Row k with column k alone, in a block with one slot a row.

# What `inspect_times` can find.
UNSORTED_OR_NOT_FINITE, SORTED, SORTED_AND_OVERLAPPING = range(3)

_SAMPLES = 8


def empty_block(rows: Trains, columns: Trains, pattern: int, *more_axes: int) -> Floats:
    """Return zeros with shape (rows, slots, *more_axes)."""
    return np.zeros((rows.size, 1 if pattern == PAIRED else columns.size, *more_axes))


@inline
def first_slot(pattern: int, row: int) -> int:
    """Return the first slot needed in a row of a block."""
    return row + 1 if pattern == TRIANGLE else 0


@inline
def column_at(pattern: int, row: int, slot: int) -> int:
    """Return the train that a row meets in a slot of a block."""
    return row if pattern == PAIRED else slot


@view
def times_of(trains: Trains, index: int) -> Floats:
    return trains.times[trains.bounds[index] : trains.bounds[index + 1]]


@view
def units_of(trains: Trains, index: int) -> Floats:
    return trains.units[trains.bounds[index] : trains.bounds[index + 1]]


@kernel
def inspect_times(times: Floats, bounds: Ints) -> int:
    """Tell whether all trains are finite and sorted, and whether they also span a common time."""
    valid = True
    latest_first, earliest_last = -np.inf, np.inf
    for train in range(len(bounds) - 1):
        start, stop = bounds[train], bounds[train + 1]
        first, last = (times[start], times[stop - 1]) if start < stop else (0.0, 0.0)
        # A NaN fails every comparison, and a sorted train can be infinite only at its ends.
        valid &= -np.inf < first and last < np.inf
        latest_first = first if first > latest_first else latest_first
        earliest_last = last if last < earliest_last else earliest_last
        for spike in range(start + 1, stop):
            valid &= times[unsigned(spike - 1)] <= times[unsigned(spike)]
    if not valid:
        return UNSORTED_OR_NOT_FINITE
    return SORTED_AND_OVERLAPPING if latest_first < earliest_last else SORTED


@routine
def compare(x: Floats, y: Floats) -> int:
    """Order arrays by length, then by content: negative if x comes first, 0 if they are equal.

    Kernels that take a pair in this order round alike whichever way round it was given.
    """
    if len(x) != len(y):
        return len(x) - len(y)
    for k in range(len(x)):
        if x[k] != y[k]:
            return -1 if x[k] < y[k] else 1
    return 0


@routine
def count_before(times: Floats, time: float) -> int:
    """Count the sorted `times` below `time`, by a binary search without unpredictable branches."""
    first, size = 0, len(times)
    while size > 1:
        half = size >> 1
        first += half * (times[first + half - 1] < time)
        size -= half
    return first + (size == 1 and times[first] < time)


@routine
def band_width(times: Floats, earliest: Floats, latest: Floats, reach: float) -> float:
    """Estimate how many columns lie within reach of one of `times`, from a few of those.

    Column j spans ``earliest[j]`` to ``latest[j]``. For a single train, both are its spikes.
    """
    total = 0
    for sample in range(_SAMPLES):
        time = times[(2 * sample + 1) * len(times) // (2 * _SAMPLES)]
        total += count_before(earliest, time + reach) - count_before(latest, time - reach)
    return total / _SAMPLES
