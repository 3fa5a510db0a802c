"""Decoding without each trial in turn, in N^2 steps for each class in place of N^3.

Leaving a trial out changes one class's sum in each row. That sum is what comes before the trial
plus what comes after it: subtracting the trial would lose the rest where it dominates. A row is
transformed anew only for the trial that dominates it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints
from ..support.jit import inline, kernel, routine
from .affinity import NOBODY, TIE, to_affinities
from .classify import Classes


class _Scratch(NamedTuple):
    row: Floats
    without: Floats  # For each trial, the sum over the rest of its class.
    sums: Floats
    scores: Floats


@routine
def _sum_classes(labels: Any, scratch: _Scratch) -> None:
    row, without, sums, _ = scratch
    for c in range(len(sums)):
        sums[c] = 0.0
    for j in range(len(row)):
        without[j] = sums[labels[j]]
        sums[labels[j]] += row[j]
    for c in range(len(sums)):
        sums[c] = 0.0
    for j in range(len(row) - 1, -1, -1):
        without[j] += sums[labels[j]]
        sums[labels[j]] += row[j]


@inline
def _credit(
    own: int, omitted: int, labels: Any, classes: Classes, scratch: _Scratch, cells: Ints
) -> None:
    scores, best = scratch.scores, -np.inf
    for c in range(len(scores)):
        size = classes.bounds[c + 1] - classes.bounds[c] - (c == labels[own])
        lost = c == labels[omitted]
        scores[c] = (scratch.without[omitted] if lost else scratch.sums[c]) / (size - lost)
        best = max(best, scores[c])
    enough, count = best - abs(best) * TIE, 0
    for c in range(len(scores)):
        count += scores[c] >= enough
    for c in range(len(scores)):
        cells[c] += (scores[c] >= enough) * classes.shares[count]


@kernel
def _fill_counts(
    block: Floats,
    first_row: int,
    exponent: float,
    labels: Any,
    classes: Classes,
    first_omitted: int,
    scratch: _Scratch,
    counts: Ints,
) -> None:
    for own in range(first_row, first_row + len(block)):
        distances, dominating = block[own - first_row], NOBODY
        scale, _ = to_affinities(distances, own, NOBODY, exponent, scratch.row)
        _sum_classes(labels, scratch)
        for omitted in range(first_omitted, first_omitted + len(counts)):
            if omitted != own and dominating == NOBODY and distances[omitted] == scale:
                dominating = omitted
            elif omitted != own:
                cells = counts[omitted - first_omitted, labels[own]]
                _credit(own, omitted, labels, classes, scratch, cells)
        if dominating != NOBODY:
            to_affinities(distances, own, dominating, exponent, scratch.row)
            _sum_classes(labels, scratch)
            cells = counts[dominating - first_omitted, labels[own]]
            _credit(own, dominating, labels, classes, scratch, cells)


def confusions_without(
    block: Floats, first_row: int, exponent: float, labels: Any, classes: Classes, omitted: range
) -> Ints:
    """Return what the rows add to the confusion matrix, without each of some trials."""
    size = len(classes.per_own)
    scratch = _Scratch(*np.empty((2, len(labels))), *np.empty((2, size)))
    counts = np.zeros((len(omitted), size, size), np.int64)
    _fill_counts(block, first_row, exponent, labels, classes, omitted.start, scratch, counts)
    return counts
