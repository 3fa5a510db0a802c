"""New neo.SpikeTrain objects, at a tenth of the cost of Neo's constructor.

The constructor checks and converts the times and both limits of every train. Ours are known to be
in order, so the factory allocates a bare train and fills in the attributes that the constructor
would have set. It takes their defaults from a train that the constructor did make, and so follows
whatever attributes the installed Neo has.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo
import numpy as np
import quantities as pq
from neo.core.dataobject import ArrayDict

from .._inputs.time_units import TimeUnit
from .._utils.arrays import Floats, Ints
from .annotations import Annotations

_INHERITED_ATTRIBUTES = ("name", "description", "file_origin", "sampling_rate", "left_sweep")
_DROPPED_ANNOTATIONS = {"nix_name"}  # NixIO writes only the first of the objects that share one.
_DEFAULT_TRAIN = neo.SpikeTrain([], units="s", t_stop=0)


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
    """Makes trains with the time unit, name and annotations of a parent.

    The parent may also be a bare Quantity, whose trains get Neo's defaults.
    """

    # An empty train and its two limits are three Quantities. With the dictionaries of their
    # attributes, dimensions and annotations, tracemalloc counts under 1,000 bytes for each.
    LEAST_BYTES = 3000

    def __init__(self, parent: Any, time_unit: TimeUnit) -> None:
        if not isinstance(parent, neo.SpikeTrain):
            parent = _DEFAULT_TRAIN
        self._parent = parent
        self._dimensionality = time_unit.dimensionality

        defaults = vars(_DEFAULT_TRAIN)
        self._attributes = defaults.copy()
        del self._attributes["_dimensionality"]  # It holds the time unit: see `make`.
        # A Quantity can be changed in place, so each train gets a copy. Only the default
        # sampling rate is shared, as it is among the trains of Neo's constructor.
        self._copied_attributes = []
        for name in _INHERITED_ATTRIBUTES:
            value = getattr(parent, name)
            self._attributes[name] = value
            if isinstance(value, np.ndarray) and value is not defaults[name]:
                self._copied_attributes.append(name)

        annotations = parent.annotations.items()
        self._annotations = Annotations(
            {key: value for key, value in annotations if key not in _DROPPED_ANNOTATIONS}
        )
        # Neo lets waveforms be assigned that differ in number from the spikes. Those are dropped.
        waveforms = parent.waveforms
        match_the_spikes = waveforms is not None and len(waveforms) == len(parent)
        self._waveforms = waveforms if match_the_spikes else None

    @property
    def has_spike_data(self) -> bool:
        """Whether the parent has waveforms or array annotations."""
        return self._waveforms is not None or bool(self._parent.array_annotations)

    def bytes_for(self, n_trains: int, n_spikes: int) -> float:
        """Bound the memory of so many new trains, with so many spikes in all."""
        bytes_per_spike = 8  # Its time.
        for values in (self._waveforms, *self._parent.array_annotations.values()):
            if values is not None:
                bytes_per_spike += np.asarray(values[:1]).nbytes
        bytes_per_train = self.LEAST_BYTES + self._annotations.nbytes
        return n_trains * bytes_per_train + n_spikes * bytes_per_spike

    def _limit(self, time: float) -> Any:
        """Make a Quantity that owns its value: a view would refuse to change its time unit."""
        limit: Any = np.ndarray.__new__(pq.Quantity, ())
        np.ndarray.fill(limit, time)
        limit._dimensionality.update(self._dimensionality)
        return limit

    def make(self, times: Floats, start: float, stop: float) -> neo.SpikeTrain:
        """Make a train of a copy of these times. Nothing checks that they lie within the limits."""
        train: Any = np.ndarray.__new__(neo.SpikeTrain, len(times))
        np.ndarray.__setitem__(train, ..., times)
        train._dimensionality.update(self._dimensionality)
        train.__dict__.update(self._attributes)
        train.t_start = self._limit(start)
        train.t_stop = self._limit(stop)
        train.annotations = self._annotations.copy()
        train.array_annotations = ArrayDict(len(times))
        for name in self._copied_attributes:
            setattr(train, name, self._attributes[name].copy())
        return train

    def add_spike_data(self, train: neo.SpikeTrain, spikes: Ints) -> None:
        """Give a new train the waveforms and array annotations of these spikes of the parent."""
        if self._parent.array_annotations:
            train.array_annotate(**self._parent.array_annotations_at_index(spikes))
        if self._waveforms is not None:
            train.waveforms = self._waveforms[spikes]
