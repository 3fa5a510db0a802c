"""The distance matrices."""

from __future__ import annotations

from typing import Any

import quantities as pq
from numpy.typing import ArrayLike

from .._inputs.containers import FOR_DISTANCES, Advice, Listing, join, list_trains
from .._inputs.packing import pack, pool_units
from .._inputs.parameters import read_cost_factors, read_label_costs, read_p
from .._inputs.trials import find_trials, flatten
from .._pairwise.compute import compute
from .._pairwise.metrics import ALGORITHMS, LpMetric
from .._pairwise.output import Result
from .._parallel.options import Options
from .._utils.arrays import Floats
from .._utils.typing import ExecutorLike, RatesLike, TrainsLike, TrialsLike, WindowLike


def list_sides(spiketrains: Any, others: Any, result: Result, advice: Advice) -> Listing:
    """List the trains of the rows and then any others, and settle the result's shape."""
    listing = rows = columns = list_trains(spiketrains, "spiketrains", advice, result.admit_rows)
    if others is not None:
        columns = list_trains(others, "others", advice, result.admit_columns)
        listing = join(rows, columns)
    result.settle(len(rows.trains), len(columns.trains))
    return listing


def lp_distance(
    spiketrains: TrainsLike,
    cost_factor: RatesLike = 1.0 * pq.Hz,
    p: float = 2.0,
    *,
    others: TrainsLike | None = None,
    window: WindowLike | None = None,
    relative: bool = False,
    sort: bool = True,
    algorithm: str = "auto",
    n_jobs: int | None = -1,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
    out: Floats | None = None,
) -> Floats:
    r"""Compute the Lp spike alignment distance between all pairs of spike trains.

    For trains :math:`x` and :math:`y` of :math:`m` and :math:`n` spikes,

    .. math::

        d^p = \min_M \sum_{(i, j) \in M} (q\,|x_i - y_j|)^p + m + n - 2\,|M|,

    where :math:`M` runs over all matchings of spikes of :math:`x` with spikes of :math:`y`.
    This is the metric of Dubbs, Seiler and Magnasco (2010); p = 1 is that of Victor and Purpura.

    Parameters
    ----------
    spiketrains : iterable of neo.SpikeTrain
        Also time quantities, lazy proxies, the rows of a 2-D quantity, or the trains of a
        ``neo.Segment`` or ``neo.Group``. Time units may be mixed.
    cost_factor : pq.Quantity
        The cost q of moving a spike, as a rate. 0 compares only the counts, and with inf only
        coincident spikes match. A 1-D array adds a leading axis, in the order given.
    p : float
        The exponent, from 1 to 16.
    others : iterable of neo.SpikeTrain, optional
        Compare each of `spiketrains` with each of these, and not with one another.
    window : (pq.Quantity, pq.Quantity), optional
        Use only the spikes from start to stop, both included. It applies after `relative`, and
        must lie within every train's recording.
    relative : bool
        Measure each train's times from its own ``t_start``.
    sort : bool
        Whether to accept unsorted trains. They are never changed.
    algorithm : {"auto", "shift", "dp"}
        The shift algorithm, the banded dynamic programme, or whichever a cost model expects to
        be quicker. They agree to rounding.
    n_jobs : int
        The number of threads: -1 is all cores that this process may use, -2 all but one. The
        result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar. By default an interactive job gets one after 2 s.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Compute there, in place of on `n_jobs` threads.
    out : np.ndarray, optional
        A float64 array or memmap of the result's shape, to fill and return. If the job is
        interrupted, the entries not computed are NaN.

    Returns
    -------
    np.ndarray
        Shape (N, N) or (N, len(others)), after the axis of a 1-D `cost_factor`.

    Raises
    ------
    TypeError
        If times or `cost_factor` lack the right unit, or `spiketrains` is no list of trains.
    ValueError
        If a time is not finite, a parameter is out of range, or `window` leaves a recording.
    MemoryError
        If the result cannot fit in memory. Use `out` or `others`.

    See Also
    --------
    multiunit_lp_distance : The same for trials with several units.
    paired_lp_distance : Only listed pairs.
    lp_alignment : The matching behind one distance.

    Notes
    -----
    The dynamic programme takes a step for each two spikes within :math:`2^{1/p}/q` of each
    other, for each q. The shift algorithm takes close to :math:`m + n` steps on typical trains,
    once for all values of q. Both need memory linear in the spikes.

    Examples
    --------
    >>> import neo, quantities as pq
    >>> from elephant_lp import lp_distance
    >>> a = neo.SpikeTrain([10, 20, 30], units="ms", t_stop=100)
    >>> b = neo.SpikeTrain([13, 24, 30], units="ms", t_stop=100)
    >>> lp_distance([a, b], 100 * pq.Hz)
    array([[0. , 0.5],
           [0.5, 0. ]])
    >>> lp_distance([a, b], [0, 100, 1000] * pq.Hz, p=1)[:, 0, 1]
    array([0. , 0.7, 4. ])
    """
    factors, p = read_cost_factors(cost_factor), read_p(p)
    if algorithm not in ALGORITHMS:
        raise ValueError(f"algorithm must be 'auto', 'shift' or 'dp', not {algorithm!r}.")
    options = Options(n_jobs, progress, executor)
    result = Result(factors.shape, others is None, out)
    listing = list_sides(spiketrains, others, result, FOR_DISTANCES)
    with result:
        packed = pack(listing, window, relative, "sort" if sort else "refuse")
    return compute(
        packed.trains,
        LpMetric(factors.per(packed.time_unit), p, algorithm=algorithm),
        result,
        options,
    )


def multiunit_lp_distance(
    trials: TrialsLike,
    cost_factor: RatesLike = 1.0 * pq.Hz,
    p: float = 2.0,
    label_cost: ArrayLike = 1.0,
    *,
    others: TrialsLike | None = None,
    window: WindowLike | None = None,
    relative: bool = False,
    n_jobs: int | None = -1,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
    out: Floats | None = None,
) -> Floats:
    r"""Compute the Lp distance between all pairs of trials with any number of units.

    Spikes carry their unit, :math:`u_i` in one trial and :math:`v_j` in the other, and

    .. math::

        d^p = \min_M \sum_{(i, j) \in M} \left( (q\,|x_i - y_j|)^p + k^p\,[u_i \ne v_j] \right)
        + m + n - 2\,|M|.

    At p = 1 this is the labelled metric of Aronov (2003).

    Parameters
    ----------
    trials : sequence, neo.Block, elephant.trials.Trials or mapping
        A sequence of trials, each a sequence of trains or a ``neo.Segment``; or a mapping from
        each unit's name to its trains, one a trial. Units correspond by position, and a silent
        unit is an empty train.
    cost_factor : pq.Quantity
        The cost q of moving a spike, as a rate. A 1-D array adds a leading axis.
    p : float
        The exponent, from 1 to 16.
    label_cost : float or array_like
        The cost k of matching spikes of different units. 0 pools the units, and
        :math:`2^{1/p}` or more keeps them apart. A 1-D array adds an axis after that of q.
    others : optional
        Other trials to compare `trials` with. Two mappings are matched by name.
    window, relative, n_jobs, progress, executor, out
        As in `lp_distance`.

    Returns
    -------
    np.ndarray
        Shape (N, N) or (N, len(others)), after the axes of a 1-D `cost_factor` and `label_cost`.

    Raises
    ------
    ValueError
        If trials differ in their number of units, or carry the same train names in another
        order; names that only partly agree draw a warning. Otherwise the errors are those of
        `lp_distance`.

    Notes
    -----
    The matching is found exactly, by shortest augmenting paths. The time depends mainly on the
    number of spikes and on how many lie within :math:`2^{1/p}/q` of each other, and little on the
    number of units; it is cubic at worst. Memory is linear in the spikes.

    Examples
    --------
    The same spike in another unit costs `label_cost`, until deleting and inserting is cheaper:

    >>> import quantities as pq
    >>> from elephant_lp import multiunit_lp_distance
    >>> spike, silent = [0.1] * pq.s, [] * pq.s
    >>> trials = [[spike, silent], [silent, spike]]
    >>> multiunit_lp_distance(trials, 10 * pq.Hz, p=1, label_cost=[0, 0.5, 3])[:, 0, 1]
    array([0. , 0.5, 2. ])
    """
    factors, p, labels = read_cost_factors(cost_factor), read_p(p), read_label_costs(label_cost)
    options = Options(n_jobs, progress, executor)
    result = Result(factors.shape + labels.shape, others is None, out)
    groups = [find_trials(trials, "trials", result.admit_rows)]
    if others is not None:
        groups.append(find_trials(others, "others", result.admit_columns, like=trials))
    result.settle(groups[0].size, groups[-1].size)

    with result:
        found = [trial for group in groups for trial in group.read()]
        listing, n_units = flatten(found)
        packed = pool_units(
            pack(listing, window, relative, n_units=n_units), [n_units] * len(found)
        )
    metric = LpMetric(factors.per(packed.time_unit), p, labels.values, n_units)
    return compute(packed.trains, metric, result, options)
