"""Turning a listing of trains into one float64 array, in one unit, windowed and sorted."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._kernels.trains import SORTED_AND_OVERLAPPING, UNSORTED_OR_NOT_FINITE, inspect_times
from .._utils.arrays import (
    FLOAT,
    INT,
    NO_TRAINS,
    NO_UNITS,
    Floats,
    Ints,
    Trains,
    bounds_of,
    owner_of,
)
from .._utils.resources import require_memory
from .containers import Listing
from .rounding import difference_error, restore, rounding_in
from .sources import Sources
from .time_units import TimeUnit, convert
from .window import Window, read_window

# The packed arrays with the temporaries that make them, what restoring times adds to that, and
# the largest scratch of any kernel.
_BYTES_PER_SPIKE = 56
RESTORING_BYTES_PER_SPIKE = 128
_SCRATCH_BYTES_PER_SPIKE = 160
_FEW_SPIKES = 1000


@dataclass(slots=True)
class Packed:
    trains: Trains
    sources: Sources
    relative: bool
    moved: Ints | None = None  # See `positions`; None if no spike was dropped or reordered.
    window: tuple[float, float] | None = None  # The one applied, in `unit`.
    _recordings: tuple[Floats, Floats, Floats] | None = None

    @property
    def time_unit(self) -> TimeUnit:
        return self.sources.time_unit

    @property
    def positions(self) -> Ints:
        """Each packed spike's index in the user's trains, put end to end."""
        return np.arange(len(self.trains.times)) if self.moved is None else self.moved

    def take(self, indices: Ints, bounds: Ints, units: Floats = NO_UNITS) -> Packed:
        trains = Trains(self.trains.times[indices], bounds, units)
        return replace(self, trains=trains, moved=self.positions[indices])

    def as_given(self, values: NDArray[Any], missing: float) -> list[NDArray[Any]]:
        """Put a value for each packed spike back in the user's trains and order."""
        bounds = self.sources.bounds
        given = np.full(bounds[-1], missing, dtype=values.dtype)
        given[self.positions] = values
        return [given[start:stop] for start, stop in itertools.pairwise(bounds)]

    def recordings(self) -> tuple[Floats, Floats, Floats]:
        """Return each train's origin of time, and its start and stop as measured from that."""
        if self._recordings is None:
            starts, stops = self.sources.limits("t_start"), self.sources.limits("t_stop")
            origins = np.zeros(len(starts))
            if self.relative:
                origins, starts, finite = starts, origins, np.isfinite(stops)
                errors = difference_error(stops[finite], origins[finite])
                stops[finite] = restore((stops - origins)[finite], errors, self.time_unit.seconds)
            self._recordings = origins, starts, stops
        return self._recordings

    def within(self, window: Window) -> Packed:
        origins, starts, stops = self.recordings()
        coarse = self.sources.coarse
        edges = window.edges(
            self.time_unit, origins, lambda end: coarse(origins + end) + coarse(origins)
        )
        if (train := edges.first_unrecorded(starts, stops)) is not None:
            time_unit = self.time_unit.dimensionality.string
            raise ValueError(
                f"window ({edges.start} to {edges.stop} {time_unit}) reaches outside the recording of "
                f"{self.sources.name_of(train)} ({starts[train]} to {stops[train]} {time_unit}), and "
                "unobserved time is not silence. Narrow the window"
                + (
                    "."
                    if self.relative
                    else ", or pass relative=True to measure from each t_start."
                )
            )
        times, counts = self.trains.times, self.trains.counts
        inside = times >= np.repeat(edges.start - edges.early, counts)
        inside &= times <= np.repeat(edges.stop + edges.late, counts)
        kept = np.flatnonzero(inside)
        packed = self.take(kept, kept.searchsorted(self.trains.bounds))
        packed.window = edges.start, float(edges.stop)
        return packed


def _require_room(sources: Sources, n_units: int, restoring: bool) -> None:
    spikes, remedy = sources.bounds[-1], sources.listing.advice.too_large
    each = _BYTES_PER_SPIKE + _SCRATCH_BYTES_PER_SPIKE * n_units / len(sources.trains)
    each += restoring * RESTORING_BYTES_PER_SPIKE
    require_memory(spikes * each, "Working on {:,} spikes", remedy, spikes)


def _require_finite(trains: Trains, sources: Sources) -> None:
    finite = np.isfinite(trains.times)
    if not finite.all():
        spike = finite.argmin()
        train = owner_of(trains.bounds, spike)
        raise ValueError(
            f"{sources.name_of(train)} has the time {trains.times[spike]} at index "
            f"{spike - trains.bounds[train]}. Spike times must be finite: remove it."
        )


def unsorted_trains(trains: Trains) -> list[int]:
    falls = np.zeros(len(trains.times) + 1, dtype=np.bool_)
    np.less(trains.times[1:], trains.times[:-1], out=falls[1:-1])
    falls[trains.bounds] = False
    return sorted(set(owner_of(trains.bounds, np.flatnonzero(falls)).tolist()))


def _sorting_order(times: Floats, bounds: Ints, unsorted: Iterable[int]) -> Ints:
    order = np.arange(len(times))
    for train in unsorted:
        start, stop = bounds[train], bounds[train + 1]
        order[start:stop] = start + times[start:stop].argsort(kind="stable")
    return order


def _starts(sources: Sources) -> Floats:
    starts = sources.limits("t_start", own_time_units=True)
    if not np.isfinite(starts).all():
        name = sources.name_of(int(np.isfinite(starts).argmin()))
        raise ValueError(
            f"relative=True measures from t_start, but {name} has none. "
            "Pass a neo.SpikeTrain, or subtract the start yourself."
        )
    return starts


def _on_one_axis(trains: Trains, sources: Sources, relative: bool) -> Trains:
    """Measure all times from their origin in the common unit, without the rounding of either."""
    times, counts = trains.times, trains.counts
    errors: Floats = np.zeros(len(times))
    coarse: Floats | float = 0.0
    scales = np.repeat(sources.scales(), counts)
    if relative:
        origins = np.repeat(_starts(sources), counts)
        coarse = sources.coarse(times * scales, counts) + sources.coarse(origins * scales, counts)
        times, errors = times - origins, difference_error(times, origins) * scales
    if sources.mixed:
        seconds = np.repeat([time_unit.seconds for time_unit in sources.time_units], counts)
        for own in {time_unit.seconds for time_unit in sources.time_units} - {
            sources.time_unit.seconds
        }:
            spikes = seconds == own
            times[spikes] = convert(times[spikes], own, sources.time_unit.seconds)
            errors[spikes] += rounding_in(times[spikes])
    return Trains(
        restore(times, errors, sources.time_unit.seconds, coarse), trains.bounds, NO_UNITS
    )


def pack(
    listing: Listing,
    window: Any = None,
    relative: bool = False,
    if_unsorted: Literal["sort", "refuse", "keep"] = "sort",
    n_units: int = 1,
    warn_if_disjoint: bool = True,
) -> Packed:
    sources = Sources(listing)
    restoring = bool(relative) or sources.mixed
    if sources.bounds[-1] > _FEW_SPIKES:
        _require_room(sources, n_units, restoring)
    times = np.concatenate(sources.arrays or [NO_TRAINS.times], dtype=FLOAT)
    bounds = np.array(sources.bounds, INT)
    trains, state = Trains(times, bounds, NO_UNITS), inspect_times(times, bounds)
    if state == UNSORTED_OR_NOT_FINITE:
        _require_finite(trains, sources)
        if if_unsorted == "refuse":
            name = sources.name_of(unsorted_trains(trains)[0])
            raise ValueError(f"{name} is not sorted, but sort=False. Pass sort=True.")
    if restoring:
        trains = _on_one_axis(trains, sources, relative)
        state = inspect_times(trains.times, bounds)
    packed = Packed(trains, sources, relative)
    if state == UNSORTED_OR_NOT_FINITE and if_unsorted != "keep":
        order = _sorting_order(trains.times, trains.bounds, unsorted_trains(trains))
        packed = packed.take(order, trains.bounds)
    if window is not None:
        packed = packed.within(read_window(window))
    # Where the spikes overlap, so do the recordings, and their limits need not be read.
    if warn_if_disjoint and state != SORTED_AND_OVERLAPPING and not relative:
        sources.warn_if_disjoint(range(trains.size))
    return packed


def pool_units(packed: Packed, unit_counts: list[int]) -> Packed:
    """Merge each trial's trains into one whose spikes carry their unit."""
    times, firsts = packed.trains.times, bounds_of(unit_counts)
    positions = np.arange(float(firsts[-1])) - np.repeat(firsts[:-1], unit_counts)
    units, bounds = np.repeat(positions, packed.trains.counts), packed.trains.bounds[firsts]
    order = _sorting_order(times, bounds, range(len(unit_counts)))
    return packed.take(order, bounds, units[order])
