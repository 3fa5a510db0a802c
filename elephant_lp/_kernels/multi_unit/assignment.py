"""The matching problem of two multi-unit trials, and what its two searches have in common.

The spikes of x are the rows and those of y the columns. Each column has a price, 0 while it is
free. Every matched row holds the column for which edge plus price is least, and a row stays
unmatched only if none is below UNMATCHED_PAIR. A matching with such prices is optimal. A greedy
pass settles most rows. The others enter one at a time, each by a Dijkstra search over reduced
costs that ends at a free column or by leaving some row unmatched.
"""

from __future__ import annotations

from typing import NamedTuple

from ..._utils.arrays import Floats
from ..cost import Cost
from ..support.jit import inline

NONE = -1
_GOLDEN_FRACTION = 0.381966


class Pair(NamedTuple):
    """One problem. The searches are quickest if x has no more spikes than y."""

    x: Floats
    x_units: Floats
    y: Floats
    y_units: Floats
    cost: Cost
    relabel: float  # What a pair from different units costs on top of its move.
    reach: float


@inline
def golden_stride(count: int) -> tuple[int, int]:
    """Give a power of two and a step that visits all numbers below it, evenly at any moment.

    Searches are shortest when the free columns run out evenly, so rows enter in that order.
    """
    period = 1
    while period < count:
        period *= 2
    return period, int(period * _GOLDEN_FRACTION) | 1
