"""Time windows, closed at both ends whatever rounding did to the ends or to the spikes."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .units import TIME, Unit, convert, describe, unit_of

_ROUNDING = 4 * np.finfo(np.float64).eps  # A few conversions and subtractions.


class Window(NamedTuple):
    ends: list[tuple[float, Unit]]

    def in_unit(self, unit: Unit) -> tuple[float, float]:
        start, stop = (convert(time, own.seconds, unit.seconds) for time, own in self.ends)
        return start, max(start, stop)  # Rounding can reverse a window of no length.


def _read_end(end: Any) -> tuple[float, Unit]:
    unit = unit_of(end)
    if unit.exponent != TIME:
        raise TypeError(
            f"The ends of window must be times, but one is {describe(end)}: "
            "write, for example, window=(0 * pq.s, 2 * pq.s)."
        )
    if end.size != 1 or not math.isfinite(end.item()):
        raise ValueError(f"Each end of window must be one finite time, but one is {end}.")
    return float(end.item()), unit


def read_window(window: Any) -> Window:
    try:
        first, second = window
    except (TypeError, ValueError):
        raise TypeError(f"window must be a pair of times (start, stop), not {window!r}.") from None
    result = Window([_read_end(first), _read_end(second)])
    start, stop = (convert(time, unit.seconds, 1.0) for time, unit in result.ends)
    if start - stop > _ROUNDING * abs(start):
        raise ValueError(f"window is reversed: it runs from {first} to {second}. Swap its ends.")
    return result


def rounding_of(dtype: np.dtype[Any]) -> float:
    """Return the relative error with which a time of this type may stand for an end."""
    return float(_ROUNDING + (np.finfo(dtype).eps / 2 if dtype.kind == "f" else 0))


def slack(end: float, origin: Floats, rounding: Floats | float) -> Floats:
    """Return how far rounding may have moved a time at `end`, measured from `origin`."""
    return rounding * (abs(end) + np.abs(origin))


def first_unrecorded(
    ends: tuple[float, float], origin: Floats, recorded: tuple[Any, Any], rounding: Floats | float
) -> int | None:
    """Find the first origin from which the window leaves the recording. NaN limits never do."""
    (start, stop), (first, last) = ends, recorded
    early = first - origin > start + slack(start, origin, rounding)
    late = last - origin < stop - slack(stop, origin, rounding)
    outside = np.flatnonzero(early | late)
    return int(outside[0]) if len(outside) else None
