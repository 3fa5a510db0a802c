"""The shift algorithm of Dubbs, Seiler and Magnasco.

The two trains are merged, and the unmatched spikes kept in a linked list. A shift is two list
neighbours from opposite trains. The spikes between them are a balanced block, matched in order;
taking the shift matches the block anew with both ends. Its marginal cost is the block's cost
with the ends less its cost without.

The paper always takes the cheapest shift. As marginal costs never fall, a shift that costs no
more than the shifts on either side of it will be taken whatever happens elsewhere. So one sweep
with a stack takes the same shifts, and needs no heap. Which shifts exist does not depend on q,
only which of them cost less than two unmatched spikes: one run serves many values of q.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints, Trains
from ..cost import UNMATCHED_PAIR, Cost, cost_for, move_cost, reach_for
from ..support.jit import inline, kernel, routine, signed, unsigned
from ..support.simd import minimum
from ..trains import column_at, compare, count_before, empty_block, first_slot, times_of
from .diagonals import DiagonalSums, allocate_sums, diagonal_cost, forget_sums

MOST_SPIKES = 2**31 - 4  # In a pair: positions are 32 bits wide, to stay in the CPU's cache.

_SPIKE = np.dtype(
    [
        ("before", np.uint32),  # The neighbours among the unmatched spikes.
        ("after", np.uint32),
        ("side", np.int32),  # The number of its piece between two cuts; negative for y.
        ("xs_before", np.uint32),  # How many spikes of x precede it.
        ("inner", np.float64),  # The cost of the matched block between `before` and it.
    ]
)
_SHIFT = np.dtype(
    [
        ("left", np.uint32),
        ("right", np.uint32),
        ("whole", np.float64),  # The cost of the block with both ends.
        ("marginal", np.float64),
    ]
)


class _Scratch(NamedTuple):
    spikes: Any  # In merged order from position 1, with a sentinel at either end.
    shifts: Any  # A stack of ever cheaper shifts, then a gap, then the shifts still to visit.
    marginals: Floats  # Of the shifts taken.
    sums: DiagonalSums


class _Sweep(NamedTuple):
    """Values of q in descending order. Costs are computed at the first and scaled down."""

    scales: Floats
    limits: Floats  # At each q, the marginal cost from which a shift does not pay.
    totals: Floats  # The marginal costs that pay from this q downwards,
    counts: Ints  # and their number.


@inline
def _set_shift(shift: Any, left: int, right: int, whole: float, marginal: float) -> None:
    shift.left, shift.right, shift.whole, shift.marginal = left, right, whole, marginal


@inline
def _merge(x: Floats, y: Floats, reach: float, spikes: Any, shifts: Any) -> int:
    """Link all spikes, cut at gaps beyond reach (Corollary 4), and list opposite neighbours."""
    i = j = last_side = 0
    last_time, piece, end = -np.inf, 1, 1
    for position in range(1, len(x) + len(y) + 1):
        x_time = x[unsigned(i)] if i < len(x) else np.inf
        y_time = y[unsigned(j)] if j < len(y) else np.inf
        from_x, time = signed(x_time <= y_time), minimum(x_time, y_time)
        piece += time - last_time > reach
        side = piece * (2 * from_x - 1)
        spike = spikes[unsigned(position)]
        spike.before, spike.after, spike.side = position - 1, position + 1, side
        spike.xs_before, spike.inner = i, 0.0
        _set_shift(shifts[unsigned(end)], position - 1, position, time - last_time, 0.0)
        end += side == -last_side
        i, j, last_time, last_side = i + from_x, j + 1 - from_x, time, side
    head, tail = spikes[0], spikes[len(x) + len(y) + 1]
    head.after, head.side = 1, 0
    tail.side, tail.inner = piece + 1, 0.0
    return end


@inline
def _price_first_shifts(shifts: Any, end: int, cost: Cost, limit: float) -> None:
    """Turn the gaps that `_merge` listed into costs, and keep the shifts that could pay."""
    kept = 1
    for index in range(1, end):
        shift = shifts[unsigned(index)]
        move = move_cost(cost, shift.whole)
        _set_shift(shifts[unsigned(kept)], shift.left, shift.right, move, move)
        kept += move < limit
    _set_shift(shifts[0], 0, 0, np.inf, np.inf)
    _set_shift(shifts[kept], 0, 0, np.inf, np.inf)


@routine
def _take_shifts(
    x: Floats, y: Floats, cost: Cost, reach: float, limit: float, scratch: _Scratch
) -> int:
    """Take every shift with a marginal cost below `limit` (Theorem 3), and count them."""
    spikes, shifts = scratch.spikes, scratch.shifts
    _price_first_shifts(shifts, _merge(x, y, reach, spikes, shifts), cost, limit)
    forget_sums(scratch.sums, len(x), len(y))
    top, ahead, taken = 0, 1, 0
    while True:
        shift, following = shifts[unsigned(top)], shifts[unsigned(ahead)]
        if following.marginal < shift.marginal:
            top, ahead = top + 1, ahead + 1
            shifts[unsigned(top)] = following
            continue
        if top == 0:
            return taken

        scratch.marginals[unsigned(taken)] = shift.marginal
        taken += 1
        left, right = spikes[shift.left], spikes[shift.right]
        first, last = spikes[left.before], spikes[right.after]
        first.after, last.before = right.after, left.before
        last.inner += left.inner + shift.whole

        # Shifts that shared a spike with this one are gone, and at most one takes their place.
        preceding = shifts[unsigned(top - 1)]
        lost_left, lost_right = preceding.right == shift.left, following.left == shift.right
        top, ahead = top - 1 - lost_left, ahead + lost_right
        if lost_left & lost_right:
            whole = preceding.whole + right.inner + following.whole  # All on one diagonal.
        elif (first.side == left.side) & (last.side == right.side):
            i, j = signed(first.xs_before), left.before - 1 - signed(first.xs_before)
            pairs = (signed(right.after) - left.before + 1) >> 1
            whole = diagonal_cost(x, y, i, j, pairs, cost, scratch.sums)
        else:
            continue
        if whole - last.inner < limit:
            ahead -= 1
            _set_shift(shifts[unsigned(ahead)], left.before, right.after, whole, whole - last.inner)


@inline
def _scan(marginals: Floats, spikes: int, sweep: _Sweep, costs: Floats) -> None:
    """Read d^p at every q off the marginal costs of one run."""
    for k in range(len(costs)):
        sweep.totals[k], sweep.counts[k] = 0.0, 0
    for index in range(len(marginals)):
        k = count_before(sweep.limits, marginals[index])
        sweep.totals[unsigned(k)] += marginals[index]
        sweep.counts[unsigned(k)] += 1
    total, unmatched = 0.0, spikes
    for k in range(len(costs)):
        total, unmatched = total + sweep.totals[k], unmatched - 2 * sweep.counts[k]
        costs[k] = total * sweep.scales[k] + unmatched


@kernel
def _fill_block(
    rows: Trains,
    columns: Trains,
    pattern: int,
    cost: Cost,
    reach: float,
    sweep: _Sweep,
    scratch: _Scratch,
    block: Floats,
) -> None:
    for row in range(block.shape[0]):
        for slot in range(first_slot(pattern, row), block.shape[1]):
            column = column_at(pattern, row, slot)
            x, y = times_of(rows, row), times_of(columns, column)
            if compare(x, y) > 0:
                x, y = y, x
            taken = _take_shifts(x, y, cost, reach, sweep.limits[-1], scratch)
            _scan(scratch.marginals[:taken], len(x) + len(y), sweep, block[row, slot])


@routine
def _list_partners(m: int, n: int, spikes: Any, partners: Ints) -> None:
    """Give each spike of y its index in x, or -1: the matched spikes pair off in order."""
    i = j = 0  # The first spikes of x and y that may still be matched.
    position = signed(spikes[0].after)
    while True:
        at_end = position > m + n
        xs = m if at_end else signed(spikes[position].xs_before)
        while j < position - 1 - xs:  # All between two unmatched spikes is a balanced block.
            partners[j] = i
            i, j = i + 1, j + 1
        if at_end:
            return
        if spikes[position].side > 0:
            i += 1
        else:
            partners[j] = -1
            j += 1
        position = signed(spikes[position].after)


@kernel
def _fill_partners(
    x: Floats, trains: Trains, cost: Cost, reach: float, scratch: _Scratch, partners: Ints
) -> None:
    for train in range(len(trains.bounds) - 1):
        y = times_of(trains, train)
        _take_shifts(x, y, cost, reach, UNMATCHED_PAIR, scratch)
        _list_partners(len(x), len(y), scratch.spikes, partners[trains.bounds[train] :])


def _allocate(m: int, n: int) -> _Scratch:
    if m + n > MOST_SPIKES:
        raise ValueError(f"A pair of trains has over {MOST_SPIKES} spikes; pass a window.")
    spikes, shifts = np.empty(m + n + 2, _SPIKE), np.empty(m + n + 2, _SHIFT)
    return _Scratch(spikes, shifts, np.empty(min(m, n)), allocate_sums(m, n))


def shift_costs(
    rows: Trains, columns: Trains, pattern: int, descending_q: Sequence[float], p: float
) -> Floats:
    """Return d^p with shape (q, rows, columns)."""
    size = len(descending_q)
    scales = (np.array(descending_q) / descending_q[0]) ** p
    sweep = _Sweep(scales, UNMATCHED_PAIR / scales, np.empty(size), np.empty(size, np.int64))
    cost, reach = cost_for(descending_q[0], p), reach_for(descending_q[-1], p)
    block = empty_block(rows, columns, pattern, size)
    scratch = _allocate(rows.longest, columns.longest)
    _fill_block(rows, columns, pattern, cost, reach, sweep, scratch, block)
    return np.ascontiguousarray(block.transpose(2, 0, 1))


def shift_partners(x: Floats, trains: Trains, q: float, p: float) -> Ints:
    """Align x to each of `trains`, and return each of their spikes' index in x, or -1."""
    partners, scratch = np.empty(len(trains.times), np.int64), _allocate(len(x), trains.longest)
    _fill_partners(x, trains, cost_for(q, p), reach_for(q, p), scratch, partners)
    return partners
