"""Turning a listing of trains into one float64 array, in one unit, windowed and sorted."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._arrays import NO_UNITS, Floats, Ints, Trains, bounds_of
from .._machine import require_memory
from .._messages import warn
from .containers import Listing
from .train import NotATrainError, Train, read_train
from .units import SECOND, Unit, convert
from .window import first_unrecorded, read_window, rounding_of, slack

# The packed arrays with the temporaries that make them, and the largest scratch of any kernel.
_BYTES_PER_SPIKE = 56
_SCRATCH_BYTES_PER_SPIKE = 96


@dataclass(frozen=True)
class Packed:
    trains: Trains
    unit: Unit
    sources: list[Train]
    moved: Ints | None = None  # See `positions`; None if no spike was dropped or reordered.
    window: tuple[float, float] | None = None  # The one applied, in `unit`.

    @property
    def positions(self) -> Ints:
        """Each packed spike's index in the user's trains, put end to end."""
        return np.arange(len(self.trains.times)) if self.moved is None else self.moved

    def take(self, indices: Ints, bounds: Ints, units: Floats = NO_UNITS) -> Packed:
        trains = Trains(self.trains.times[indices], bounds, units)
        return replace(self, trains=trains, moved=self.positions[indices])

    def as_given(self, values: NDArray[Any], missing: float) -> list[NDArray[Any]]:
        """Put a value for each packed spike back in the user's trains and order."""
        bounds = bounds_of([len(source.times) for source in self.sources])
        given = np.full(bounds[-1], missing, dtype=values.dtype)
        given[self.positions] = values
        return np.split(given, bounds[1:-1])

    def recordings(self, relative: bool) -> tuple[Floats, Floats, Floats]:
        """Return each train's origin of time, start and stop, in the common unit."""
        limits = [train.limits_in(self.unit) for train in self.sources]
        starts, stops = np.array(limits).reshape(-1, 2).T
        return starts if relative else np.zeros(len(starts)), starts, stops


def _read_trains(listing: Listing) -> list[Train]:
    sources: list[Train] = []
    try:
        for train in listing.trains:
            sources.append(read_train(train, sources[-1].unit if sources else SECOND))
    except NotATrainError as error:
        raise TypeError(f"{listing.name_of(len(sources))} {error}") from None
    return sources


def _owner(bounds: Ints, spike: Any) -> Any:
    return bounds.searchsorted(spike, side="right") - 1


def _concatenate(sources: list[Train], listing: Listing, n_units: int) -> Trains:
    bounds = bounds_of([len(train.times) for train in sources])
    spikes = int(bounds[-1])
    require_memory(
        spikes * (_BYTES_PER_SPIKE + _SCRATCH_BYTES_PER_SPIKE * n_units / max(1, len(sources))),
        f"Working on {spikes:,} spikes",
        "Pass shorter trains (cut_trials cuts a window out of each), or fewer at a time, with "
        "`others` for the rest and `out` for the result.",
    )
    times = np.concatenate([train.times for train in sources] or [np.empty(0)], dtype=np.float64)
    finite = np.isfinite(times)
    if np.count_nonzero(finite) < spikes:
        spike = finite.argmin()
        train = _owner(bounds, spike)
        raise ValueError(
            f"{listing.name_of(train)} has the time {times[spike]} at index "
            f"{spike - bounds[train]}. Spike times must be finite: remove it."
        )
    return Trains(times, bounds, NO_UNITS)


def unsorted_trains(trains: Trains) -> list[int]:
    falls = np.zeros(len(trains.times) + 1, dtype=np.bool_)
    np.less(trains.times[1:], trains.times[:-1], out=falls[1:-1])
    falls[trains.bounds] = False
    if not np.count_nonzero(falls):
        return []
    return sorted(set(_owner(trains.bounds, np.flatnonzero(falls)).tolist()))


def _sorting_order(times: Floats, bounds: Ints, unsorted: Iterable[int]) -> Ints:
    order = np.arange(len(times))
    for train in unsorted:
        start, stop = bounds[train], bounds[train + 1]
        order[start:stop] = start + times[start:stop].argsort(kind="stable")
    return order


def _measure_from_start(trains: Trains, sources: list[Train], listing: Listing) -> None:
    for index, train in enumerate(sources):
        if not math.isfinite(train.start):
            raise ValueError(
                f"relative=True measures from t_start, but {listing.name_of(index)} has none. "
                "Pass a neo.SpikeTrain, or subtract the start yourself."
            )
    trains.times[:] -= np.repeat([train.start for train in sources], trains.counts)


def _to_common_unit(trains: Trains, sources: list[Train]) -> Unit:
    """Convert to the longest unit present, so that trains that share a unit stay as they are."""
    units = {train.unit.seconds: train.unit for train in sources}
    common = units[max(units)] if units else SECOND
    if len(units) > 1:
        for train, start, stop in zip(sources, trains.bounds, trains.bounds[1:], strict=False):
            own = trains.times[start:stop]
            own[:] = convert(own, train.unit.seconds, common.seconds)
    return common


def _apply_window(packed: Packed, window: Any, relative: bool, listing: Listing) -> Packed:
    start, stop = read_window(window).in_unit(packed.unit)
    origins, starts, stops = packed.recordings(relative)
    rounding = np.array([rounding_of(train.times.dtype) for train in packed.sources])
    train = first_unrecorded((start, stop), origins, (starts, stops), rounding)
    if train is not None:
        unit, origin = packed.unit.dimensionality.string, origins[train]
        raise ValueError(
            f"window ({start} to {stop} {unit}) reaches outside the recording of "
            f"{listing.name_of(train)} ({starts[train] - origin} to {stops[train] - origin} "
            f"{unit}), and unobserved time is not silence. Narrow the window"
            + ("." if relative else ", or pass relative=True to measure from each t_start.")
        )
    times, counts = packed.trains.times, packed.trains.counts
    inside = times >= np.repeat(start - slack(start, origins, rounding), counts)
    inside &= times <= np.repeat(stop + slack(stop, origins, rounding), counts)
    kept = np.flatnonzero(inside)
    return replace(packed.take(kept, kept.searchsorted(packed.trains.bounds)), window=(start, stop))


def pack(
    listing: Listing,
    window: Any = None,
    relative: bool = False,
    if_unsorted: Literal["sort", "refuse", "keep"] = "sort",
    n_units: int = 1,
    warn_if_disjoint: bool = True,
) -> Packed:
    sources = _read_trains(listing)
    trains = _concatenate(sources, listing, n_units)
    unsorted = [] if if_unsorted == "keep" else unsorted_trains(trains)
    if unsorted and if_unsorted == "refuse":
        name = listing.name_of(unsorted[0])
        raise ValueError(f"{name} is not sorted, but sort=False. Pass sort=True.")
    if relative:
        _measure_from_start(trains, sources, listing)
    packed = Packed(trains, _to_common_unit(trains, sources), sources)
    if unsorted:
        packed = packed.take(_sorting_order(trains.times, trains.bounds, unsorted), trains.bounds)
    if window is not None:
        packed = _apply_window(packed, window, relative, listing)
    if warn_if_disjoint and not relative:
        _warn_if_disjoint(packed, listing)
    return packed


def pool_units(packed: Packed, n_trials: int, n_units: int) -> Packed:
    """Merge each trial's trains into one whose spikes carry their unit."""
    times, counts = packed.trains.times, packed.trains.counts
    units = np.repeat(np.tile(np.arange(float(n_units)), n_trials), counts)
    bounds = packed.trains.bounds[np.arange(n_trials + 1) * n_units]
    order = _sorting_order(times, bounds, range(n_trials))
    return packed.take(order, bounds, units[order])


def _warn_if_disjoint(packed: Packed, listing: Listing) -> None:
    """Warn once if one recording ends before another begins."""
    latest_start, earliest_stop, late, early = -math.inf, math.inf, 0, 0
    for index, train in enumerate(packed.sources):
        start, stop = train.limits_in(packed.unit)
        if start < stop:
            if start > latest_start:
                latest_start, late = start, index
            if stop < earliest_stop:
                earliest_stop, early = stop, index
    if latest_start >= earliest_stop or math.isclose(latest_start, earliest_stop, rel_tol=1e-15):
        warn(
            f"{listing.name_of(early)} and {listing.name_of(late)} share no time: the first ends "
            "before the second begins. To measure each train from its own t_start, pass "
            "relative=True."
        )
