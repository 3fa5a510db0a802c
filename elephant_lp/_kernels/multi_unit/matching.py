"""The entry points: blocks of multi-unit distances, and the matching of one pair.

Each pair gets the solver and the start that suit it. Both choices look at the pair alone, so a
value depends neither on its block nor on which trial came first. Each solver has a kernel of its
own, so that small trials never wait for the Monge solver to compile.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints, Trains
from ..cost import Cost, cost_for, reach_for
from ..support.jit import inline, kernel, routine, view
from ..trains import (
    PAIRED,
    band_width,
    column_at,
    compare,
    empty_block,
    first_slot,
    times_of,
    units_of,
)
from . import monge_solver, scan_solver
from .assignment import NONE, Pair
from .starting_prices import crowding

# These constants are fitted to timings of simulated and recorded populations. They decide how long
# a pair takes, and change its distance by rounding at most.

# With this many columns within reach of a row, both solvers are as quick on large trials.
_BREAK_EVEN = 30.0
_SMALL_TRIAL = 480  # At this many spikes it takes twice as many.

# Starting prices pay if, of n rows, over _FEW_ROWS + _BY_CHANCE * sqrt(n) are crowded out.
_FEW_ROWS = 12.0
_BY_CHANCE = 0.4
# A move that is short beside label_cost / q is absorbed within the units, and raises few prices.
# Below p = 2 the pooled prices overrate short moves more, so longer ones count as short.
_SLACK, _SLACK_BELOW_SQUARE = 0.05, 0.2

_LEFT_OVER = -1.0  # Stands in a block for a pair that is left to the Monge solver.


class _Setting(NamedTuple):
    relabel: float
    reach: float
    break_even: float
    few_rows: float
    slack: float  # The time that a row can move without counting as crowded out.


@inline
def _suits_monge(pair: Pair, break_even: float) -> bool:
    """Weigh the edges within reach against the work of laying out the columns."""
    enough = break_even * (len(pair.y) + _SMALL_TRIAL)
    if len(pair.x) * len(pair.y) <= max(enough, 0.0):  # Small pairs are spared the estimate.
        return False
    return len(pair.x) * band_width(pair.x, pair.y, pair.y, pair.reach) > enough


@inline
def _suits_starting_prices(pair: Pair, setting: _Setting) -> bool:
    return crowding(pair, setting.slack) > setting.few_rows + _BY_CHANCE * math.sqrt(len(pair.x))


@routine
def _is_reversed(rows: Trains, columns: Trains, row: int, column: int) -> bool:
    """Tell whether the first trial gives the columns: the one with more spikes does."""
    by_times = compare(times_of(rows, row), times_of(columns, column))
    return (by_times or compare(units_of(rows, row), units_of(columns, column))) > 0


@view
def _pair_at(
    rows: Trains, columns: Trains, row: int, column: int, cost: Cost, setting: _Setting
) -> Pair:
    x, x_units = times_of(rows, row), units_of(rows, row)
    y, y_units = times_of(columns, column), units_of(columns, column)
    if _is_reversed(rows, columns, row, column):
        x, x_units, y, y_units = y, y_units, x, x_units
    return Pair(x, x_units, y, y_units, cost, setting.relabel, setting.reach)


@kernel
def _fill_by_scanning(
    rows: Trains,
    columns: Trains,
    pattern: int,
    cost: Cost,
    setting: _Setting,
    scratch: scan_solver.Scratch,
    block: Floats,
) -> bool:
    """Solve the pairs that suit the scanning solver, and tell whether that was all of them."""
    complete = True
    for row in range(block.shape[0]):
        for slot in range(first_slot(pattern, row), block.shape[1]):
            pair = _pair_at(rows, columns, row, column_at(pattern, row, slot), cost, setting)
            if _suits_monge(pair, setting.break_even):
                block[row, slot] = _LEFT_OVER
                complete = False
            else:
                block[row, slot] = scan_solver.solve(pair, scratch)
    return complete


@kernel
def _fill_by_monge(
    rows: Trains,
    columns: Trains,
    pattern: int,
    cost: Cost,
    setting: _Setting,
    scratch: monge_solver.Scratch,
    block: Floats,
) -> None:
    for row in range(block.shape[0]):
        for slot in range(block.shape[1]):
            if block[row, slot] == _LEFT_OVER:
                pair = _pair_at(rows, columns, row, column_at(pattern, row, slot), cost, setting)
                from_pooled = _suits_starting_prices(pair, setting)
                block[row, slot] = monge_solver.solve(pair, from_pooled, scratch)


@kernel
def _comes_second(a: Trains, b: Trains) -> bool:
    return _is_reversed(a, b, 0, 0)


def _solve(
    rows: Trains, columns: Trains, pattern: int, q: float, p: float, relabel: float
) -> tuple[Floats, Callable[[int], Ints]]:
    """Return the block, and a way to read the matching if it holds one pair."""
    block = empty_block(rows, columns, pattern)
    longest = max(rows.longest, columns.longest)
    cost = cost_for(q, p)
    slack = (_SLACK if p >= 2 else _SLACK_BELOW_SQUARE) * relabel ** (1 / p) / q
    setting = _Setting(
        relabel=relabel,
        reach=reach_for(q, p),
        break_even=_BREAK_EVEN,
        few_rows=_FEW_ROWS,
        slack=slack,
    )
    scan = scan_solver.allocate(longest, cost)
    if _fill_by_scanning(rows, columns, pattern, cost, setting, scan, block):
        return block, partial(scan_solver.partners, scan)
    n_units = int(max(rows.units.max(), columns.units.max())) + 1
    monge = monge_solver.allocate(longest, n_units, cost)
    _fill_by_monge(rows, columns, pattern, cost, setting, monge, block)
    return block, partial(monge_solver.partners, monge)


def matching_costs(
    rows: Trains, columns: Trains, pattern: int, q: float, p: float, relabel: float
) -> Floats:
    """Return d^p for a block of pairs of trials."""
    return _solve(rows, columns, pattern, q, p, relabel)[0]


def matching_pairs(a: Trains, b: Trains, q: float, p: float, relabel: float) -> tuple[Ints, Ints]:
    """Return the matched indices of two single trials in an optimal matching."""
    a_is_columns = _comes_second(a, b)
    _, partners_of = _solve(a, b, PAIRED, q, p, relabel)
    partners = partners_of(max(len(a.times), len(b.times)))
    matched = np.flatnonzero(partners != NONE)
    in_a, in_b = (matched, partners[matched]) if a_is_columns else (partners[matched], matched)
    order = in_a.argsort()
    return in_a[order], in_b[order]
