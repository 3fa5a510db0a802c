"""The layout and the steps for classifying trials under many labellings at once.

A classifier needs, for each row i of a matrix and each class c, the sum of the row over the
columns of that class. A shuffle changes the classes and leaves the matrix, so the matrix is laid
out once in *strips*. A strip is eight rows, transposed so that each column is one vector:

    column 0: rows 0 to 7 | column 1: rows 0 to 7 | column 2: rows 0 to 7 | ...

Adding the vectors of a class's columns gives the sums of eight rows at once. A labelling thus
takes N^2 / 8 additions, however many classes there are.

A *pass* over a strip serves four labellings, so that no addition waits for the one before it. It
decides 32 cases: case 8 * k + i is row i of the strip under labelling k of the pass. A *group* of
two passes runs while the strip is in the nearest cache. A kernel takes these steps:

1. `sort_columns` lists the columns class by class, once for each group.
2. `class_sums` adds them up. From the sums, the classifier gives each case a score for each
   class, and a threshold that the best classes reach.
3. `find_winners` and `credit_winners` split each trial among those classes.

All labellings must have the same class sizes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints, bounds_of
from ..support.jit import inline, signed, unsigned
from ..support.simd import LANES, Vector, empty_aligned, if_less, load, read, spread, store
from .affinity import NO_TRIAL

PER_PASS = 4  # Labellings.
PER_GROUP = 2 * PER_PASS
CASES = PER_PASS * LANES  # Of one pass.

# Each winning class adds this and its own number to a case's verdict. The upper bits then count
# the winners, and the lower bits name the winner if there is only one.
_ONE_WINNER = 1 << 32


class Classes(NamedTuple):
    """The classes of the columns."""

    bounds: Ints  # Class c is bounds[c]:bounds[c + 1] of the columns, once they are sorted.
    per_other: Floats  # 1 / the columns of each class.
    per_own: Floats  # The same for a row of that class, whose own column is left out.
    shares: Ints  # What a trial gives to each of so many tied classes.


def classes_for(sizes: Ints, leave_out: bool, weight: int) -> Classes:
    """Describe classes of the given sizes. A whole trial counts as `weight`."""
    return Classes(
        bounds=bounds_of(sizes),
        per_other=1 / sizes.clip(1),
        per_own=1 / (sizes - leave_out).clip(1),
        shares=weight // np.arange(len(sizes) + 1).clip(1),
    )


class Strips(NamedTuple):
    """The same rows of each of a stack of matrices."""

    values: Floats  # (matrices, strips, columns * LANES).
    rows: int
    first_row: int  # The column of the first row's own trial, or NO_TRIAL for held-out rows.


def empty_strips(shape: tuple[int, ...], first_row: int) -> Strips:
    """Make room for distances of the shape (matrices, rows, columns)."""
    matrices, rows, columns = shape
    count = -(-rows // LANES)
    values = empty_aligned(matrices * count, columns * LANES)
    values = values.reshape(matrices, count, columns * LANES)
    if rows % LANES:
        values[:, -1] = 0.0  # The spare lanes are summed too, so they must hold numbers.
    return Strips(values=values, rows=rows, first_row=first_row)


class Scratch(NamedTuple):
    members: Any  # (passes, columns, PER_PASS): the columns by class, as offsets into a strip.
    cursors: Ints  # (classes,): where each class's next column goes in `members`.
    true_classes: Floats  # (passes, strips, CASES), or NO_TRIAL for held-out rows.
    scores: Floats  # (classes * CASES,): higher is nearer.
    thresholds: Floats  # (CASES,): the least score that ties with the best.
    verdicts: Floats  # (CASES,).


def scratch_for(strips: Strips, classes: Classes) -> Scratch:
    _, count, length = strips.values.shape
    n_classes = len(classes.per_own)
    passes = PER_GROUP // PER_PASS
    floats = empty_aligned(2 + n_classes, CASES)
    return Scratch(
        # A last pass with fewer than four labellings still follows the offsets of all four.
        members=np.zeros((passes, length // LANES, PER_PASS), np.uint32),
        cursors=np.empty(n_classes, np.int64),
        true_classes=np.full((passes, count, CASES), float(NO_TRIAL)),
        scores=floats[2:].ravel(),
        thresholds=floats[0],
        verdicts=floats[1],
    )


def empty_counts(strips: Strips, classes: Classes, labellings: int, by_row: bool) -> Ints:
    """Make room for confusion matrices, or if `by_row`, for each row's share in each class."""
    n_classes = len(classes.per_own)
    lines = strips.rows if by_row else n_classes
    return np.zeros((len(strips.values), labellings, lines, n_classes), np.int64)


@inline
def put_row(row: Floats, matrix: int, index: int, strips: Strips) -> None:
    strip = strips.values[matrix, index // LANES]
    lane = index % LANES
    for j in range(len(row)):
        strip[unsigned(j * LANES + lane)] = row[unsigned(j)]


@inline
def sort_columns(
    labels: Any, slot: int, strips: Strips, classes: Classes, scratch: Scratch
) -> None:
    """Enter labelling number `slot` of a group into `members` and `true_classes`."""
    members = scratch.members[slot // PER_PASS]
    cursors = scratch.cursors
    for c in range(len(cursors)):
        cursors[c] = classes.bounds[c]
    for j in range(len(labels)):
        c = unsigned(labels[unsigned(j)])
        place = cursors[c]
        members[unsigned(place), unsigned(slot % PER_PASS)] = j * LANES
        cursors[c] = place + 1
    if strips.first_row != NO_TRIAL:
        row_labels = labels[strips.first_row :]
        cases = scratch.true_classes[slot // PER_PASS]
        first_case = slot % PER_PASS * LANES
        in_full_strips = strips.rows & -LANES
        for top in range(0, in_full_strips, LANES):
            for lane in range(LANES):
                label = read(row_labels, top + lane)
                cases[unsigned(top // LANES), unsigned(first_case + lane)] = label
        for row in range(in_full_strips, strips.rows):
            cases[in_full_strips // LANES, first_case + row - in_full_strips] = row_labels[row]


@inline
def class_sums(
    strip: Floats, members: Any, start: int, stop: int
) -> tuple[Vector, Vector, Vector, Vector]:
    """Add up a stretch of the sorted columns, such as a class, under each labelling of a pass."""
    sum0 = sum1 = sum2 = sum3 = spread(0.0)
    for k in range(start, stop):
        offsets = members[unsigned(k)]
        sum0 = sum0 + load(strip, offsets[0])
        sum1 = sum1 + load(strip, offsets[1])
        sum2 = sum2 + load(strip, offsets[2])
        sum3 = sum3 + load(strip, offsets[3])
    return sum0, sum1, sum2, sum3


@inline
def find_winners(scratch: Scratch) -> None:
    """Note in each case's verdict the classes whose scores reach its threshold."""
    for case in range(0, CASES, LANES):
        store(scratch.verdicts, case, spread(0.0))
    for c in range(len(scratch.cursors)):
        for case in range(0, CASES, LANES):
            score = load(scratch.scores, c * CASES + case)
            lost = load(scratch.verdicts, case)
            won = lost + (_ONE_WINNER + c)
            threshold = load(scratch.thresholds, case)
            store(scratch.verdicts, case, if_less(score, threshold, lost, won))


@inline
def credit_winners(
    strip: int,
    slot: int,
    labels: Any,
    strips: Strips,
    classes: Classes,
    by_row: bool,
    scratch: Scratch,
    counts: Ints,
) -> None:
    """Count the trials of a strip, under labelling number `slot` of the group."""
    top = strip * LANES
    for row in range(top, min(top + LANES, strips.rows)):
        line = row if by_row else signed(read(labels, strips.first_row + row))
        cells = counts[unsigned(line)]
        case = slot % PER_PASS * LANES + row - top
        verdict = signed(read(scratch.verdicts, case))
        if verdict < 2 * _ONE_WINNER:
            cells[unsigned(verdict - _ONE_WINNER)] += classes.shares[1]
        else:
            share = read(classes.shares, verdict >> 32)
            threshold = read(scratch.thresholds, case)
            for c in range(len(cells)):
                cells[unsigned(c)] += share * (read(scratch.scores, c * CASES + case) >= threshold)
