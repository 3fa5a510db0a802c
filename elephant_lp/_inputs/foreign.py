"""Objects of neighbouring libraries, which carry no unit that we can read."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.messages import warn
from .time_units import describe

# By the library and the name of a class, so that none of them is imported.
_CONVERSIONS = {
    ("pynapple", "TsGroup"): "[ts.t * pq.s for ts in group.values()]",
    ("pynapple", "IntervalSet"): "neo.Epoch(ep.start * pq.s, (ep.end - ep.start) * pq.s)",
    ("pynapple", "Ts"): "ts.t * pq.s",
    ("pynapple", "Tsd"): "ts.t * pq.s",
    ("spikeinterface", "BaseSorting"): (
        "[sorting.get_unit_spike_train(unit) / sorting.sampling_frequency * pq.s "
        "for unit in sorting.unit_ids]"
    ),
    ("pandas", "Series"): "series.to_numpy() * pq.s",
    ("pandas", "Index"): "series.to_numpy() * pq.s",
    ("numpy", "MaskedArray"): "row.compressed() * pq.s",
}


def _advice(value: Any) -> str | None:
    if getattr(value, "dtype", None) == "object":  # Such as a column of a table that holds trains.
        return None
    for kind in type(value).__mro__:
        library = kind.__module__.partition(".")[0]
        if code := _CONVERSIONS.get((library, kind.__name__)):
            return (
                f"a {library} {type(value).__name__}, which cannot carry a unit. "
                f"Convert it first, with the unit that it is in: `{code}`."
            )
    return None


def refuse_foreign(value: Any, name: str) -> None:
    if advice := _advice(value):
        raise TypeError(f"{name} is {advice}")


def instead_of_times(value: Any, advice: str) -> str:
    """Say what was given in place of times, and what to pass."""
    return _advice(value) or f"{describe(value)}: {advice}."


def warn_if_masked(values: Any, name: str) -> None:
    if np.ma.is_masked(values):
        warn(f"{name} has masked entries, but the mask is ignored: the values under it are used.")
