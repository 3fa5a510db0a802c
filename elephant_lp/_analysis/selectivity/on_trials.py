"""The selectivity test for each unit, window, q and label cost."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._inputs.parameters import read_integer
from ..._parallel.options import Options
from ..._parallel.runner import Runner
from ..._utils.arrays import Floats, Trains
from ..._utils.messages import warn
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
from ..shuffles import Shuffler, draw_orders, read_shuffler
from ..sweep.dataset import Variable, as_dataset
from ..sweep.protocol import Destination
from ..sweep.schedule import matrices_in_work, run_sweep
from ..sweep.study import Study
from . import class_sums
from .on_matrices import read_classes
from .scores import Scores, p_values, scores, working_bytes

if TYPE_CHECKING:
    import xarray


class _Summary(NamedTuple):
    scores: Scores
    counts_fix_classes: bool  # Whether the spike counts left no shuffle that changes the classes.


@dataclass(frozen=True)
class _SelectivityAnalysis:
    """The test, in the form that a sweep can run."""

    shuffler: Shuffler
    n_classes: int
    given_counts: bool
    drawn: NDArray[Any]  # All labellings, or given the counts the random orders that make them.

    gil_seconds: ClassVar[float] = 1e-3

    def seconds(self, n_matrices: int) -> float:
        n_labellings, n_trials = self.drawn.shape
        shuffling = 4e-9 * self.drawn.size if self.given_counts else 0.0
        return shuffling + class_sums.seconds_for(
            n_matrices, n_trials, self.n_classes, n_labellings
        )

    def compile_here(self) -> None:
        class_sums.compile_here()
        if self.given_counts:
            self.shuffler.labellings_from(self.drawn[:1])

    def summarise(self, stacks: Sequence[Floats], responses: Trains) -> _Summary:
        with Runner(Options(n_jobs=1, progress=False), 0.0, "") as in_this_thread:
            return self.summarise_in_tasks(stacks, responses, in_this_thread)

    def summarise_in_tasks(
        self, stacks: Sequence[Floats], responses: Trains, runner: Runner
    ) -> _Summary:
        matrices = [matrix for stack in stacks for matrix in stack]
        if not self.given_counts:
            return _Summary(scores(matrices, self.drawn, runner), counts_fix_classes=False)
        shuffler = self.shuffler.given_counts(responses.counts)
        found = scores(matrices, shuffler.labellings_from(self.drawn), runner)
        return _Summary(found, counts_fix_classes=not shuffler.can_change_classes)


class _Results:
    """The scores of all matrices, and for each unit the greatest z under each labelling."""

    def __init__(self, shape: tuple[int, int, int], n_shuffles: int) -> None:
        self._r_squared = np.empty(shape)
        self._explained_variance = np.empty(shape)
        self._z_score = np.empty(shape)
        self._greatest_z = np.full((shape[0], 1 + n_shuffles), -np.inf)
        self.counts_fix_classes = np.zeros(shape[:2], np.bool_)
        self._lock = threading.Lock()

    def store(self, destination: Destination, summary: _Summary) -> None:
        found = summary.scores
        destination.put(self._r_squared, found.r_squared)
        destination.put(self._explained_variance, found.explained_variance)
        destination.put(self._z_score, found.z_score)
        self.counts_fix_classes[destination.unit, destination.window] = summary.counts_fix_classes
        with self._lock:
            greatest = self._greatest_z[destination.unit]
            np.maximum(greatest, found.greatest_z, out=greatest)

    def variables(self) -> dict[str, Variable]:
        within_each_unit = np.array(list(map(p_values, self._z_score, self._greatest_z)))
        return {
            "r_squared": Variable(self._r_squared),
            "explained_variance": Variable(self._explained_variance),
            "z_score": Variable(self._z_score),
            "p_value": Variable(within_each_unit),
        }


def _refuse_what_counts_cannot_do(study: Study, runs: Any) -> None:
    if study.n_pooled_units > 1:
        raise ValueError(
            "given_counts=True exchanges labels among trials with the same spike count of one "
            f"unit, but these trials pool {study.n_pooled_units} units. Pass per_unit=True."
        )
    if not (runs is None or runs is False or runs is np.False_):
        raise ValueError(
            "given_counts=True cannot be combined with runs: the trials of a run differ in their "
            "spike counts, so whole runs cannot be exchanged. Leave out one of the two."
        )


def selectivity_sweep(
    trials: TrainsLike | TrialsLike,
    labels: LabelsLike,
    cost_factor: RatesLike,
    p: float = 2.0,
    label_cost: ArrayLike = 1.0,
    *,
    per_unit: bool = False,
    window: WindowsLike | None = None,
    relative: bool = False,
    metric: str = "lp",
    given_counts: bool = False,
    n_shuffles: int = 999,
    rng: SeedLike | None = None,
    strata: LabelsLike | None = None,
    runs: LabelsLike | bool | None = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
) -> xarray.Dataset:
    """Test the selectivity of each unit, window, q and label cost. Needs the extra ``xarray``.

    The results are those of a loop over a distance function and `selectivity` with one seed.
    `p_value` allows for having picked the best window, q and label cost. It does so within each
    unit, and never across units.

    Parameters
    ----------
    trials : sequence, neo.Block, elephant.trials.Trials or mapping
        Single trains or multi-unit trials: whatever `lp_distance` or `multiunit_lp_distance` takes.
    labels : sequence
        The class of each trial.
    cost_factor : pq.Quantity
        One rate, or a 1-D array of rates to sweep. At 0 only the spike counts matter.
    p, label_cost, per_unit, window, relative, metric
        As in `decode_sweep`.
    given_counts : bool
        Ask whether timing adds to the count. Labels are then exchanged only among trials with the
        same spike count in that unit and window, within any strata. A difference in rate is then
        not significant, unless it changes the time course within the window, as a response on top
        of a baseline does. So fit the window to the response. It needs single units, and cannot be
        combined with `runs`.
    n_shuffles, rng, strata, runs
        As in `selectivity`.
    n_jobs, progress, executor
        As in `lp_distance`. The result does not depend on them.

    Returns
    -------
    xarray.Dataset
        Its variables are those of `Selectivity`: ``r_squared``, ``explained_variance``, ``z_score``
        and ``p_value``. Its dimensions, coordinates and attributes follow `decode_sweep`. With
        `given_counts`, ``explained_variance`` is the share that timing explains of what the counts
        leave unexplained.

    Raises
    ------
    ValueError
        If `given_counts` meets pooled units or `runs`. Otherwise the errors are those of the
        distance functions and of `selectivity`.
    MemoryError
        If the shuffles, or one matrix, cannot fit in memory.

    See Also
    --------
    selectivity : The test itself, with its definition and references.
    decode_sweep : How well single trials can be classified.

    Examples
    --------
    The first spike tells the classes apart by its latency, and the second is the same in both:

    >>> import quantities as pq
    >>> from elephant_lp import selectivity_sweep
    >>> trains = [[10, 90], [40, 90], [12, 90], [43, 90], [9, 90], [41, 90]] * 2 * pq.ms
    >>> windows = [[0, 50], [50, 100]] * pq.ms
    >>> sweep = selectivity_sweep(trains, list("ab") * 6, [0, 20] * pq.Hz, window=windows, rng=0)
    >>> sweep.p_value.dims
    ('window', 'cost_factor')
    >>> sweep.p_value.values < 0.05
    array([[False,  True],
           [False, False]])
    """
    options = Options(n_jobs, progress, executor)
    n_shuffles = read_integer(n_shuffles, "n_shuffles", least=1)
    source = np.random.default_rng(rng)
    study = Study(
        trials,
        cost_factor,
        p,
        label_cost,
        per_unit=per_unit,
        window=window,
        relative=relative,
        metric=metric,
    )
    if given_counts:
        _refuse_what_counts_cannot_do(study, runs)
    n_trials, n_matrices, threads = study.n_trials, math.prod(study.shape), options.threads()
    codes, n_classes = read_classes(labels, n_trials)
    results = 8 * (5 * n_matrices + len(study.units) * (1 + n_shuffles))
    orders = 4 * n_shuffles * n_trials if given_counts else 0
    each_thread = working_bytes(study.n_settings, n_trials, n_classes, n_shuffles, threads=1)
    require_memory(
        results + orders + matrices_in_work(study, threads) + threads * each_thread,
        "A sweep of {:,} matrices of {:,} trials with {:,} shuffles",
        "Sweep fewer units, windows or values at a time, or take fewer shuffles. If one matrix is "
        "too large, write it to disk with `out`, and pass it to selectivity.",
        *(n_matrices, n_trials, n_shuffles),
    )

    shuffler = read_shuffler(codes, strata, runs)
    if given_counts:
        drawn = draw_orders(source, n_shuffles, n_trials)
    else:
        drawn = shuffler.labellings(source, n_shuffles)
    found = _Results(study.shape, n_shuffles)
    analysis = _SelectivityAnalysis(shuffler, n_classes, bool(given_counts), drawn)
    run_sweep(study, analysis, found.store, options)
    if shuffler.can_change_classes and found.counts_fix_classes.any():
        warn(
            f"In {found.counts_fix_classes.sum()} of {found.counts_fix_classes.size} combinations "
            "of unit and window, no shuffle among trials with the same spike count can change the "
            "classes. Timing cannot be told from the count there, so p_value is 1. Shorter windows "
            "or more trials give more equal counts."
        )
    settings = {
        "n_shuffles": n_shuffles,
        "given_counts": bool(given_counts),
        "n_strata": int(shuffler.strata.max()) + 1,
        "n_runs": 0 if shuffler.runs is None else int(shuffler.runs.max()) + 1,
    }
    return as_dataset(study, found.variables(), settings, rng)
