"""The entry points: blocks of multi-unit distances, and the matching of one pair.

The two trials of a pair are put in a fixed order, and `choice.py` looks at nothing else. So a value
depends neither on its block nor on which trial came first. Each solver has a kernel of its own, so
that small trials never wait for the Monge solver to compile.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints, Trains
from ..cost import Cost, cost_for, reach_for
from ..support.jit import kernel, routine, view
from ..trains import (
    PAIRED,
    column_at,
    compare,
    empty_block,
    first_slot,
    times_of,
    units_of,
)
from . import monge_solver, scan_solver
from .assignment import NONE, Pair
from .choice import Thresholds, starting_limit, suits_monge, thresholds_for

_LEFT_OVER = -1.0  # Stands in a block for a pair that is left to the Monge solver.


class _Setting(NamedTuple):
    relabel: float
    reach: float
    thresholds: Thresholds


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
            if suits_monge(pair, setting.thresholds):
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
                limit = starting_limit(pair, setting.thresholds)
                block[row, slot] = monge_solver.solve(pair, limit, scratch)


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
    setting = _Setting(relabel, reach_for(q, p), thresholds_for(q, p, relabel))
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
