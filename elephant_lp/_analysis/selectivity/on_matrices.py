"""The selectivity test on the user's distance matrices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._inputs.labels import read_labels
from ..._inputs.matrices import as_matrices, check_distances, require_square
from ..._inputs.parameters import read_integer
from ..._parallel.options import Options
from ..._parallel.runner import Runner
from ..._utils.arrays import Floats, Ints
from ..._utils.resources import require_memory
from ..._utils.typing import LabelsLike, SeedLike
from ..shuffles import read_shuffler
from .class_sums import seconds_for
from .scores import p_values, scores, working_bytes


@dataclass(frozen=True, eq=False, repr=False)
class Selectivity:
    """Whether responses depend on the label, as `selectivity` returns it.

    Each attribute is a float for one matrix, and otherwise has the distances' leading axes.

    Attributes
    ----------
    r_squared : float or np.ndarray
        The share of the squared distances that lies between the classes, as in PERMANOVA. Even
        random labels give about (classes - 1) / (trials - 1).
    explained_variance : float or np.ndarray
        That share beyond what shuffled labels give. It is the effect size to report. Without an
        effect it scatters around 0, and so can be negative.
    z_score : float or np.ndarray
        By how many standard deviations the true labels beat the shuffled ones, in the better of
        the test's two statistics. It ranks the entries, but is not normally distributed.
    p_value : float or np.ndarray
        The share of labellings, the true one included, whose greatest z-score over all leading
        axes reaches `z_score`. The least p-value thus allows for having picked the best entry.
    """

    r_squared: Any
    explained_variance: Any
    z_score: Any
    p_value: Any

    def __repr__(self) -> str:
        shape = np.shape(self.z_score)
        best = tuple(int(k) for k in np.unravel_index(np.argmax(self.z_score), shape))
        parts = [f"best of shape {shape} at {list(best)}"] if shape else []
        for name in ("explained_variance", "z_score", "p_value"):
            parts.append(f"{name}={np.asarray(getattr(self, name))[best]:.3g}")
        return f"Selectivity({', '.join(parts)})"


def read_classes(labels: Any, n_trials: int) -> tuple[Ints, int]:
    """Return each trial's class, and the number of classes."""
    names, codes = read_labels(labels, n_trials)
    if len(names) < 2:
        raise ValueError("labels must hold at least two classes to tell apart.")
    return codes, len(names)


def selectivity(
    distances: ArrayLike,
    labels: LabelsLike,
    *,
    n_shuffles: int = 999,
    rng: SeedLike | None = None,
    strata: LabelsLike | None = None,
    runs: LabelsLike | bool | None = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> Selectivity:
    r"""Test whether the responses depend on the label, by shuffling the labels.

    For a matrix :math:`M` and classes :math:`c` of :math:`n_c` trials, the test adds up

    .. math::

        W(M) = \sum_c \frac{1}{n_c} \sum_{i, j \in c} M_{ij}.

    It does so for two matrices. The squared distances measure the spread within the classes, as in
    PERMANOVA [1]_. They find differences in rate, in latency and in patterns that are locked to the
    stimulus. The second matrix holds each row's :math:`d^{-2}` as a share of that row's sum, and
    measures how much of a trial's neighbourhood is of its own class. It finds patterns that are not
    locked to the stimulus. Each sum becomes a z-score among all labellings, and the greater counts.

    Parameters
    ----------
    distances : np.ndarray
        Shape (N, N), after any leading axes, such as that of a sweep over q. Any distance will do.
        A memmap may be larger than the memory.
    labels : sequence
        The class of each trial: strings, numbers or other hashable values. A class may have a
        single trial.
    n_shuffles : int
        How often to shuffle the labels. The least possible p-value is 1 / (`n_shuffles` + 1).
    rng : int or np.random.Generator, optional
        The seed or source of the shuffles.
    strata : sequence, optional
        A value for each trial. Labels are then exchanged only among trials with the same value.
        Use it for sessions, or for a second factor whose effect should not count.
    runs : sequence or bool, optional
        For conditions that were recorded in blocks, where a drift in firing can pass for a code.
        With a value for each trial, labels are exchanged between whole runs of trials with the same
        value. Each run has one label, and lies within one stratum. True makes a run of each stretch
        of equal labels. False shuffles single trials, which suits trials that were interleaved and
        only stored by class. The default does the same, but warns if the labels come in blocks.
    n_jobs, progress
        As in `lp_distance`. The result does not depend on them.

    Returns
    -------
    Selectivity

    Raises
    ------
    ValueError
        If `distances` is no distance matrix, if the labels have the wrong length, a missing value
        or a single class, or if a run holds several labels or strata.
    MemoryError
        If the shuffles cannot fit in memory.

    See Also
    --------
    selectivity_sweep : From trials to results over units, windows and q.
    decode : How well single trials can be classified.

    Notes
    -----
    `p_value` allows for all leading axes, so do not stack units that are separate questions. If no
    shuffle can change the classes, as with one run for each class, every p-value is 1 and a warning
    says why. Shuffling runs is exact if the order of the runs was drawn at random.

    References
    ----------
    .. [1] M. J. Anderson (2001). A new method for non-parametric multivariate analysis of variance.
       Austral Ecology 26, 32-46.

    Examples
    --------
    The two classes have the same spike count and differ in latency, so q = 0 finds nothing:

    >>> import quantities as pq
    >>> from elephant_lp import lp_distance, selectivity
    >>> trains = [[10], [50], [12], [53], [9], [48], [14], [51], [11], [47]] * pq.ms
    >>> distances = lp_distance(trains, [0, 20] * pq.Hz)
    >>> result = selectivity(distances, ["early", "late"] * 5, rng=0)
    >>> result.explained_variance.round(2)
    array([0.  , 0.99])
    >>> result.p_value < 0.05
    array([False,  True])
    """
    options = Options(n_jobs, progress)
    n_shuffles = read_integer(n_shuffles, "n_shuffles", least=1)
    source = np.random.default_rng(rng)
    stack = as_matrices(distances)
    require_square(stack, "The test needs the distances among all trials, without `others`.")
    leading, n_trials = stack.shape[:-2], stack.shape[-1]
    codes, n_classes = read_classes(labels, n_trials)
    n_matrices = math.prod(leading)
    each_matrix = 256  # Its four results, and the array object that views it.
    require_memory(
        each_matrix * n_matrices
        + working_bytes(n_matrices, n_trials, n_classes, n_shuffles, options.threads()),
        "Testing {:,} matrices of {:,} trials with {:,} shuffles",
        "Pass fewer matrices at a time, or take fewer shuffles.",
        *(n_matrices, n_trials, n_shuffles),
    )
    check_distances(stack)
    labellings = read_shuffler(codes, strata, runs).labellings(source, n_shuffles)

    seconds = seconds_for(n_matrices, n_trials, n_classes, len(labellings))
    with Runner(options, seconds, "Selectivity") as runner:
        found = scores([stack[place] for place in np.ndindex(leading)], labellings, runner)

    def shaped(values: Floats) -> Any:
        return values.reshape(leading)[()]

    return Selectivity(
        r_squared=shaped(found.r_squared),
        explained_variance=shaped(found.explained_variance),
        z_score=shaped(found.z_score),
        p_value=shaped(p_values(found.z_score, found.greatest_z)),
    )
