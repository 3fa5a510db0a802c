"""The two limits of q, at which a distance is a matter of counting.

At q = 0 all spikes of a trial form one group, within which moves are free. At q = inf the groups
are the spikes that share a time. In a group, spikes first pair off within their unit. What is
left pairs off across units, at the cost `relabel`, which is at most 2.
"""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Floats, Ints, Trains
from .cost import UNMATCHED_PAIR
from .support.jit import kernel, routine
from .trains import PAIRED, column_at, empty_block, first_slot, times_of, units_of


def count_costs(
    rows: Trains, columns: Trains, pattern: int, n_units: int, relabel: float
) -> Floats:
    """Return d^p at q = 0 for a block of pairs."""
    along = (-1, 1) if pattern == PAIRED else (1, -1)  # How the columns broadcast against the rows.
    surplus = np.abs(rows.counts[:, None] - columns.counts.reshape(along)).astype(np.float64)
    if relabel == 0:
        return surplus
    left_over = np.zeros_like(surplus)  # The spikes without a partner in their own unit.
    for mine, theirs in zip(rows.unit_counts(n_units), columns.unit_counts(n_units), strict=True):
        left_over += np.abs(mine[:, None] - theirs.reshape(along))
    # The surplus stays unmatched, and the rest pairs off across units.
    return surplus + (left_over - surplus) / 2 * relabel


@routine
def _same_unit_pairs(x_units: Floats, y_units: Floats) -> int:
    """Count the pairs that two groups, each sorted by unit, can form within units."""
    i = j = 0
    pairs = 0
    while i < len(x_units) and j < len(y_units):
        pairs += x_units[i] == y_units[j]
        i, j = i + (x_units[i] <= y_units[j]), j + (y_units[j] <= x_units[i])
    return pairs


@routine
def _coincidence_cost(
    x: Floats, x_units: Floats, y: Floats, y_units: Floats, relabel: float
) -> float:
    """Return d^p of one pair at q = inf, by walking through both trains in order of time."""
    i = j = 0
    pairs = relabelled = 0
    while i < len(x) and j < len(y):
        if x[i] != y[j]:
            i, j = i + (x[i] < y[j]), j + (y[j] < x[i])
            continue
        time = x[i]
        first_i, first_j = i, j
        while i < len(x) and x[i] == time:
            i += 1
        while j < len(y) and y[j] == time:
            j += 1
        together = min(i - first_i, j - first_j)
        pairs += together
        if relabel > 0:
            relabelled += together - _same_unit_pairs(x_units[first_i:i], y_units[first_j:j])
    return len(x) + len(y) - 2 * pairs + relabelled * relabel


@kernel
def _fill_block(rows: Trains, columns: Trains, pattern: int, relabel: float, block: Floats) -> None:
    for row in range(block.shape[0]):
        x, x_units = times_of(rows, row), units_of(rows, row)
        for slot in range(first_slot(pattern, row), block.shape[1]):
            column = column_at(pattern, row, slot)
            y, y_units = times_of(columns, column), units_of(columns, column)
            block[row, slot] = _coincidence_cost(x, x_units, y, y_units, relabel)


def coincidence_costs(rows: Trains, columns: Trains, pattern: int, relabel: float) -> Floats:
    """Return d^p at q = inf for a block of pairs."""
    block = empty_block(rows, columns, pattern)
    _fill_block(rows, columns, pattern, relabel, block)
    return block


def _pair_off(keys_a: Ints, keys_b: Ints) -> tuple[Ints, Ints]:
    """Match the k-th occurrence of each key in a with its k-th occurrence in b."""
    order_a, order_b = keys_a.argsort(kind="stable"), keys_b.argsort(kind="stable")
    a, b = keys_a[order_a], keys_b[order_b]
    occurrence = np.arange(len(a)) - a.searchsorted(a)
    partners = b.searchsorted(a) + occurrence
    found = partners < b.searchsorted(a, side="right")
    return order_a[found], order_b[partners[found]]


def counting_pairs(a: Trains, b: Trains, q: float, relabel: float) -> tuple[Ints, Ints]:
    """Return the matched indices of two single trials at q = 0 or q = inf."""
    times = np.concatenate([a.times, b.times])
    split = len(a.times)
    groups = np.unique(times, return_inverse=True)[1] if q else np.zeros(len(times), np.int64)
    if relabel == 0:
        return _pair_off(groups[:split], groups[split:])
    units = np.concatenate([a.units, b.units]).astype(np.int64)
    keys = groups * (units.max(initial=0) + 1) + units
    in_a, in_b = _pair_off(keys[:split], keys[split:])
    if relabel >= UNMATCHED_PAIR:
        return in_a, in_b
    free_a = np.delete(np.arange(split), in_a)
    free_b = np.delete(np.arange(len(b.times)), in_b)
    more_a, more_b = _pair_off(groups[free_a], groups[split + free_b])
    return np.concatenate([in_a, free_a[more_a]]), np.concatenate([in_b, free_b[more_b]])


def counting_partners(x: Floats, trains: Trains, q: float) -> Ints:
    """Align x to each of some single trains, and return each of their spikes' index in x, or -1."""
    times = trains.times
    spikes = np.arange(len(times))
    # Each spike's group begins at `firsts` in its own train, and runs from `start` to `stop` in x.
    firsts = np.repeat(trains.bounds[:-1], trains.counts)
    start, stop = np.zeros_like(spikes), np.full_like(spikes, len(x))
    if q:
        new_time = np.diff(times, prepend=np.nan) != 0
        firsts = np.maximum.accumulate(np.where(new_time, spikes, firsts))
        start, stop = x.searchsorted(times), x.searchsorted(times, side="right")
    partners = start + spikes - firsts
    return np.where(partners < stop, partners, -1)
