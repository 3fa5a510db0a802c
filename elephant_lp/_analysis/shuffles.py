"""All shuffles of labels: free, within strata, by whole runs, and given the spike counts.

Every kind starts from random orders, one for each shuffle, which are those of NumPy's
``Generator.permuted``. They are drawn by the calling thread, so one seed gives the same shuffles
for any workers, and however many are drawn at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.labels import read_label_sets
from .._kernels.analysis.permute import shuffled
from .._kernels.analysis.strata import within_strata
from .._utils.arrays import Ints, row_blocks
from .._utils.messages import warn

Labellings = NDArray[Any]  # A row for each labelling, with each trial's class as a small integer.


def _first_of_each(groups: Ints) -> Ints:
    return np.unique(groups, return_index=True)[1]


def _combined(first: Ints, second: Ints) -> Ints:
    """Number the combinations of two groupings of the trials."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _changes(values: Ints) -> NDArray[np.bool_]:
    return values[1:] != values[:-1]


def _stretches(changes: NDArray[np.bool_]) -> Ints:
    """Number the stretches of consecutive trials between changes."""
    return np.concatenate([[0], changes.cumsum()])


def _in_batches(draw: Callable[[int], Labellings], table: Labellings) -> Labellings:
    """Fill a table of narrow integers without ever holding it in wide ones."""
    for batch in row_blocks(*table.shape):
        table[batch] = draw(batch.stop - batch.start)
    return table


class Shuffler:
    """Exchanges labels between runs of one stratum. By default each trial is a run of its own."""

    def __init__(self, labels: Ints, strata: Ints | None = None, runs: Ints | None = None) -> None:
        self.labels = labels
        self.strata = np.zeros(len(labels), np.int64) if strata is None else strata
        self.runs = runs
        firsts = slice(None) if runs is None else _first_of_each(runs)
        self._run_labels = labels[firsts]
        self._run_strata = self.strata[firsts]

    def _in_mixed_stratum(self) -> NDArray[np.bool_]:
        """Tell for each run whether its stratum also holds a run of another label."""
        distinct = _first_of_each(_combined(self._run_strata, self._run_labels))
        return np.bincount(self._run_strata[distinct])[self._run_strata] > 1

    @property
    def can_change_labels(self) -> bool:
        return bool(self._in_mixed_stratum().any())

    @property
    def can_change_classes(self) -> bool:
        """Whether a shuffle can change which trials share a class, and not just its name."""
        has_company = np.bincount(self._run_labels)[self._run_labels] > 1
        return bool((self._in_mixed_stratum() & has_company).any())

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.int32]:
        """Return the next `count` shuffles."""
        if self._run_strata.any():
            orders = _next_orders(rng, count, len(self._run_labels))
            dealt = within_strata(orders, self._run_labels, self._run_strata)
        else:
            dealt = shuffled(self._run_labels.astype(np.int32), count, rng)
        return dealt if self.runs is None else dealt.take(self.runs, axis=1)

    def labellings(self, rng: np.random.Generator, n_shuffles: int) -> Labellings:
        """Return the true labels and then all shuffles, in the narrowest integers."""
        table = self._table(n_shuffles)
        _in_batches(lambda count: self.draw(rng, count), table[1:])
        return table

    def given_counts(self, counts: Ints) -> Shuffler:
        """Return a shuffler that exchanges labels only among trials with equal spike counts."""
        return Shuffler(self.labels, _combined(self.strata, counts))

    def labellings_from(self, orders: NDArray[Any]) -> Labellings:
        """Return what `labellings` would, from the generator that gave `draw_orders` its orders."""
        table = self._table(len(orders))
        for batch in row_blocks(*orders.shape):
            table[1:][batch] = within_strata(orders[batch], self.labels, self.strata)
        return table

    def _table(self, n_shuffles: int) -> Labellings:
        table = np.empty((1 + n_shuffles, len(self.labels)), np.min_scalar_type(self.labels.max()))
        table[0] = self.labels
        return table


def _next_orders(rng: np.random.Generator, count: int, size: int) -> NDArray[np.int32]:
    return shuffled(np.arange(size, dtype=np.int32), count, rng)


def draw_orders(rng: np.random.Generator, n_shuffles: int, n_trials: int) -> NDArray[Any]:
    """Draw random orders of the trials, from which workers can make shuffles within any strata."""
    table = np.empty((n_shuffles, n_trials), np.min_scalar_type(n_trials))
    return _in_batches(lambda count: _next_orders(rng, count, n_trials), table)


def read_strata(strata: Any, n_trials: int) -> Ints:
    """Number the strata. None is one stratum of all trials."""
    if strata is None:
        return np.zeros(n_trials, np.int64)
    return read_label_sets({"strata": (strata, n_trials)})[1][0]


def _runs_of_equal_labels(labels: Ints, strata: Ints) -> Ints:
    """Make a run of each stretch of equal labels. A new stratum, such as a day, ends one too."""
    runs = _stretches(_changes(labels) | _changes(strata))
    if runs[-1] != _combined(_stretches(_changes(labels)), strata).max():
        raise ValueError(
            "runs=True makes a run of each stretch of equal labels, but the strata alternate "
            "within such a stretch. A run must lie within one stratum, so leave out strata."
        )
    return runs


def _read_runs(runs: Any, labels: Ints, strata: Ints) -> Ints:
    numbered = read_label_sets({"runs": (runs, len(labels))})[1][0]
    firsts = _first_of_each(numbered)[numbered]
    for values, what in ((labels, "labels"), (strata, "strata")):
        differs = values != values[firsts]
        if differs.any():
            trial = int(differs.argmax())
            raise ValueError(
                f"Trials {firsts[trial]} and {trial} are in the same run, but differ in their "
                f"{what}. A run is a block of trials of one label, within one stratum, and needs a "
                "value of its own. Blocks that each hold several labels are strata."
            )
    return numbered


def _warn_if_in_blocks(labels: Ints, strata: Ints) -> None:
    # Only the order within a stratum matters, since no label leaves its stratum.
    order = strata.argsort(kind="stable")
    changes = np.count_nonzero(_changes(labels[order]) & ~_changes(strata[order]))
    # In a random order, n trials in classes of n_c change their label n - sum(n_c^2) / n times.
    cells = _combined(strata, labels)
    stratum_sizes = np.bincount(strata)[strata[_first_of_each(cells)]]
    expected = len(labels) - (np.bincount(cells) ** 2 / stratum_sizes).sum()
    if changes < expected / 2 - 1e-9:
        warn(
            f"The labels come in blocks: the number of changes of label is {changes}, where a "
            f"random order would give about {expected:.0f}. If the trials were recorded in this "
            "order, a drift in firing can pass for selectivity: pass runs=True to shuffle whole "
            "blocks. If they were interleaved and only stored by class, pass runs=False."
        )


def read_shuffler(labels: Ints, strata: Any, runs: Any) -> Shuffler:
    """Read the arguments `strata` and `runs`, and warn of designs that they do not suit."""
    numbered = read_strata(strata, len(labels))
    if runs is None:
        _warn_if_in_blocks(labels, numbered)
    if runs is None or isinstance(runs, bool | np.bool_):
        shuffler = Shuffler(
            labels, numbered, _runs_of_equal_labels(labels, numbered) if runs else None
        )
    else:
        shuffler = Shuffler(labels, numbered, _read_runs(runs, labels, numbered))
    if not shuffler.can_change_classes:
        warn_that_nothing_changes(shuffler)
    return shuffler


def warn_that_nothing_changes(shuffler: Shuffler) -> None:
    if not shuffler.can_change_labels:
        reason = "each stratum holds a single label"
    elif shuffler.runs is not None:
        reason = "each class is a single run, so a difference cannot be told from a drift"
    else:
        reason = "each class that could be exchanged has a single trial"
    warn(f"No shuffle can change the classes, because {reason}. Every p_value is therefore 1.")
