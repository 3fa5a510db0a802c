"""Distances of listed pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import quantities as pq
from numpy.typing import ArrayLike

from .._inputs.containers import Listing, join, warn_if_column
from .._inputs.one_train import is_train
from .._inputs.packing import pack, pool_units
from .._inputs.parameters import read_cost_factors, read_label_costs, read_p
from .._inputs.trials import FOR_TRIALS, Trials, end_to_end, find_either
from .._inputs.unit_identity import check_units, warn_if_paired_wrongly
from .._pairwise.compute import compute
from .._pairwise.metrics import LpMetric
from .._pairwise.output import PairedResult, Result
from .._parallel.options import Options
from .._utils.arrays import Trains, bounds_of
from .._utils.typing import RatesLike, TrainLike, TrainsLike, TrialsLike, WindowLike

_REMEDY = "Pass fewer pairs, or fewer values of cost_factor, at a time."

Members = Callable[[int], Sequence[int]]  # The trains that make up a pair.


def _find(side: Any, name: str, like: Any = None) -> Listing | Trials:
    if is_train(side):
        return Listing([side], lambda _: name, FOR_TRIALS)
    found = find_either(side, name, like)
    if isinstance(found, Listing):
        warn_if_column(found.trains, name)
    return found


def _size(found: Listing | Trials) -> int:
    return len(found.trains) if isinstance(found, Listing) else found.size


def _in_one_pair(size: int, pair: int) -> tuple[int, int]:
    return (pair, size + pair) if size else (0, 1 + pair)


def _maybe_disjoint(trains: Trains, size: int) -> list[int]:
    """List the pairs whose spikes do not overlap: only their recordings may not."""
    times, bounds = np.append(trains.times, 0.0), trains.bounds
    firsts = np.where(trains.counts > 0, times[bounds[:-1]], np.inf)
    lasts, rows = times[bounds[1:] - 1], trains.size - size
    overlap = np.maximum(firsts[:rows], firsts[rows:]) < np.minimum(lasts[:rows], lasts[rows:])
    return np.flatnonzero(~overlap).tolist()


def _list_trials(first: Trials, second: Trials) -> tuple[Listing, list[int], Members]:
    """Return the trains, each trial's number of units, and the trains of each pair."""
    trials, size = first.read() + second.read(), first.size
    doubted = False
    for pair in zip(trials, trials[size:], strict=False):
        doubted |= check_units(pair, warn_if_in_doubt=not doubted)
    counts = [len(trial.listing.trains) for trial in trials]
    ends = bounds_of(counts).tolist()

    def members(pair: int) -> list[int]:
        return [k for trial in (pair, size + pair) for k in range(ends[trial], ends[trial + 1])]

    return end_to_end(trials), counts, members


def paired_lp_distance(
    a: TrainLike | TrainsLike | TrialsLike,
    b: TrainLike | TrainsLike | TrialsLike,
    cost_factor: RatesLike = 1.0 * pq.Hz,
    p: float = 2.0,
    label_cost: ArrayLike = 1.0,
    *,
    window: WindowLike | None = None,
    relative: bool = False,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> Any:
    """Compute the Lp distance of ``a[i]`` to ``b[i]``, for each i.

    Parameters
    ----------
    a, b : neo.SpikeTrain, or whatever either distance function takes
        Equally many trains, or equally many multi-unit trials. One bare train is compared with
        each train of the other side. A pair need not share a recording, or its units, with
        other pairs.
    cost_factor, p, label_cost
        As in `multiunit_lp_distance`. `label_cost` has no effect on single trains.
    window, relative, n_jobs, progress
        As in `lp_distance`.

    Returns
    -------
    np.ndarray or float
        The pairs are the last axis, after those of a 1-D `cost_factor` and `label_cost`. Two bare
        trains have no such axis.

    Raises
    ------
    ValueError
        If `a` and `b` differ in length. Otherwise the errors are those of the distance functions.

    Notes
    -----
    Time and memory are linear in the pairs.

    Examples
    --------
    >>> import quantities as pq
    >>> from elephant_lp import paired_lp_distance
    >>> recorded, model = [[10, 20], [30, 60]] * pq.ms, [[13, 24], [30, 62]] * pq.ms
    >>> paired_lp_distance(recorded, model, 100 * pq.Hz)
    array([0.5, 0.2])
    >>> print(paired_lp_distance(recorded[0], model[0], 100 * pq.Hz))
    0.5
    """
    factors, p, labels = read_cost_factors(cost_factor), read_p(p), read_label_costs(label_cost)
    options, leading = Options(n_jobs, progress), factors.shape + labels.shape
    bare = is_train(a), is_train(b)
    if bare[0] and bare[1]:
        packed = pack(Listing((a, b), "ab".__getitem__, FOR_TRIALS), window, relative)
        metric = LpMetric(factors.per(packed.time_unit), p, labels.values)
        distances = compute(packed.trains, metric, PairedResult(leading, False), options)
        return distances[..., 0] if leading else distances[0]

    first, second = _find(a, "a"), _find(b, "b", like=a)
    if bare[1]:
        first, second = second, first
    size, counts = _size(second), None
    if not any(bare) and _size(first) != size:
        raise ValueError(
            f"a and b must be equally long, but have {_size(first)} and {size} entries."
        )
    result = (Result if any(bare) else PairedResult)(leading, False, remedy=_REMEDY)
    result.admit_rows(_size(first))
    result.admit_columns(size)
    members: Members
    if isinstance(first, Listing) and isinstance(second, Listing):
        if not any(bare):
            warn_if_paired_wrongly(a, b, first, second)
        listing = join(first, second)
        members = partial(_in_one_pair, 0 if any(bare) else size)
    elif isinstance(first, Trials) and isinstance(second, Trials):
        listing, counts, members = _list_trials(first, second)
    else:
        raise TypeError(
            "a and b must both hold single trains, or both multi-unit trials. To compare one "
            "trial with each of n others, pass [trial] * n."
        )

    n_units = max(counts, default=0) if counts is not None else 1
    packed = pack(listing, window, relative, n_units=n_units, warn_if_disjoint=False)
    trains = packed.trains if counts is None else pool_units(packed, counts).trains
    if not relative:
        doubtful = _maybe_disjoint(trains, size) if counts is None else range(size)
        any(packed.sources.warn_if_disjoint(members(pair)) for pair in doubtful)
    metric = LpMetric(factors.per(packed.time_unit), p, labels.values, n_units)
    return compute(trains, metric, result, options).reshape(*leading, size)
