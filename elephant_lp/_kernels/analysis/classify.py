"""Assigning trials to classes under many labellings.

The affinities of eight rows lie side by side, a vector a column. Such a strip stays in the nearest
cache while labellings pass over it, four at a time so that no addition waits for the last. Each
adds up the columns class by class, in registers: N^2 / 8 vector additions in all.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._utils.arrays import Floats, Ints, bounds_of
from ..support.jit import inline, kernel, signed, unsigned
from ..support.simd import (
    LANES,
    empty_aligned,
    if_equal,
    if_less,
    load,
    magnitude,
    read,
    spread,
    store,
)
from .affinity import NOBODY, TIE, to_affinities

_ABREAST = 4  # Labellings in one pass over a strip.
GROUP = 2 * _ABREAST  # Labellings that pass over a strip before the next is loaded.
_PASS = _ABREAST * LANES  # The rows of a strip, under each labelling of a pass.
_ONE_WINNER = 1 << 32  # Each best class adds this and its number to a row's verdict.


class Classes(NamedTuple):
    bounds: Ints  # Of the columns, once they are sorted by class.
    per_other: Floats  # 1 / the columns of each class,
    per_own: Floats  # and the same for a row of that class, whose own column is left out.
    shares: Ints  # What a trial gives to each of so many tied classes.


def classes_for(sizes: Ints, leave_out: bool, weight: int) -> Classes:
    shares = weight // np.arange(len(sizes) + 1).clip(1)
    return Classes(bounds_of(sizes), 1 / sizes.clip(1), 1 / (sizes - leave_out).clip(1), shares)


class _Strips(NamedTuple):
    affinities: Floats  # (strips, columns, LANES), flat.
    rows: int
    first_row: int  # The column of the first row's own trial, or NOBODY.


class _Scratch(NamedTuple):
    members: Any  # (passes, columns, _ABREAST): the columns by class, as offsets into a strip.
    cursors: Ints
    labels: Floats  # (passes, strips, _PASS): the rows' classes.
    scores: Floats  # (classes, _PASS), flat.
    enough: Floats  # The least score that ties with the best.
    verdicts: Floats


@kernel
def _fill_strips(block: Floats, exponent: float, row: Floats, strips: _Strips) -> bool:
    sound = True
    for i in range(len(block)):
        own = NOBODY if strips.first_row == NOBODY else strips.first_row + i
        sound &= to_affinities(block[i], own, NOBODY, exponent, row)[1]
        start = i // LANES * LANES * len(row) + i % LANES
        for j in range(len(row)):
            strips.affinities[unsigned(start + j * LANES)] = row[unsigned(j)]
    return sound


def _as_strips(block: Floats, first_row: int, exponent: float) -> _Strips:
    rows, columns = block.shape
    (affinities,) = empty_aligned(1, (rows + -rows % LANES) * columns)
    affinities[rows // LANES * LANES * columns :] = 0.0
    strips = _Strips(affinities, rows, first_row)
    if not _fill_strips(block, exponent, np.empty(columns), strips):
        raise ValueError(f"exponent={exponent} underflows on these distances. Lower it.")
    return strips


@inline
def _prepare(labels: Any, slot: int, strips: _Strips, classes: Classes, scratch: _Scratch) -> None:
    members, cursors = scratch.members[slot // _ABREAST], scratch.cursors
    for c in range(len(cursors)):
        cursors[c] = classes.bounds[c]
    for j in range(len(labels)):
        c = unsigned(labels[unsigned(j)])
        place = cursors[c]
        members[unsigned(place), unsigned(slot % _ABREAST)], cursors[c] = j * LANES, place + 1
    if strips.first_row != NOBODY:
        own, whole = labels[strips.first_row :], strips.rows & -LANES
        lanes, first = scratch.labels[slot // _ABREAST], slot % _ABREAST * LANES
        for top in range(0, whole, LANES):
            for lane in range(LANES):
                lanes[unsigned(top // LANES), unsigned(first + lane)] = read(own, top + lane)
        for row in range(whole, strips.rows):
            lanes[whole // LANES, first + row - whole] = own[row]


@inline
def _score(
    strip: Floats, members: Any, labels: Floats, classes: Classes, scratch: _Scratch
) -> None:
    """Give a strip's rows their mean affinity to each class, and the best, for one pass."""
    scores, best = scratch.scores, scratch.enough
    for at in range(0, _PASS, LANES):
        store(best, at, spread(-np.inf))
    for c in range(len(classes.per_own)):
        s0 = s1 = s2 = s3 = spread(0.0)
        for k in range(classes.bounds[c], classes.bounds[c + 1]):
            j = members[unsigned(k)]
            s0, s1 = s0 + load(strip, j[0]), s1 + load(strip, j[1])
            s2, s3 = s2 + load(strip, j[2]), s3 + load(strip, j[3])
        sums, own, other = (
            (s0, s1, s2, s3),
            classes.per_own[c],
            classes.per_other[c],
        )
        for slot in range(_ABREAST):
            at = slot * LANES
            score = sums[slot] * if_equal(load(labels, at), c, own, other)
            store(scores, c * _PASS + at, score)
            store(best, at, if_less(load(best, at), score, score, load(best, at)))


@inline
def _judge(scratch: _Scratch) -> None:
    """Find the classes that tie with the best."""
    for at in range(0, _PASS, LANES):
        best = load(scratch.enough, at)
        store(scratch.enough, at, best - magnitude(best) * TIE)
        store(scratch.verdicts, at, spread(0.0))
    for c in range(len(scratch.cursors)):
        for at in range(0, _PASS, LANES):
            score, verdict = load(scratch.scores, c * _PASS + at), load(scratch.verdicts, at)
            won = verdict + (_ONE_WINNER + c)
            store(scratch.verdicts, at, if_less(score, load(scratch.enough, at), verdict, won))


@inline
def _credit(at: int, cells: Ints, classes: Classes, scratch: _Scratch) -> None:
    verdict = signed(read(scratch.verdicts, at))
    if verdict < 2 * _ONE_WINNER:
        cells[unsigned(verdict - _ONE_WINNER)] += classes.shares[1]
    else:
        share, enough = read(classes.shares, verdict >> 32), read(scratch.enough, at)
        for c in range(len(cells)):
            cells[unsigned(c)] += share * (read(scratch.scores, c * _PASS + at) >= enough)


@kernel
def _classify(
    strips: _Strips,
    labellings: Any,
    classes: Classes,
    by_row: bool,
    scratch: _Scratch,
    counts: Ints,
) -> None:
    size = labellings.shape[1] * LANES
    for start in range(0, len(labellings), GROUP):
        group = min(GROUP, len(labellings) - start)
        for slot in range(group):
            _prepare(labellings[start + slot], slot, strips, classes, scratch)
        for top in range(0, strips.rows, LANES):
            strip = strips.affinities[top // LANES * size : (top // LANES + 1) * size]
            for slot in range(group):
                batch, lanes = slot // _ABREAST, slot % _ABREAST * LANES - top
                if slot % _ABREAST == 0:
                    own = scratch.labels[batch, top // LANES]
                    _score(strip, scratch.members[batch], own, classes, scratch)
                    _judge(scratch)
                labels, confusion = labellings[start + slot], counts[start + slot]
                for row in range(top, min(top + LANES, strips.rows)):
                    line = row if by_row else signed(read(labels, strips.first_row + row))
                    _credit(lanes + row, confusion[unsigned(line)], classes, scratch)


class Rows:
    """A block of a matrix, ready to be classified under any int32 labellings of its columns."""

    def __init__(self, block: Floats, first_row: int, exponent: float, classes: Classes) -> None:
        self._strips, self._classes = _as_strips(block, first_row, exponent), classes
        (rows, columns), self._size = block.shape, len(classes.per_own)
        floats, passes = empty_aligned(2 + self._size, _PASS), GROUP // _ABREAST
        self._scratch = _Scratch(
            np.zeros((passes, columns, _ABREAST), np.uint32),
            np.empty(self._size, np.int64),
            np.full((passes, rows // LANES + 1, _PASS), float(NOBODY)),
            floats[2:].ravel(),
            *floats[:2],
        )

    def _run(self, labellings: Any, by_row: bool) -> Ints:
        lines = self._strips.rows if by_row else self._size
        counts = np.zeros((len(labellings), lines, self._size), np.int64)
        _classify(self._strips, labellings, self._classes, by_row, self._scratch, counts)
        return counts

    def shares(self, labels: Any) -> Ints:
        """Return each row's share in each class."""
        return self._run(labels[None], True)[0]

    def confusions(self, labellings: Any) -> Ints:
        """Return what the rows add to the confusion matrix, under each labelling of all trials."""
        return self._run(labellings, False)
