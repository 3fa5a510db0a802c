"""Reading one spike train."""

from __future__ import annotations

import math
import numbers
from typing import Any, NamedTuple

import neo
import numpy as np
from neo.core.container import Container
from neo.core.objectlist import ObjectList
from numpy.typing import NDArray

from .units import TIME, Unit, convert, describe, is_in, unit_of

USE_MULTIUNIT = "For trials with several units, use multiunit_lp_distance."


class Train(NamedTuple):
    times: NDArray[Any]  # A view of the user's array, in its own type.
    unit: Unit
    start: float  # The limits of the recording in that unit; NaN where there are none.
    stop: float

    def limits_in(self, unit: Unit) -> tuple[float, float]:
        source, target = self.unit.seconds, unit.seconds
        return convert(self.start, source, target), convert(self.stop, source, target)


class NotATrainError(TypeError):
    """The message goes after the object's name, which only the caller knows."""


def _is_proxy(candidate: object) -> bool:
    return getattr(candidate, "proxy_for", None) is neo.SpikeTrain


def is_train(candidate: object) -> bool:
    """Tell one train, sound or not, from a collection of trains."""
    if isinstance(candidate, np.ndarray):
        return candidate.ndim <= 1 and candidate.dtype != object
    if isinstance(candidate, list | tuple):
        return bool(candidate) and isinstance(candidate[0], numbers.Real)
    return _is_proxy(candidate)


def loaded(train: Any) -> Any:
    return train.load() if _is_proxy(train) else train


def _limit(time: Any, unit: Unit) -> float:
    if is_in(time, unit):
        return float(time.item())
    own = unit_of(time)
    if own.exponent != TIME:
        return math.nan
    return convert(float(time.item()), own.seconds, unit.seconds)


def _is_collection(candidate: Any) -> bool:
    if isinstance(candidate, list | tuple):
        return any(np.ndim(item) > 0 or _is_proxy(item) for item in candidate[:1])
    return isinstance(candidate, Container | ObjectList)


def _time_unit(train: Any) -> Unit:
    if _is_collection(train):
        raise NotATrainError(f"is a collection of trains, not one train. {USE_MULTIUNIT}")
    unit = unit_of(train)
    if unit.exponent != TIME:
        raise NotATrainError(
            f"must hold times, but is {describe(train)}: "
            "pass a neo.SpikeTrain or a time Quantity such as [0.1, 0.2] * pq.s."
        )
    return unit


def read_train(train: Any, likely_unit: Unit) -> Train:
    unit = likely_unit
    if not is_in(train, unit):
        train = loaded(train)
        unit = _time_unit(train)
    times = train.magnitude
    if times.ndim == 0:
        raise NotATrainError("is a single time, not a train: pass a list of 1-D trains.")
    if times.ndim > 1:
        raise NotATrainError(f"has shape {times.shape}, but a train is 1-D. {USE_MULTIUNIT}")
    if times.dtype.kind not in "iuf":
        raise NotATrainError(f"must hold real numbers, not {times.dtype}.")
    start, stop = getattr(train, "t_start", None), getattr(train, "t_stop", None)
    return Train(times, unit, _limit(start, unit), _limit(stop, unit))
