"""The banded dynamic programme, for one pair or for a pair in each vector lane.

The recurrence
--------------
This is the programme of Victor and Purpura (1996), "Nature and precision of temporal coding in
visual cortex: a metric-space analysis", Journal of Neurophysiology 76(2), 1310-1326, with each
move raised to the power p. It stays exact because a best matching has no crossing pairs (Dubbs,
Seiler and Magnasco 2010, Lemma 3). With G(i, j) the least cost of the first i spikes of x against
the first j of y::

    G(i, 0) = i,  G(0, j) = j
    G(i, j) = min(G(i - 1, j) + 1,  G(i, j - 1) + 1,  G(i - 1, j - 1) + (q |x_i - y_j|)^p)

and d^p = G(m, n). The spikes of x are the table's rows, and those of y its columns.

===================================  ======================================================
The recurrence                       Here
===================================  ======================================================
G(i, j) in the last row filled       ``table[j]``; only that row is kept
G(i - 1, j - 1)                      ``diagonal``
G(i - 1, j)                          ``above``
G(i, j - 1)                          ``left``; ``left0`` to ``left3`` for four rows at once
(q |x_i - y_j|)^p                    ``move``
===================================  ======================================================

The band
--------
Two spikes further apart than the reach 2^(1/p) / q are never matched. So a row needs only the
columns from ``start`` to ``stop``, and both only move right. Columns before ``start`` are never
read again. Beyond ``stop`` the row grows by 1 a column, and is written as the band gets there.

Every unmatched spike adds its 1 in a step of its own, inside the band or not. The result is
therefore, bit for bit, that of the full table: it is the same with or without lanes, whichever
trains share them, and with x and y exchanged.

The lanes
---------
Eight trains y, called a group, share a vector and meet one train x. Their band must cover the
bands of all eight, so trains of like length and timing are grouped. The same code runs on floats
for trains that are too few, too long or too unlike.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
from numba import typeof, types
from numba.extending import overload

from ..._utils.arrays import Floats, Ints, Trains
from ..cost import Cost, PowerCost, cost_for, move_cost, reach_for
from ..support.jit import INLINED, inline, kernel, routine
from ..support.simd import (
    LANES,
    empty_aligned,
    if_less,
    in_lane,
    lane_numbers,
    lanes_at_most,
    load,
    lowest_bit,
    minimum,
    read,
    spread,
    write,
)
from ..trains import PAIRED, TRIANGLE, band_width, empty_block, times_of

ROWS = 4  # Rows of the table in flight at once; a single row would wait on its own last cell.
_FEWEST_VECTORS_TO_GROUP = 8  # Below either, trains are ordered by their length alone.
_FEWEST_SPIKES_TO_GROUP = 12
LONGEST_IN_LANES = 1 << 15  # Longer trains wander too far apart to share a band.


class _Scratch(NamedTuple):
    columns: Floats  # (spikes, LANES): one train in each lane, padded with inf.
    table: Floats  # (spikes + 1, LANES)
    earliest: Floats  # The least time in each row of `columns`,
    latest: Floats  # and the greatest.
    single_table: Floats  # For a pair outside the lanes.


@inline
def cell(diagonal: Any, above: Any, left: Any, move: Any) -> Any:
    """Give G(i, j) from its three neighbours, for a float or a vector."""
    return minimum(minimum(above, left) + 1.0, diagonal + move)


def _moves(cost: Cost, x0: float, x1: float, x2: float, x3: float, time: Any) -> Any:
    """Give the moves of four rows to one column."""
    raise TypeError("_moves can be called from compiled code only")


def _moves_in_turn(cost: Any, x0: Any, x1: Any, x2: Any, x3: Any, time: Any) -> Any:
    first, second = move_cost(cost, x0 - time), move_cost(cost, x1 - time)
    return first, second, move_cost(cost, x2 - time), move_cost(cost, x3 - time)


def _moves_at_once(cost: Any, x0: Any, x1: Any, x2: Any, x3: Any, time: Any) -> Any:
    """A single pair leaves the lanes free, and four powers in them take the time of two."""
    lanes = lane_numbers()
    rows = if_less(lanes, 2, if_less(lanes, 1, x0, x1), if_less(lanes, 3, x2, x3))
    moves = move_cost(cost, rows - time)
    return in_lane(moves, 0), in_lane(moves, 1), in_lane(moves, 2), in_lane(moves, 3)


@overload(_moves, jit_options=INLINED)
def _select_moves(cost: Any, x0: Any, x1: Any, x2: Any, x3: Any, time: Any) -> Any:
    at_once = cost.instance_class is PowerCost and isinstance(time, types.Float)
    return _moves_at_once if at_once else _moves_in_turn


@inline
def _advance(
    x: Floats, row: int, y: Floats, start: int, stop: int, cost: Cost, table: Floats
) -> None:
    """Move the table down by ROWS rows, over the columns `start` to `stop`."""
    x0 = x[row] if row >= 0 else -np.inf
    x1 = x[row + 1] if row >= -1 else -np.inf
    x2 = x[row + 2] if row >= -2 else -np.inf
    x3 = x[row + 3]
    diagonal = read(table, start)
    left0 = diagonal + 1.0
    left1 = left0 + 1.0
    left2 = left1 + 1.0
    left3 = left2 + 1.0
    write(table, start, left3)
    for j in range(start, stop):
        time, above = read(y, j), read(table, j + 1)
        move0, move1, move2, move3 = _moves(cost, x0, x1, x2, x3, time)
        cell0 = cell(diagonal, above, left0, move0)
        cell1 = cell(left0, cell0, left1, move1)
        cell2 = cell(left1, cell1, left2, move2)
        left3 = cell(left2, cell2, left3, move3)
        write(table, j + 1, left3)
        diagonal, left0, left1, left2 = above, cell0, cell1, cell2


@inline
def _extend_row(stop: int, width: int, table: Floats) -> None:
    """Continue the row from column `stop` to `width`, with spikes of y that stay unmatched."""
    edge = read(table, stop)
    for j in range(stop, width):
        edge = edge + 1.0
        write(table, j + 1, edge)


@inline
def _fill_singly(x: Floats, y: Floats, cost: Cost, reach: float, table: Floats) -> None:
    """Leave the last row of G for one pair in `table`."""
    table[0] = -padding(x)
    start = stop = 0
    for row in range(-padding(x), len(x), ROWS):
        first, last = x[row if row > 0 else 0], x[row + ROWS - 1]
        edge = read(table, stop)
        while stop < len(y) and read(y, stop) - last <= reach:
            stop += 1
            edge = edge + 1.0
            write(table, stop, edge)
        while start < stop and first - read(y, start) > reach:
            start += 1
        _advance(x, row, y, start, stop, cost, table)
    _extend_row(stop, len(y), table)


@inline
def _fill_lanes(x: Floats, width: int, cost: Cost, reach: float, scratch: _Scratch) -> None:
    """Leave the last row of G, for x against the train in each lane, in ``scratch.table``.

    The band's edges move up to LANES columns at a time. One by one, each would be mispredicted.
    """
    table = scratch.table
    start = stop = 0
    write(table, 0, spread(-padding(x)))
    for row in range(-padding(x), len(x), ROWS):
        first, last = read(x, row if row > 0 else 0), read(x, row + ROWS - 1)
        gained = lost = LANES
        while gained == LANES:
            _extend_row(stop, stop + LANES, table)
            gained = lowest_bit(~lanes_at_most(load(scratch.earliest, stop) - last, reach))
            stop += gained
        while lost == LANES:
            near = lanes_at_most(first - load(scratch.latest, start), reach)
            lost = lowest_bit(near | 1 << LANES)
            start += lost
        _advance(x, row, scratch.columns, start, stop, cost, table)
    _extend_row(stop, width, table)


@inline
def padding(x: Floats) -> int:
    """Count the rows at minus infinity that make x a multiple of ROWS. Each costs exactly 1."""
    return -len(x) & (ROWS - 1)


@routine
def _pair_cost(x: Floats, y: Floats, cost: Cost, reach: float, table: Floats) -> float:
    if len(x) > len(y):
        x, y = y, x
    _fill_singly(x, y, cost, reach, table)
    return table[len(y)]


@routine
def _load_lanes(trains: Trains, group: Ints, width: int, scratch: _Scratch) -> None:
    for j in range(width):
        scratch.earliest[j], scratch.latest[j] = np.inf, -np.inf
    for j in range(width, width + LANES):  # Neither edge of the band passes these.
        scratch.earliest[j], scratch.latest[j] = np.nan, np.inf
    for lane in range(LANES):
        y = times_of(trains, group[lane if lane < len(group) else 0])
        for j in range(width):
            time = y[j] if j < len(y) else np.inf
            scratch.columns[j, lane] = time
            scratch.earliest[j] = minimum(scratch.earliest[j], time)
            # The padding keeps the band from leaving behind the column in which a lane ends.
            scratch.latest[j] = -minimum(-scratch.latest[j], -time)


@routine
def _longest_in(trains: Trains, group: Ints) -> int:
    longest = group[0]
    for k in range(1, len(group)):
        if len(times_of(trains, group[k])) > len(times_of(trains, longest)):
            longest = group[k]
    return longest


@routine
def _prepare_lanes(
    trains: Trains, group: Ints, longest: Floats, reach: float, scratch: _Scratch
) -> bool:
    """Load a group into the lanes, unless its shared band is wider than its own bands together."""
    width = len(longest)
    if len(group) == 1 or width == 0 or width + LANES > len(scratch.earliest):
        return False
    _load_lanes(trains, group, width, scratch)
    earliest, latest = scratch.earliest[:width], scratch.latest[:width]
    shared = band_width(earliest, earliest, latest, reach)
    return shared + 2 * ROWS < len(group) * (
        band_width(longest, longest, longest, reach) + 2 * ROWS
    )


@kernel
def _fill_block(
    first: Trains,
    first_order: Ints,
    second: Trains,
    second_order: Ints,
    triangle: bool,
    cost: Cost,
    reach: float,
    scratch: _Scratch,
    block: Floats,
) -> None:
    for position in range(1 if triangle else 0, len(first_order), LANES):
        group = first_order[position : position + LANES]
        longest = times_of(first, _longest_in(first, group))
        width = len(longest)
        in_lanes = _prepare_lanes(first, group, longest, reach, scratch)
        for rank in range(position + len(group) - 1 if triangle else len(second_order)):
            other = second_order[rank]
            x = times_of(second, other)
            if in_lanes:
                _fill_lanes(x, width, cost, reach, scratch)
                for lane in range(len(group)):
                    train = group[lane]
                    count = first.bounds[train + 1] - first.bounds[train]
                    block[train, other] = scratch.table[count, lane]
            else:
                for lane in range(len(group)):
                    if not triangle or position + lane > rank:
                        y = times_of(first, group[lane])
                        block[group[lane], other] = _pair_cost(
                            x, y, cost, reach, scratch.single_table
                        )


@kernel
def _fill_paired(
    rows: Trains, columns: Trains, cost: Cost, reach: float, table: Floats, block: Floats
) -> None:
    for row in range(len(block)):
        block[row, 0] = _pair_cost(times_of(rows, row), times_of(columns, row), cost, reach, table)


def _lanes(width: int) -> dict[str, Floats]:
    columns, table = empty_aligned(2, (width + LANES + 1) * LANES).reshape(2, -1, LANES)
    earliest, latest = np.empty((2, width + LANES))
    return {"columns": columns, "table": table, "earliest": earliest, "latest": latest}


_NO_LANES = _lanes(0)  # Never written, so threads can share it.


def _allocate(rows: Trains, columns: Trains, triangle: bool) -> _Scratch:
    longest = rows.longest
    single_table = np.empty(max(longest, 0 if triangle else columns.longest) + 1)
    lanes = _lanes(min(longest, LONGEST_IN_LANES)) if rows.size - triangle > 1 else _NO_LANES
    return _Scratch(**lanes, single_table=single_table)


def _alike_in_turn(trains: Trains, triangle: bool) -> Ints:
    """Order trains so that those in one vector keep step, and their shared band is narrow.

    They are cut into slabs of like length. Within a slab, those that fire early go together.
    """
    counts = trains.counts
    order = counts.argsort()
    vectors = trains.size // LANES
    if (
        vectors < _FEWEST_VECTORS_TO_GROUP
        or len(trains.times) < _FEWEST_SPIKES_TO_GROUP * trains.size
    ):
        return order
    sums = np.add.reduceat(np.append(trains.times, 0.0), trains.bounds[:-1])
    slabs = (np.arange(trains.size) - triangle) // (LANES * int(math.sqrt(vectors / 2)))
    return order[np.lexsort(((sums / counts.clip(1))[order], slabs))]


def band_costs(rows: Trains, columns: Trains, pattern: int, q: float, p: float) -> Floats:
    """Return d^p for a block of pairs."""
    if rows.size < min(LANES, columns.size):
        return np.ascontiguousarray(band_costs(columns, rows, pattern, q, p).T)
    block = empty_block(rows, columns, pattern)
    triangle = pattern == TRIANGLE
    cost, reach = cost_for(q, p), reach_for(q, p)
    if pattern == PAIRED:
        table = np.empty(max(rows.longest, columns.longest) + 1)
        _fill_paired(rows, columns, cost, reach, table, block)
        return block
    order = _alike_in_turn(rows, triangle)
    column_order = order if triangle else np.arange(columns.size)
    scratch = _allocate(rows, columns, triangle)
    _fill_block(rows, order, columns, column_order, triangle, cost, reach, scratch, block)
    return np.maximum(block, block.T) if triangle else block


@kernel
def _split_cost(times: Floats, bounds: Ints, cost: Cost, reach: float, table: Floats) -> float:
    return _pair_cost(times[: bounds[1]], times[bounds[1] :], cost, reach, table)


@lru_cache(64)
def _lone_kernel(q: float, p: float) -> tuple[Any, Cost, float]:
    """Find the compiled code once: choosing it by its arguments takes as long as running it."""
    cost = cost_for(q, p)
    floats = types.float64[::1]
    signature = floats, types.int64[::1], typeof(cost), types.float64, floats
    return cast(Any, _split_cost).compile(signature), cost, reach_for(q, p)


def lone_pair_cost(times: Floats, bounds: Ints, q: float, p: float) -> float:
    """Return d^p of two freshly packed trains, with the least Python around it."""
    compiled, cost, reach = _lone_kernel(q, p)
    return compiled(times, bounds, cost, reach, np.empty(len(times) + 1))
