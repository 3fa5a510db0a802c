"""New neo.SpikeTrain objects, at a tenth of the cost of its constructor."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo
import numpy as np
import quantities as pq
from neo.core.dataobject import ArrayDict

from .._inputs.time_units import TimeUnit, with_time_unit
from .._utils.arrays import Floats, Ints
from .annotations import Annotations

_INHERITED = ("name", "description", "file_origin", "sampling_rate", "left_sweep")
_IDENTITIES = {"nix_name"}  # NixIO writes only the first of the objects that share one.


_BLANK = neo.SpikeTrain([], units="s", t_stop=0)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """Pause the cycle collector, which would search the growing heap for a third of the time."""
    # A thread that finds it off leaves it alone. Otherwise it could switch it off just after
    # another thread has switched it back on, and nobody would do so again.
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()


class SpikeTrainFactory:
    """Makes trains with the time unit, name and annotations of a parent."""

    # An empty train and its two limits are three Quantities. With the dictionaries of their
    # attributes, dimensions and annotations, tracemalloc counts under 1,000 bytes for each.
    LEAST_BYTES = 3000

    def __init__(self, parent: Any, time_unit: TimeUnit) -> None:
        self._time_unit = time_unit
        if not isinstance(parent, neo.SpikeTrain):
            parent = _BLANK
        self._parent = parent
        self._attributes = vars(_BLANK) | {name: getattr(parent, name) for name in _INHERITED}
        self._quantities = [
            name
            for name in _INHERITED
            if isinstance(getattr(parent, name), np.ndarray)
            and getattr(parent, name) is not getattr(_BLANK, name)
        ]
        del self._attributes["_dimensionality"]
        self._annotations = Annotations(
            {key: value for key, value in parent.annotations.items() if key not in _IDENTITIES}
        )
        waveforms = parent.waveforms
        self._waveforms = (
            waveforms if waveforms is not None and len(waveforms) == len(parent) else None
        )

    def bytes_for(self, trains: int, spikes: int) -> float:
        """Bound the memory of so many new trains, with so many spikes in all."""
        per_spike = [self._waveforms, *self._parent.array_annotations.values()]
        inherited = sum(np.asarray(values[:1]).nbytes for values in per_spike if values is not None)
        return trains * (self.LEAST_BYTES + self._annotations.nbytes) + spikes * (8 + inherited)

    def make(
        self, times: Floats, start: float, stop: float, spikes: Ints | None = None
    ) -> neo.SpikeTrain:
        """Wrap a copy of times that lie within their limits. `spikes` are theirs in the parent."""
        parent = self._parent
        train = with_time_unit(times, self._time_unit, neo.SpikeTrain)
        vars(train).update(self._attributes)
        train.t_start = with_time_unit(start, self._time_unit, pq.Quantity)
        train.t_stop = with_time_unit(stop, self._time_unit, pq.Quantity)
        for name in self._quantities:
            setattr(train, name, getattr(parent, name).copy())
        train.array_annotations = ArrayDict(len(times))
        train.annotations = self._annotations.copy()
        if spikes is not None:
            if parent.array_annotations:
                train.array_annotate(**parent.array_annotations_at_index(spikes))
            if self._waveforms is not None:
                train.waveforms = self._waveforms[spikes]
        return train
