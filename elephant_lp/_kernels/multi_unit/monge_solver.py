"""The solver for many edges within reach. `assignment.py` has the method."""

from __future__ import annotations

import numpy as np

from ..._utils.arrays import Ints
from ..cost import UNMATCHED_PAIR
from ..support.jit import inline, routine
from ..support.simd import (
    LANES,
    lane_minimum,
    lanes_at_most,
    load,
    lowest_bit,
    minimum,
    read,
    write,
)
from .assignment import NONE, Pair
from .monge_graph import (
    FIRST_COLUMN,
    FIRST_ROW,
    Columns,
    Rows,
    lay_out,
    move_to,
    set_holder,
    set_price,
    within_unit,
)
from .monge_search import SearchScratch as Scratch
from .monge_search import allocate_search, enter_rows, without_lane

allocate = allocate_search


def partners(scratch: Scratch, n_columns: int) -> Ints:
    """Give each column's row, or NONE, in the matching that `solve` left."""
    slots = scratch.graph.columns.partner[FIRST_COLUMN : FIRST_COLUMN + n_columns]
    return np.where(slots == NONE, NONE, slots - FIRST_ROW)


@inline
def _match_greedily(pair: Pair, rows: Rows, columns: Columns, waiting: Ints) -> tuple[int, float]:
    """Give each row its cheapest column if that is free. Return the rows left and the cost."""
    count = 0
    spent = float(abs(len(pair.y) - len(pair.x)))  # So many spikes must stay unmatched.
    for row in range(FIRST_ROW, FIRST_ROW + len(pair.x)):
        twin = read(rows.twin, row)
        unit_start = read(rows.nearest, twin) - LANES // 2
        pooled_start = read(rows.nearest, row) - LANES // 2
        moves = move_to(pair, row, load(columns.times, unit_start))
        own = within_unit(pair, columns, row, unit_start, moves)
        pooled = move_to(pair, row, load(columns.times, pooled_start)) + pair.relabel
        cheapest = lane_minimum(minimum(own, pooled))
        if cheapest >= UNMATCHED_PAIR:
            continue
        lane = lowest_bit(lanes_at_most(own, cheapest) | lanes_at_most(pooled, cheapest) << LANES)
        slot = twin if lane < LANES else row
        column = lane + (unit_start if lane < LANES else pooled_start - LANES)
        if read(columns.partner, column) != NONE:
            write(waiting, count, row)
            count += 1
            continue
        spent += cheapest
        write(rows.partner, slot, column)
        write(rows.edge_cost, row, cheapest)
        set_holder(columns, column, row)
        runner_up = lane_minimum(
            minimum(without_lane(own, lane), without_lane(pooled, lane - LANES))
        )
        set_price(columns, column, minimum(minimum(runner_up, UNMATCHED_PAIR) - cheapest, spent))
    return count, spent


@routine
def solve(pair: Pair, scratch: Scratch) -> float:
    """Leave an optimal matching in the scratch, and return its cost."""
    rows, columns = scratch.graph.rows, scratch.graph.columns
    lay_out(pair, scratch.graph)
    waiting, spent = _match_greedily(pair, rows, columns, scratch.waiting)
    enter_rows(pair, waiting, spent, scratch)

    total = 0.0
    unmatched = len(pair.x) + len(pair.y)
    for column in range(FIRST_COLUMN, FIRST_COLUMN + len(pair.y)):
        if columns.partner[column] != NONE:
            total += read(rows.edge_cost, columns.partner[column])
            unmatched -= 2
    return total + unmatched
