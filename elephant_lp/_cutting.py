"""Trials out of a continuous recording."""

from __future__ import annotations

from typing import Any

import neo
import numpy as np

from ._arrays import Floats, Ints
from ._inputs.containers import Listing, list_trains
from ._inputs.packing import pack
from ._inputs.train import is_train, loaded
from ._inputs.units import SECOND, TIME, Unit, convert, describe, unit_of, with_unit
from ._inputs.window import Window, first_unrecorded, read_window, rounding_of, slack


def _as_one_quantity(times: list[Any] | tuple[Any, ...]) -> Any:
    """Join a list of single times, and leave any other list for the caller to refuse."""
    units = [unit_of(time) for time in times]
    if any(unit.exponent != TIME or time.ndim for time, unit in zip(times, units, strict=True)):
        return times
    common = units[0] if units else SECOND
    values = [
        convert(t.item(), u.seconds, common.seconds) for t, u in zip(times, units, strict=True)
    ]
    return with_unit(np.array(values), common)


class _Events:
    def __init__(self, events: Any) -> None:
        if getattr(events, "proxy_for", None) in (neo.Event, neo.Epoch):
            events = events.load()
        elif isinstance(events, list | tuple):
            events = _as_one_quantity(events)
        self._unit = unit_of(events)
        if self._unit.exponent != TIME:
            raise TypeError(
                "events must be a neo.Event, a neo.Epoch or a time Quantity, but is "
                f"{describe(events)}."
            )
        if events.ndim > 1:
            raise ValueError(f"events must be 1-D, but has shape {events.shape}.")
        self._times = np.array(events.magnitude, dtype=np.float64, ndmin=1)
        self._labels = getattr(events, "labels", ())
        self.dtype, self.size = events.dtype, len(self._times)
        if not np.isfinite(self._times).all():
            name = self.name_of(int(np.isfinite(self._times).argmin()))
            raise ValueError(f"{name} is no finite time. Leave such events out.")

    def in_unit(self, unit: Unit) -> Floats:
        return convert(self._times, self._unit.seconds, unit.seconds)

    def name_of(self, index: int) -> str:
        labelled = len(self._labels) == len(self._times)
        label = f" {str(self._labels[index])!r}" if labelled else ""
        return (
            f"events[{index}]{label} (at {self._times[index]} {self._unit.dimensionality.string})"
        )


def _inherit(trial: neo.SpikeTrain, train: neo.SpikeTrain, spikes: Ints) -> None:
    for name in ("name", "description", "file_origin", "sampling_rate", "left_sweep"):
        setattr(trial, name, getattr(train, name))
    trial.annotations.update(train.annotations)
    if train.array_annotations:
        trial.array_annotate(**train.array_annotations_at_index(spikes))
    if train.waveforms is not None and len(train.waveforms) == len(train):
        trial.waveforms = train.waveforms[spikes]


def _cut(train: Any, name: str, events: _Events, window: Window) -> list[neo.SpikeTrain]:
    packed = pack(Listing([train], lambda _: name))
    times, positions, (source,) = packed.trains.times, packed.positions, packed.sources
    unit, rounding = source.unit, max(rounding_of(source.times.dtype), rounding_of(events.dtype))
    origins, (start, stop) = events.in_unit(unit), window.in_unit(unit)
    event = first_unrecorded((start, stop), origins, (source.start, source.stop), rounding)
    if event is not None:
        raise ValueError(
            f"The window around {events.name_of(event)} leaves the recording of {name} "
            f"({train.t_start} to {train.t_stop}). Leave the event out, or narrow the window."
        )
    firsts = times.searchsorted(origins + start - slack(start, origins, rounding))
    lasts = times.searchsorted(origins + stop + slack(stop, origins, rounding), side="right")
    limits = {"t_start": with_unit(start, unit), "t_stop": with_unit(stop, unit)}
    trials = []
    for origin, first, last in zip(origins, firsts, lasts, strict=True):
        # A spike on an edge may have been rounded to just outside it.
        inside = np.clip(times[first:last] - origin, start, stop)
        trial = neo.SpikeTrain(inside, units=unit.dimensionality, **limits)
        if isinstance(train, neo.SpikeTrain):
            _inherit(trial, train, positions[first:last])
        trials.append(trial)
    return trials


def cut_trials(spiketrains: Any, events: Any, window: Any) -> list[Any]:
    """Cut a continuous recording into trials around events.

    Parameters
    ----------
    spiketrains : neo.SpikeTrain or iterable of neo.SpikeTrain
        One unit's train, or one train for each unit.
    events : neo.Event, neo.Epoch, pq.Quantity or list of pq.Quantity
        The times to cut around. Of an epoch, only the onsets count.
    window : (pq.Quantity, pq.Quantity)
        Start and stop, measured from each event and both included. Windows may overlap.

    Returns
    -------
    list of neo.SpikeTrain, or list of list of neo.SpikeTrain
        For one train, a train an event, ready for `lp_distance`. For several, a trial an event,
        ready for `multiunit_lp_distance`. The trains are sorted, are measured from their event,
        and keep their unit, name, annotations, array annotations and waveforms.

    Raises
    ------
    ValueError
        If the window around an event leaves a train's recording.

    Notes
    -----
    The edges are found by binary search, so the time goes into making the new trains.

    Examples
    --------
    >>> import neo, quantities as pq
    >>> from elephant_lp import cut_trials
    >>> train = neo.SpikeTrain([0.75, 1.5, 5.25], units="s", t_stop=10)
    >>> trials = cut_trials(train, [1, 5] * pq.s, (-250 * pq.ms, 500 * pq.ms))
    >>> [trial.magnitude.tolist() for trial in trials]
    [[-0.25, 0.5], [0.25]]
    """
    onsets, ends = _Events(events), read_window(window)
    if is_train(spiketrains):
        return _cut(loaded(spiketrains), "spiketrains", onsets, ends)
    trains, name_of = list_trains(spiketrains, "spiketrains")
    units = [_cut(loaded(train), name_of(k), onsets, ends) for k, train in enumerate(trains)]
    return [[trials[event] for trials in units] for event in range(onsets.size)]
