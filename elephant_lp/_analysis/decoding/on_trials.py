"""A whole study in one call."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._inputs.containers import Listing
from ..._inputs.labels import read_labels
from ..._inputs.packing import pack, pool_units
from ..._inputs.parameters import read_cost_factors, read_integer, read_label_costs, read_p
from ..._inputs.time_units import SECOND
from ..._inputs.trials import find_either, flatten
from ..._inputs.unit_identity import unit_names
from ..._inputs.window import read_windows
from ..._pairwise.metrics import LpMetric
from ..._parallel.options import Options
from ..._utils.arrays import Trains
from ..._utils.messages import needs_extra
from ..._utils.resources import require_memory
from ..._utils.typing import (
    ExecutorLike,
    LabelsLike,
    RatesLike,
    SeedLike,
    TrainsLike,
    TrialsLike,
    WindowsLike,
)
from ..._version import __version__
from ..sweep.dataset import Axis, as_dataset, storable
from ..sweep.schedule import Cell, Outputs, Sweeping, working_bytes
from .on_matrices import read_exponent, require_trials
from .power_mean import Classifier

if TYPE_CHECKING:
    import xarray


class _Recording(NamedTuple):
    listing: Listing  # Unit by unit if they are decoded apart, else trial by trial.
    n_trials: int
    pooled_units: int  # In each matrix.
    names: Any  # Of the units that are decoded apart; one for all others.


def _find(trials: Any, per_unit: bool) -> _Recording:
    found = find_either(trials, "trials")
    if isinstance(found, Listing):
        if per_unit:
            raise TypeError(
                "per_unit=True needs multi-unit trials, but trials holds single trains."
            )
        return _Recording(found, len(found.trains), 1, [None])
    read = found.read()
    listing, n_units = flatten(read)
    if not per_unit:
        return _Recording(listing, found.size, n_units, [None])
    if not n_units:
        raise ValueError("per_unit=True needs a unit to decode, but trials has none.")
    order = np.arange(len(listing.trains)).reshape(found.size, n_units).T.ravel().tolist()
    trains = [listing.trains[index] for index in order]
    by_unit = Listing(trains, lambda index: listing.name_of(order[index]), listing.advice)
    return _Recording(by_unit, found.size, 1, unit_names(read) or range(n_units))


def decode_sweep(
    trials: TrainsLike | TrialsLike,
    labels: LabelsLike,
    cost_factor: RatesLike,
    p: float = 2.0,
    label_cost: ArrayLike = 1.0,
    *,
    per_unit: bool = False,
    window: WindowsLike | None = None,
    relative: bool = False,
    exponent: float = -2.0,
    n_shuffles: int = 0,
    rng: SeedLike | None = None,
    classes: LabelsLike | None = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
) -> xarray.Dataset:
    """Decode trials for each unit, window, q and label cost. Needs the extra ``xarray``.

    The results are those of a loop over `lp_distance` or `multiunit_lp_distance` and `decode`
    with one seed, except that `p_value` allows for having picked the best window, q and label
    cost. It does so within each unit, and never across units.

    Parameters
    ----------
    trials : sequence, neo.Block, elephant.trials.Trials or mapping
        Single trains or multi-unit trials: whatever either distance function takes.
    labels : sequence
        The class of each trial.
    cost_factor : pq.Quantity
        One rate, or a 1-D array of rates to sweep.
    p : float
        The exponent of the metric, from 1 to 16.
    label_cost : float or array_like
        One value, or a 1-D array to sweep. It has no effect on single units.
    per_unit : bool
        Decode each unit of multi-unit trials by itself, in place of all together.
    window : (pq.Quantity, pq.Quantity), list of such pairs, or (n, 2) pq.Quantity, optional
        One window, or several to sweep.
    relative, n_jobs, progress, executor
        As in `lp_distance`.
    exponent, n_shuffles, rng, classes
        As in `decode`.

    Returns
    -------
    xarray.Dataset
        Its dimensions are those swept among ``unit``, ``window`` (with the coordinates
        ``window_start`` and ``window_stop`` in seconds), ``cost_factor`` (in Hz) and
        ``label_cost``. Its variables are ``confusion`` (on ``true_class`` and ``assigned_class``),
        ``accuracy``, ``balanced_accuracy``, ``below_chance`` and ``information``; with shuffles
        also ``shuffled_information`` (on ``shuffle``), ``corrected_information`` and ``p_value``.
        The attributes hold the other settings. Names that are not all numbers or all strings
        become strings.

    Raises
    ------
    MemoryError
        If the results, or one matrix, cannot fit in memory. Otherwise the errors are those of the
        distance functions and of `decode`.

    Notes
    -----
    The trains are read once, and only the matrices in work are held. On an executor, a worker
    computes and decodes. Distances travel only where one matrix is too heavy for one task.

    Examples
    --------
    >>> import quantities as pq
    >>> from elephant_lp import decode_sweep
    >>> trains = [[10, 90], [12, 90], [40, 90], [43, 90]] * pq.ms
    >>> windows = [[0, 50], [50, 100]] * pq.ms
    >>> sweep = decode_sweep(trains, list("aabb"), [0, 50] * pq.Hz, window=windows)
    >>> sweep.information.dims
    ('window', 'cost_factor')
    >>> sweep.information.sel(cost_factor=50).values
    array([1., 0.])
    """
    with needs_extra("xarray", "xarray"):
        import xarray  # noqa: F401  Before the work, not after it.

    factors, p, label_costs = (
        read_cost_factors(cost_factor),
        read_p(p),
        read_label_costs(label_cost),
    )
    windows, windows_swept = read_windows(window)
    exponent, options = read_exponent(exponent), Options(n_jobs, progress, executor)
    n_shuffles, source = read_integer(n_shuffles, "n_shuffles", least=0), np.random.default_rng(rng)
    if not (layers := len(factors.values) * len(label_costs.values)):
        raise ValueError("cost_factor and label_cost each need a value, but one of them is empty.")
    listing, size, n_units, names = _find(trials, per_unit)
    found, codes = read_labels(labels, size, classes)
    require_trials(found, codes, 2)
    classifier, shape = Classifier(codes, None, exponent), (len(names), len(windows) or 1, layers)
    require_memory(
        8 * math.prod(shape) * (n_shuffles + len(found) * (len(found) + 4) + 64)
        + working_bytes(classifier, layers, n_shuffles, options.threads()),
        "A sweep of {:,} matrices of {:,} trials with {:,} shuffles",
        "Sweep fewer units, windows or values at a time, or take fewer shuffles. If one matrix is "
        "too large, write it to disk with `out`, and pass it to decode.",
        *(math.prod(shape), size, n_shuffles),
    )
    packed = pack(listing, None, relative, n_units=n_units, warn_if_disjoint=not windows)

    def cells() -> Iterator[tuple[Cell, Trains]]:
        for index in range(shape[1]):
            part = packed.within(windows[index]) if windows else packed
            trains = part.trains if n_units == 1 else pool_units(part, [n_units] * size).trains
            for unit in range(shape[0]):
                yield (unit, index), trains.section(unit * size, (unit + 1) * size)

    confusion = np.empty((*shape, len(found), len(found)))
    outputs = Outputs(confusion, np.empty(shape), np.empty((*shape, n_shuffles)))
    metric = LpMetric(factors.per(packed.time_unit), p, label_costs.values, n_units)
    Sweeping(cells, metric, classifier, outputs).run(source, options)

    ends = np.array([[end.in_time_unit(SECOND).values for end in each] for each in windows]).T
    axes = [
        Axis("unit", True, {"unit": storable(names)} if per_unit else {}),
        Axis(
            "window",
            windows_swept,
            dict(zip(["window_start", "window_stop"], ends, strict=False)),
            "s",
        ),
        Axis("cost_factor", bool(factors.shape), {"cost_factor": factors.per(SECOND)}, "Hz"),
        Axis("label_cost", bool(label_costs.shape), {"label_cost": label_costs.values}, "1"),
    ]
    settings = {
        "p": p,
        "exponent": exponent,
        "n_shuffles": n_shuffles,
        "per_unit": int(bool(per_unit)),  # netCDF has no truth values,
        "relative": int(bool(relative)),
        "elephant_lp_version": __version__,
    }
    if isinstance(rng, int | np.integer):  # and its classic format no wide integers.
        settings["rng"] = int(rng) if rng < 2**31 else str(rng)
    return as_dataset(outputs, size, axes, found, settings)
