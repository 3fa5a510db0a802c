"""Trials out of a continuous recording."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from .._inputs.containers import Advice, Listing, list_trains, warn_if_column
from .._inputs.events import Events
from .._inputs.one_train import is_train
from .._inputs.packing import RESTORING_BYTES_PER_SPIKE, pack
from .._inputs.restoring import NarrowErrors, restore
from .._inputs.rounding import difference_error, half_step, narrow_eps
from .._inputs.window import Window
from .._utils.arrays import Floats, Ints, bounds_of
from .._utils.resources import require_memory
from .._utils.typing import EventsLike, TrainLike, TrainsLike, WindowLike
from .spiketrain_factory import SpikeTrainFactory, garbage_collection_paused

_ADVICE = Advice(
    nested="Cut one recording at a time, such as each Segment of a Block.",
    too_large="Cut fewer units or events at a time, or narrow the window.",
)


class _Cut:
    """Where the trials of one unit lie in its recording."""

    def __init__(self, train: Any, name: str, events: Events, window: Window) -> None:
        packed = pack(Listing([train], lambda _: name, _ADVICE))
        train = packed.sources.trains[0]  # Loaded, if it was lazy.
        self._packed = packed
        self.time_unit = packed.time_unit
        self.factory = SpikeTrainFactory(train, self.time_unit)
        self._eps = narrow_eps(packed.sources.arrays[0].dtype)
        onsets = events.onsets.in_time_unit(self.time_unit)
        self._origins = origins = onsets.values
        self._event_rounding = onsets.coarse
        self._edges = edges = window.edges(
            self.time_unit,
            origins,
            lambda end: half_step(origins + end, self._eps) + self._event_rounding,
        )
        _, start, stop = packed.recordings()
        event = edges.first_unrecorded(start - origins, stop - origins)
        if event is not None:
            raise ValueError(
                f"The window around {events.name_of(event)} leaves the recording of {name} "
                f"({train.t_start} to {train.t_stop}). Leave the event out, or narrow the window."
            )
        times = packed.trains.times
        self._firsts = times.searchsorted(origins + (edges.start - edges.early))
        lasts = times.searchsorted(origins + (edges.stop + edges.late), side="right")
        self.counts = lasts - self._firsts
        self._bounds = bounds_of(self.counts)
        self.size = int(self._bounds[-1])

    def _for_each_spike(self, values: Any) -> Any:
        return np.repeat(np.broadcast_to(values, self.counts.shape), self.counts)

    def _spikes(self) -> Ints:
        """Return the trials' spikes end to end, as indices into the sorted recording."""
        return np.arange(self.size) + self._for_each_spike(self._firsts - self._bounds[:-1])

    def measure(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each spike's time from its event, its error, and its two `NarrowErrors`."""
        times = self._packed.trains.times[self._spikes()]
        origins = self._for_each_spike(self._origins)
        return (
            times - origins,
            difference_error(times, origins),
            np.broadcast_to(half_step(times, self._eps), times.shape),
            self._for_each_spike(self._event_rounding),
        )

    def trials(self, times: Floats) -> list[Any]:
        """Make the trials out of their spikes' times, end to end."""
        start, stop = float(self._edges.start), self._edges.stop
        # A spike on an edge may have been rounded to just outside it.
        times = np.clip(times, start, self._for_each_spike(stop))
        spikes = self._packed.positions_of(self._spikes())
        bounds = self._bounds.tolist()
        stops = np.broadcast_to(stop, self.counts.shape).tolist()
        return [
            self.factory.make(times[first:last], start, stop, spikes[first:last])
            for first, last, stop in zip(bounds, bounds[1:], stops, strict=False)
        ]


def _restored_times(cuts: list[_Cut], seconds: float) -> list[Floats]:
    """Restore units of one time unit together: a sparse one has too few spikes to show a grid."""
    measured = zip(*(cut.measure() for cut in cuts), strict=True)
    times, errors, of_spikes, of_events = map(np.concatenate, measured)
    sizes = [cut.size for cut in cuts]
    restored = restore(
        times,
        errors,
        seconds,
        bounds=bounds_of(np.concatenate([cut.counts for cut in cuts])),
        narrow=NarrowErrors(spikes=of_spikes, origins=of_events),
        units=np.repeat(np.arange(len(cuts)), sizes),
    )
    return np.split(restored, bounds_of(sizes)[1:-1])


def _cut_all(listing: Listing, events: Events, window: Window) -> list[list[Any]]:
    """Return the trials of each unit."""
    purpose = "Cutting {:,} trains"
    count = len(listing.trains) * events.size
    require_memory(count * SpikeTrainFactory.LEAST_BYTES, purpose, _ADVICE.too_large, count)
    cuts = [
        _Cut(train, listing.name_of(k), events, window) for k, train in enumerate(listing.trains)
    ]
    size = sum(
        cut.factory.bytes_for(events.size, cut.size) + cut.size * RESTORING_BYTES_PER_SPIKE
        for cut in cuts
    )
    require_memory(size, purpose, _ADVICE.too_large, count)

    groups: dict[float, list[_Cut]] = defaultdict(list)
    for cut in cuts:
        groups[cut.time_unit.seconds].append(cut)
    restored: dict[_Cut, Floats] = {}
    for seconds, group in groups.items():
        restored.update(zip(group, _restored_times(group, seconds), strict=True))
    with garbage_collection_paused():
        return [cut.trials(restored[cut]) for cut in cuts]


def cut_trials(
    spiketrains: TrainLike | TrainsLike, events: EventsLike, window: WindowLike | None = None
) -> list[Any]:
    """Cut a continuous recording into trials around events.

    Parameters
    ----------
    spiketrains : neo.SpikeTrain or iterable of neo.SpikeTrain
        One unit's train, or one train for each unit.
    events : neo.Event, neo.Epoch, pq.Quantity or list of pq.Quantity
        The times to cut around. Those of epochs are their onsets.
    window : (pq.Quantity, pq.Quantity), optional
        Start and stop, measured from each event and both included. Windows may overlap. Without
        it, each epoch of a ``neo.Epoch`` is cut whole.

    Returns
    -------
    list of neo.SpikeTrain, or list of list of neo.SpikeTrain
        For one train, a train an event, ready for `lp_distance`. For several, a trial an event,
        ready for `multiunit_lp_distance`. The trains are sorted and measured from their event.
        They keep the time unit, name, annotations (but for NixIO's ``nix_name``), array
        annotations and waveforms. Among the annotations, plain containers and arrays are copied,
        and all other objects are shared. A lazy train is loaded without its waveforms: to keep
        them, pass ``train.load(load_waveforms=True)``.

    Raises
    ------
    ValueError
        If the window around an event leaves a train's recording.
    MemoryError
        If the trials cannot fit in memory.

    Notes
    -----
    Where a trial lay in the recording does not show in its times: those on a sampling grid come
    back on it, without the rounding of the subtraction. If the events lie between samples, the
    spikes of a trial are still whole samples apart.

    Examples
    --------
    >>> import neo, quantities as pq
    >>> from elephant_lp import cut_trials
    >>> train = neo.SpikeTrain([0.75, 1.5, 5.25], units="s", t_stop=10)
    >>> trials = cut_trials(train, [1, 5] * pq.s, (-250 * pq.ms, 500 * pq.ms))
    >>> [trial.magnitude.tolist() for trial in trials]
    [[-0.25, 0.5], [0.25]]
    """
    onsets = Events(events)
    ends = onsets.window(window)
    if is_train(spiketrains):
        return _cut_all(Listing([spiketrains], lambda _: "spiketrains", _ADVICE), onsets, ends)[0]
    listing = list_trains(spiketrains, "spiketrains", _ADVICE)
    warn_if_column(listing.trains, "spiketrains")
    units = _cut_all(listing, onsets, ends)
    return [[trials[event] for trials in units] for event in range(onsets.size)]
