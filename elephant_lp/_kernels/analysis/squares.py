"""The product of a symmetric matrix of squared distances with a vector, without forming it."""

from __future__ import annotations

from ..._utils.arrays import Floats
from ..support.jit import kernel, unsigned
from ..support.simd import LANES, lane_sum, load, spread, store


@kernel
def add_squared_product(block: Floats, first_row: int, vector: Floats, product: Floats) -> None:
    """Add what some rows give. Only their part below the diagonal is read, and counts twice."""
    for i in range(len(block)):
        row, own = block[i], first_row + i
        totals, weight, whole = spread(0.0), vector[own], own & -LANES
        for j in range(0, whole, LANES):
            squares = load(row, j) * load(row, j)
            totals = totals + squares * load(vector, j)
            store(product, j, load(product, j) + squares * weight)
        total = lane_sum(totals)
        for j in range(whole, own):
            square = row[unsigned(j)] * row[unsigned(j)]
            total += square * vector[unsigned(j)]
            product[unsigned(j)] += square * weight
        product[own] += total
