"""Confusion matrices in fixed point, and their information.

A trial counts as a whole number that every small number of tied classes divides. Sums are then
exact, and the same however the trials were split among threads.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._utils.arrays import Floats, Ints
from ..support.jit import inline, kernel, unsigned
from ..support.power import binary_logarithm
from ..support.simd import LANES, if_less, lane_numbers, lane_sum, load, read, spread, write

_DIVISIBLE = math.lcm(*range(1, 23))


def weight_for(trials: int) -> int:
    """Return what one trial counts, so that all of them together still fit 63 bits."""
    return _DIVISIBLE << (62 - (_DIVISIBLE * trials).bit_length())


@kernel
def _tally(shares: Ints, labellings: Any, first_row: int, counts: Ints) -> None:
    for k in range(len(labellings)):
        for row in range(len(shares)):
            cells = counts[k, labellings[k, first_row + row]]
            for column in range(len(cells)):
                cells[unsigned(column)] += shares[row, unsigned(column)]


def tally(shares: Ints, labellings: Any, first_row: int = 0) -> Ints:
    """Add up the shares of some trials by their true class, under each labelling."""
    counts = np.zeros((len(labellings), shares.shape[1], shares.shape[1]), np.int64)
    _tally(shares, labellings, first_row, counts)
    return counts


@inline
def _list_cells(counts: Ints, columns: Ints, used: Ints, cells: Floats, expected: Floats) -> int:
    """List the cells that are not empty, and for each its row's sum times its column's."""
    classes, listed = len(columns), 0
    for column in range(classes):
        columns[column] = 0
    for row in range(classes):
        for column in range(classes):
            columns[unsigned(column)] += counts[unsigned(row), unsigned(column)]
    for row in range(classes):
        line, size, n_used = counts[row], 0, 0
        for column in range(classes):  # Without a branch, which would be mispredicted.
            size += read(line, column)
            write(used, n_used, column)
            n_used += read(line, column) != 0
        for index in range(n_used):
            write(cells, listed + index, read(line, read(used, index)))
            write(expected, listed + index, float(size) * read(columns, read(used, index)))
        listed += n_used
    return listed


@kernel
def _fill_information(counts: Ints, integers: Ints, floats: Floats, bits: Floats) -> None:
    columns, cells, expected = integers[0], floats[0], floats[1]
    for k in range(len(counts)):
        listed, total = _list_cells(counts[k], columns, integers[1], cells, expected), 0
        for column in range(len(columns)):
            total += columns[column]
        weighted = spread(0.0)
        for start in range(0, listed, LANES):
            left, cell = listed - start, load(cells, start)
            ratios = if_less(lane_numbers(), left, cell * total / load(expected, start), 1.0)
            weighted = weighted + cell * binary_logarithm(ratios)
        bits[k] = max(0.0, lane_sum(weighted) / total)


def information(counts: Ints) -> Floats:
    """Return the plug-in information of each of a stack of confusion matrices, in bits."""
    bits, classes = np.empty(len(counts)), counts.shape[-1]
    floats = np.ones((2, classes**2 + LANES))
    _fill_information(counts, np.empty((2, classes), np.int64), floats, bits)
    return bits
