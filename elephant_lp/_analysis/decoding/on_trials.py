"""Decoding for each unit, window, q and label cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._inputs.label_names import storable
from ..._inputs.labels import read_labels
from ..._inputs.parameters import read_integer
from ..._parallel.options import Options
from ..._parallel.runner import Runner
from ..._utils.arrays import Floats, Trains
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
from ..sweep.dataset import Variable, as_dataset
from ..sweep.protocol import Destination
from ..sweep.schedule import matrices_in_work, run_sweep
from ..sweep.study import Study
from . import statistics
from .decoder import Decoder, Shuffles
from .on_matrices import read_shuffles, require_trials
from .rules import read_classifier
from .tasks import DecodingJob

if TYPE_CHECKING:
    import xarray


class _Decoded(NamedTuple):
    """What is kept of each matrix."""

    confusion: Floats
    information: Floats  # Negative where the confusion matrix is below chance.
    shuffled: Floats  # The same under each shuffle.


@dataclass(frozen=True)
class _DecodingAnalysis:
    """Decoding, in the form that a sweep can run."""

    decoder: Decoder
    shuffles: NDArray[Any]

    gil_seconds: ClassVar[float] = 2e-4

    def seconds(self, n_matrices: int) -> float:
        return self.decoder.seconds_for(n_matrices, len(self.shuffles))

    def compile_here(self) -> None:
        self.decoder.compile_here()

    def summarise(self, stacks: Sequence[Floats], responses: Trains) -> _Decoded:
        matrices = np.concatenate(stacks) if len(stacks) > 1 else stacks[0]
        return _Decoded(*self.decoder.decode_stack(matrices, Shuffles(self.shuffles)))

    def summarise_in_tasks(
        self, stacks: Sequence[Floats], responses: Trains, runner: Runner
    ) -> _Decoded:
        job = DecodingJob(self.decoder, [each for stack in stacks for each in stack], runner)
        bits = job.shuffle(lambda batch: self.shuffles[batch], len(self.shuffles))
        return _Decoded(*self.decoder.summarise(job.shares), shuffled=bits)


def _variables(decoded: _Decoded, n_trials: int) -> dict[str, Variable]:
    confusion, information, shuffled = decoded
    has_shuffles = shuffled.shape[-1] > 0
    # Each unit is a question of its own, so its entries are held against its own shuffles only.
    p_values = list(map(statistics.p_values, information, shuffled)) if has_shuffles else []
    statistics.drop_signs(information, shuffled)
    variables = {
        "confusion": Variable(confusion, ("true_class", "assigned_class")),
        "accuracy": Variable(statistics.accuracy_of(confusion, n_trials)),
        "balanced_accuracy": Variable(statistics.balanced_accuracy_of(confusion)),
        "below_chance": Variable(statistics.is_below_chance(confusion)),
        "information": Variable(information, units="bit"),
    }
    if has_shuffles:
        corrected = information - shuffled.mean(axis=-1)
        variables["shuffled_information"] = Variable(shuffled, ("shuffle",), "bit")
        variables["corrected_information"] = Variable(corrected, units="bit")
        variables["p_value"] = Variable(np.array(p_values))
    return variables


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
    metric: str = "lp",
    classifier: str = "power-mean",
    exponent: float = -2.0,
    n_shuffles: int = 0,
    rng: SeedLike | None = None,
    strata: LabelsLike | None = None,
    classes: LabelsLike | None = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
) -> xarray.Dataset:
    """Decode trials for each unit, window, q and label cost. Needs the extra ``xarray``.

    The results are those of a loop over a distance function and `decode` with one seed, except
    that `p_value` allows for having picked the best window, q and label cost. It does so within
    each unit, and never across units.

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
    metric : {"lp", "interval"}
        The distances of `lp_distance` and `multiunit_lp_distance`, or those of
        `interval_distance`. The interval metric compares single units, and `p` has no effect on it.
    relative, n_jobs, progress, executor
        As in `lp_distance`.
    classifier, exponent, n_shuffles, rng, strata, classes
        As in `decode`.

    Returns
    -------
    xarray.Dataset
        Its dimensions are those swept among ``unit``, ``window`` (with the coordinates
        ``window_start`` and ``window_stop`` in seconds), ``cost_factor`` (in Hz) and
        ``label_cost``. Its variables are ``confusion`` (on ``true_class`` and ``assigned_class``),
        ``accuracy``, ``balanced_accuracy``, ``below_chance`` and ``information``; with shuffles
        also ``shuffled_information`` (on ``shuffle``), ``corrected_information`` and ``p_value``.
        Settings that are not swept are scalar coordinates, or attributes.
        Names that are not all numbers or all strings
        become strings.

    Raises
    ------
    MemoryError
        If the results, or one matrix, cannot fit in memory. Otherwise the errors are those of the
        distance functions and of `decode`.

    Notes
    -----
    The trains are read once, and only the matrices in work are held. On an executor, a worker
    computes and decodes. Distances travel only where they are too much work for one task.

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
    rule = read_classifier(classifier, exponent)
    options = Options(n_jobs, progress, executor)
    n_shuffles = read_integer(n_shuffles, "n_shuffles", least=0)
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
    names, codes = read_labels(labels, study.n_trials, classes)
    require_trials(names, codes, 2)
    shuffler = read_shuffles(codes, strata, n_shuffles)
    decoder = Decoder(codes, None, rule)
    n_matrices = math.prod(study.shape)
    threads = options.threads()
    results = 8 * n_matrices * (n_shuffles + len(names) * (len(names) + 4) + 64)
    shuffles = n_shuffles * ((2 + 4 * threads) * study.n_trials + 8 * study.n_settings)
    # A sweep may decode a matrix whole that `decode` would take in blocks.
    in_a_task = decoder.working_bytes() + study.n_trials * len(names) * rule.bytes_per_score
    require_memory(
        results + shuffles + matrices_in_work(study, threads) + (threads + 1) * in_a_task,
        "A sweep of {:,} matrices of {:,} trials with {:,} shuffles",
        "Sweep fewer units, windows or values at a time, or take fewer shuffles. If one matrix is "
        "too large, write it to disk with `out`, and pass it to decode.",
        n_matrices,
        study.n_trials,
        n_shuffles,
    )

    decoded = _Decoded(
        confusion=np.empty((*study.shape, len(names), len(names))),
        information=np.empty(study.shape),
        shuffled=np.empty((*study.shape, n_shuffles)),
    )

    def store(destination: Destination, summary: _Decoded) -> None:
        for array, values in zip(decoded, summary, strict=True):
            destination.put(array, values)

    analysis = _DecodingAnalysis(decoder, shuffler.labellings(source, n_shuffles)[1:])
    run_sweep(study, analysis, store, options)
    settings = {"classifier": classifier, "exponent": float(exponent), "n_shuffles": n_shuffles}
    dataset = as_dataset(study, _variables(decoded, study.n_trials), settings, rng)
    return dataset.assign_coords(true_class=storable(names), assigned_class=storable(names))
