"""The user's trains, read but not yet copied, and the stretches of time that they cover."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Floats
from .._utils.messages import warn
from .containers import Listing
from .one_train import NestedError, NotATrainError, as_time_quantity, as_times
from .rounding import half_step, narrow_eps
from .time_units import SECOND, TimeUnit, time_unit_of
from .times import time_in


class Sources:
    """Lists for all trains, as an object for each would double the time of reading."""

    __slots__ = ("arrays", "bounds", "listing", "mixed", "time_unit", "trains")

    def __init__(self, listing: Listing) -> None:
        trains: list[Any] = []  # Loaded, if they were lazy.
        arrays: list[NDArray[Any]] = []  # Views, in the user's own types.
        self.listing, self.trains, self.arrays, self.mixed = listing, trains, arrays, False
        self.time_unit = last = (
            SECOND  # The longest, so that trains that share a unit stay as they are.
        )
        self.bounds = bounds = [0]
        spikes = 0
        try:
            for train in listing.trains:
                if time_unit_of(train) is not last:
                    train = as_time_quantity(train)
                    self._meet(last := time_unit_of(train))
                times = as_times(train)
                spikes += len(times)
                trains.append(train)
                arrays.append(times)
                bounds.append(spikes)
        except NotATrainError as error:
            advice = f" {listing.advice.nested}" if isinstance(error, NestedError) else ""
            raise TypeError(f"{self.name_of(len(trains))} {error}{advice}") from None

    def _meet(self, time_unit: TimeUnit) -> None:
        self.mixed |= bool(self.trains) and time_unit.seconds != self.time_unit.seconds
        if not self.trains or time_unit.seconds >= self.time_unit.seconds:
            self.time_unit = time_unit

    def name_of(self, index: int) -> str:
        return self.listing.name_of(index)

    @property
    def time_units(self) -> list[TimeUnit]:
        return (
            list(map(time_unit_of, self.trains))
            if self.mixed
            else [self.time_unit] * len(self.trains)
        )

    def limits(self, name: str, own_time_units: bool = False) -> Floats:
        """Return each train's "t_start" or "t_stop", or NaN where it has none."""
        time_units = self.time_units if own_time_units else [self.time_unit] * len(self.trains)
        pairs = zip(self.trains, time_units, strict=True)
        return np.array(
            [time_in(getattr(train, name, None), time_unit) for train, time_unit in pairs]
        )

    def scales(self) -> Floats:
        """Return the length of each train's unit in the common one."""
        return (
            np.array([time_unit.seconds for time_unit in self.time_units]) / self.time_unit.seconds
        )

    def coarse(self, times: Floats, counts: Any = 1) -> Floats | float:
        """Return the rounding of narrow floats, at `counts` times for each train."""
        if not any(map(narrow_eps, {array.dtype for array in self.arrays})):
            return 0.0
        eps = np.repeat([narrow_eps(array.dtype) for array in self.arrays], counts)
        scales = np.repeat(self.scales(), counts)
        return half_step(times / scales, eps) * scales

    def warn_if_disjoint(self, among: Iterable[int]) -> bool:
        """Warn if one of these recordings ends before another begins."""
        latest_start, earliest_stop, late, early = -math.inf, math.inf, 0, 0
        for index in among:
            train = self.trains[index]
            start = time_in(getattr(train, "t_start", None), self.time_unit)
            stop = time_in(getattr(train, "t_stop", None), self.time_unit)
            if start < stop:
                if start > latest_start:
                    latest_start, late = start, index
                if stop < earliest_stop:
                    earliest_stop, early = stop, index
        if latest_start < earliest_stop and not math.isclose(
            latest_start, earliest_stop, rel_tol=1e-15
        ):
            return False
        warn(
            f"{self.name_of(early)} and {self.name_of(late)} share no time: the first ends before "
            "the second begins. To measure each train from its own t_start, pass relative=True."
        )
        return True
