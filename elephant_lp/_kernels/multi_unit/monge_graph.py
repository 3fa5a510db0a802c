"""The edges of a multi-unit matching in two subgraphs, of which few need to be looked at.

In the pooled subgraph any row meets any column, for the move and the relabelling. In the unit subgraph
a row meets the columns of its own unit, for the move alone. Each spike has a slot in both: first
all spikes in order of time, then all in order of unit and time.

Moves are convex, so each subgraph is a Monge array. Let row i' follow row i and hold column j' in some
subgraph. An edge of it from i to a column j after j' costs no less than the path i, j', i', j,
so no shortest path needs it; likewise to the left. A row therefore looks only at its hull: the
columns that span its own partner and those of the nearest holders on either side. If the edge from
i' to j is left out as well, j lies on the same side of that hull, which includes j'. So the
argument moves on in one direction and ends, even where ties have made edges cross.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints
from ..cost import Cost, is_slow_to_compute, move_cost
from ..support.jit import inline, routine, signed, unsigned
from ..support.simd import LANES, Vector, if_equal, load, read, write
from .assignment import NONE, Pair
from .move_memo import Memo, allocate_memo, forget, moves_from

FIRST_ROW = 1  # One sentinel slot lies before the rows, and one after.
FIRST_COLUMN = LANES  # Columns are padded, so that a vector may start a little outside a subgraph.
WINDOW = 2 * LANES  # The columns looked at in one go. Most hulls fit.
_LINES = 4  # Of the memo, for each slot of a row.


class Rows(NamedTuple):
    """Indexed by slot. A row goes by its pooled slot."""

    twin: Ints  # The slot in the unit subgraph.
    start: Ints  # The columns that the slot has edges to.
    stop: Ints
    nearest: Ints  # The first of them that is not earlier than the row.
    partner: Ints  # The column held in this slot's subgraph, or NONE.
    before: Ints  # The nearest slots on either side that hold a column.
    after: Ints
    edge_cost: Floats  # The cost of the row's edge, in whichever subgraph.


class Columns(NamedTuple):
    """Indexed by slot. Both slots of a column have the same price and partner."""

    twin: Ints
    partner: Ints
    times: Floats
    units: Floats
    price: Floats


class Graph(NamedTuple):
    rows: Rows
    columns: Columns
    memo: Memo
    unit_start: Ints  # Indexed by unit.
    unit_cursor: Ints


def allocate_graph(longest: int, n_units: int, cost: Cost) -> Graph:
    slots = 2 * (longest + WINDOW) + FIRST_COLUMN
    integers, floats = np.empty((9, slots), np.int64), np.empty((4, slots))
    rows = Rows._make([*integers[:7], floats[0]])
    columns = Columns._make([*integers[7:], *floats[1:]])
    memo = allocate_memo(cost, (_LINES + 1) * slots)
    return Graph(rows, columns, memo, *np.empty((2, n_units), np.int64))


@routine
def _highest(units: Floats) -> int:
    highest = 0
    for k in range(len(units)):
        highest = max(highest, signed(units[k]))
    return highest


@routine
def _sort_by_unit(
    units: Floats, n_units: int, slot: int, stops: Ints, slots: Ints, at: int
) -> None:
    """Deal out the slots from `slot` on, and write them to `slots` from `at` on."""
    for unit in range(n_units):
        stops[unit] = 0
    for k in range(len(units)):
        stops[unsigned(signed(units[k]))] += 1
    for unit in range(n_units):
        slot, stops[unit] = slot + stops[unit], slot
    for k in range(len(units)):
        unit = unsigned(signed(units[k]))
        slots[at + k] = stops[unit]
        stops[unit] += 1


@inline
def lay_out(pair: Pair, graph: Graph) -> None:
    """Fill both subgraphs, with nothing matched."""
    rows, columns, memo, starts, cursors = graph
    x, y = pair.x, pair.y
    n_units = max(_highest(pair.x_units), _highest(pair.y_units)) + 1
    by_unit = FIRST_COLUMN + len(y) + WINDOW
    end = by_unit + len(y) + WINDOW
    _sort_by_unit(pair.x_units, n_units, FIRST_ROW + len(x), cursors, rows.twin, FIRST_ROW)
    _sort_by_unit(pair.y_units, n_units, by_unit, cursors, columns.twin, FIRST_COLUMN)
    for unit in range(n_units):
        starts[unit] = cursors[unit - 1] if unit else by_unit

    forget(memo, _LINES * (FIRST_ROW + 2 * len(x)) + end // LANES)
    for slot in range(end):
        columns.times[slot], columns.units[slot] = np.inf, NONE
        columns.price[slot], columns.partner[slot] = 0.0, NONE
    for j in range(len(y)):
        twin = unsigned(columns.twin[FIRST_COLUMN + j])
        columns.times[FIRST_COLUMN + j] = columns.times[twin] = y[j]
        columns.twin[twin], columns.units[twin] = FIRST_COLUMN + j, pair.y_units[j]

    for i in range(len(x)):
        row, unit = FIRST_ROW + i, unsigned(signed(pair.x_units[i]))
        twin = unsigned(rows.twin[row])
        rows.start[row], rows.stop[row] = FIRST_COLUMN, FIRST_COLUMN + len(y)
        rows.start[twin], rows.stop[twin] = starts[unit], cursors[unit]
        rows.partner[row] = rows.partner[twin] = NONE
    rows.partner[0], rows.partner[FIRST_ROW + 2 * len(x)] = 0, end

    # Merge the trials without branches. Each unit's start moves on as its columns are passed.
    i = j = 0
    while i < len(x):
        write(rows.nearest, FIRST_ROW + i, FIRST_COLUMN + j)
        twin_nearest = read(starts, signed(read(pair.x_units, i)))
        write(rows.nearest, read(rows.twin, FIRST_ROW + i), twin_nearest)
        passed = read(columns.times, FIRST_COLUMN + j) < read(x, i)
        if j < len(y):
            starts[unsigned(signed(read(pair.y_units, j)))] += passed
        i, j = i + 1 - passed, j + passed


@inline
def move_to(pair: Pair, row: int, time: Vector) -> Vector:
    return move_cost(pair.cost, read(pair.x, row - FIRST_ROW) - time)


@inline
def moves_at(pair: Pair, columns: Columns, memo: Memo, row: int, slot: int, start: int) -> Vector:
    line = _LINES * slot + start // LANES
    return moves_from(pair, row - FIRST_ROW, columns.times, start, memo, line)


@inline
def window_start(pair: Pair, start: int) -> int:
    """Hulls drift, so the memo finds their moves again only if windows keep to a grid."""
    return start & -LANES if is_slow_to_compute(pair.cost) else start


@inline
def within_unit(pair: Pair, columns: Columns, row: int, start: int, moves: Vector) -> Vector:
    """Put inf in place of the moves to columns of other units."""
    return if_equal(load(columns.units, start), read(pair.x_units, row - FIRST_ROW), moves, np.inf)


@inline
def hull(rows: Rows, slot: int) -> tuple[int, int]:
    """Give the range of columns outside which every edge of a slot is dominated."""
    own = read(rows.partner, slot)
    left = read(rows.partner, read(rows.before, slot))
    right = read(rows.partner, read(rows.after, slot))
    start = signed(min(unsigned(own), unsigned(min(left, right))))  # Unsigned, NONE is greatest.
    stop = max(own, left, right) + 1
    return max(start, read(rows.start, slot)), min(stop, read(rows.stop, slot))


@inline
def set_price(columns: Columns, column: int, price: float) -> None:
    write(columns.price, column, price)
    write(columns.price, read(columns.twin, column), price)


@inline
def set_holder(columns: Columns, column: int, row: int) -> None:
    write(columns.partner, column, row)
    write(columns.partner, read(columns.twin, column), row)


@inline
def link_holders(rows: Rows, n_rows: int) -> None:
    """Find `before` and `after` for every slot."""
    last, holder = FIRST_ROW + 2 * n_rows, 0
    for slot in range(FIRST_ROW, last + 1):
        write(rows.before, slot, holder)
        holder = slot if read(rows.partner, slot) != NONE else holder
    for slot in range(last - 1, -1, -1):
        write(rows.after, slot, holder)
        holder = slot if read(rows.partner, slot) != NONE else holder


@inline
def set_partner(rows: Rows, slot: int, column: int) -> None:
    """Change what a slot holds, and keep the links to holders true."""
    leaves, was_empty = column == NONE, read(rows.partner, slot) == NONE
    write(rows.partner, slot, column)
    if leaves != was_empty:
        before, after = read(rows.before, slot), read(rows.after, slot)
        for other in range(before, slot):
            write(rows.after, other, after if leaves else slot)
        for other in range(slot + 1, after + 1):
            write(rows.before, other, before if leaves else slot)
