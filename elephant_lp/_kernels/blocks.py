"""From the costs that a distance kernel leaves in a block to the distances in a result.

For short trains these steps take as long as the distances themselves. Each is therefore one call
for all the matrices of a block, and works on parts that stay in the CPU's cache.
"""

from __future__ import annotations

import math

import numpy as np

from .._utils.arrays import Floats, Ints
from .support.jit import kernel, unsigned

_STRIP = 8  # Rows that are mirrored together: one cache line of each row below them.


@kernel
def _mirror(block: Floats, take_square_root: bool) -> None:
    """Give both sides of each pair the greater of their values, and root each pair once."""
    size = unsigned(block.shape[1])
    for k in range(len(block)):
        for top in range(unsigned(0), size, unsigned(_STRIP)):
            bottom = top + unsigned(_STRIP) if top + _STRIP < size else size
            for j in range(top, size):
                for i in range(top, bottom):
                    upper, lower = block[k, i, j], block[k, j, i]
                    block[k, i, j] = lower if lower > upper else upper
            if take_square_root:
                for i in range(top, bottom):
                    for j in range(top, size):
                        block[k, i, j] = math.sqrt(block[k, i, j])
            for j in range(bottom, size):
                for i in range(top, bottom):
                    block[k, j, i] = block[k, i, j]


def root(costs: Floats, p: float) -> Floats:
    """Turn d^p into d, in place."""
    if p == 1:
        return costs
    return np.sqrt(costs, out=costs) if p == 2 else np.power(costs, 1 / p, out=costs)


def finish_triangle(costs: Floats, p: float) -> Floats:
    """Turn d^p, with 0 on one side of some pairs, into symmetric distances, in place."""
    _mirror(costs, p == 2)
    return costs if p == 2 else root(costs, p)


@kernel
def store_block(
    values: Floats,
    targets: Ints,
    row_offsets: Ints,
    column_offsets: Ints,
    out: Floats,
    top: int,
    left: int,
) -> None:
    """Copy matrices into `out`, whose shape is (q, label costs, rows, columns), a row at a time.

    `values` is flat. For each ``(start, place)`` of `targets`, entry (top + i, left + j) of the
    matrix at that place gets ``values[start + row_offsets[i] + column_offsets[j]]``. With the two
    offsets exchanged, this stores the mirror image.
    """
    for target in range(len(targets)):
        start, place = targets[target, 0], targets[target, 1]
        at_q, at_label_cost = unsigned(place // out.shape[1]), unsigned(place % out.shape[1])
        for i in range(len(row_offsets)):
            row_start = start + row_offsets[i]
            for j in range(len(column_offsets)):
                value = values[unsigned(row_start + column_offsets[j])]
                out[at_q, at_label_cost, unsigned(top + i), unsigned(left + j)] = value
