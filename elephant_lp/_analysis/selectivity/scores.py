"""From the sums within classes to effect sizes, z-scores and p-values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._parallel.runner import Runner
from ..._utils.arrays import Floats, row_blocks
from ..shuffles import Labellings
from .class_sums import ClassSums, class_sums, task_bytes

_TIE = 1e-9  # A z-score this close to another reaches it.
_NO_SPREAD = 1e-9  # A sum that varies by less, relative to its size, varies only by rounding.
_SUMS_AT_A_TIME = 1 << 20  # Matrices times labellings.
_FEWEST_MATRICES_AT_A_TIME = 12


class Scores(NamedTuple):
    r_squared: Floats  # For each matrix, under the true labels.
    explained_variance: Floats
    z_score: Floats
    greatest_z: Floats  # For each labelling, over the matrices. The true labelling is the first.


def _standardised(sums: Floats) -> Floats:
    deviations = sums - sums.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.square(deviations).mean(axis=1, keepdims=True))
    varies = spread > _NO_SPREAD * sums.max(axis=1, keepdims=True)
    return deviations / np.where(varies, spread, np.inf)


def _share_removed(left: Floats, whole: Floats) -> Floats:
    """Return 1 - left / whole, and 0 where there was nothing to remove."""
    return 1 - np.divide(left, whole, out=np.ones_like(left), where=whole > 0)


def _scores_of(sums: ClassSums) -> Scores:
    # Selectivity lowers the squares within classes, and raises the neighbourhoods.
    z = np.maximum(-_standardised(sums.squares), _standardised(sums.neighbourhoods))
    true, shuffled = sums.squares[:, 0], sums.squares[:, 1:]
    return Scores(
        r_squared=_share_removed(true, sums.total_squares),
        # This is (R - E) / (1 - E), without the rounding of either difference.
        explained_variance=_share_removed(true, shuffled.mean(axis=1)),
        z_score=z[:, 0] + 0.0,  # Adding 0 turns -0 into 0.
        greatest_z=z.max(axis=0),
    )


def _matrices_at_a_time(n_labellings: int) -> int:
    return max(_FEWEST_MATRICES_AT_A_TIME, _SUMS_AT_A_TIME // n_labellings)


def working_bytes(
    n_matrices: int, n_trials: int, n_classes: int, n_shuffles: int, threads: int
) -> int:
    """Bound the memory that `scores` takes, its labellings included."""
    n_labellings = n_shuffles + 2
    at_a_time = min(n_matrices, _matrices_at_a_time(n_labellings))
    labellings = 2 * n_labellings * n_trials * np.min_scalar_type(n_classes).itemsize
    sums = 8 * 6 * at_a_time * n_labellings  # Two sums, their z-scores and two temporaries.
    descriptions = 25 * at_a_time * n_trials
    return (
        labellings + sums + descriptions + threads * task_bytes(n_trials, n_classes, n_labellings)
    )


def scores(matrices: Sequence[NDArray[Any]], labellings: Labellings, runner: Runner) -> Scores:
    """Score square matrices, a few at a time, so that their sums need not all be held."""
    each_matrix = np.empty((3, len(matrices)))
    greatest_z = np.full(len(labellings), -np.inf)
    for some in row_blocks(len(matrices), 1, _matrices_at_a_time(len(labellings))):
        part = _scores_of(class_sums(matrices[some], labellings, runner))
        each_matrix[:, some] = part.r_squared, part.explained_variance, part.z_score
        np.maximum(greatest_z, part.greatest_z, out=greatest_z)
    r_squared, explained_variance, z_score = each_matrix
    return Scores(r_squared, explained_variance, z_score, greatest_z)


def p_values(z_score: Floats, greatest_z: Floats) -> Floats:
    """Return the share of labellings whose greatest z reaches each z-score."""
    below = np.sort(greatest_z).searchsorted(z_score - _TIE)
    return (len(greatest_z) - below) / len(greatest_z)
