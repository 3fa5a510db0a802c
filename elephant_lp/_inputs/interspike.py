"""Trains as sequences of intervals."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import NO_UNITS, Floats, Trains
from .._utils.resources import require_memory
from .packing import RESTORING_BYTES_PER_SPIKE, Packed
from .rounding import difference_error, restore

_LANE_BYTES = 192  # The kernel's scratch, for each interval of the longest train.


def _limits(packed: Packed) -> tuple[Floats, Floats]:
    if packed.window is not None:
        start, stop = (np.full(packed.trains.size, end) for end in packed.window)
        return start, stop
    _, starts, stops = packed.recordings()
    if not (known := np.isfinite(starts) & np.isfinite(stops)).all():
        raise ValueError(
            "The first and the last interval reach to a train's limits, but "
            f"{packed.sources.name_of(int(known.argmin()))} has no finite t_start and t_stop. "
            "Pass a window, or a neo.SpikeTrain that has them."
        )
    return starts, stops


def intervals_of(packed: Packed) -> Trains:
    """Return the n + 1 intervals into which each train's n spikes cut its window or recording."""
    (times, bounds, _), (starts, stops) = packed.trains, _limits(packed)
    count, remedy = len(times) + len(starts), packed.sources.listing.advice.too_large
    size = count * RESTORING_BYTES_PER_SPIKE + packed.trains.longest * _LANE_BYTES
    require_memory(size, "Working on {:,} intervals", remedy, count)
    before, after = np.insert(times, bounds[:-1], starts), np.insert(times, bounds[1:], stops)
    # An interval is a time measured from a spike, and carries the rounding of both.
    lengths = restore(after - before, difference_error(after, before), packed.time_unit.seconds)
    return Trains(lengths.clip(0.0), bounds + np.arange(len(bounds)), NO_UNITS)
