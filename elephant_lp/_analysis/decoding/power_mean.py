"""The classifier of Victor and Purpura on blocks of rows: what a worker does."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.analysis.affinity import NOBODY
from ..._kernels.analysis.classify import GROUP, Rows, classes_for
from ..._kernels.analysis.confusion import information, tally, weight_for
from ..._kernels.analysis.jackknife import confusions_without
from ..._kernels.analysis.permute import shuffled
from ..._kernels.support.simd import LANES
from ..._utils.arrays import Floats, Ints, readable_block, row_blocks

# Other ways to decode the same matrix: rows of shuffled labels, or trials to leave out in turn.
Variants = NDArray[Any] | range

_CELLS_IN_A_BLOCK = 1 << 19
_CELLS_IN_CACHE = 1 << 16
_MOST_VARIANTS = 1024
_MOST_LABELS = 1 << 23  # In the variants of one batch,
_MOST_CELLS = 1 << 20  # and in their confusion matrices.


class Classifier:
    """Leaves each trial out of its own class, unless the columns have labels of their own."""

    def __init__(self, labels: Ints, other_labels: Ints | None, exponent: float) -> None:
        self.labels, self.exponent = labels.astype(np.int32), exponent
        self.held_out = other_labels is not None
        self._columns = self.labels if other_labels is None else other_labels.astype(np.int32)
        self.weight, sizes = weight_for(len(labels)), np.bincount(self._columns)
        self._classes = classes_for(sizes, not self.held_out, self.weight)
        self.n_classes = len(sizes)
        strips = max(1, _CELLS_IN_A_BLOCK // (LANES * len(self._columns)))
        self.blocks = list(row_blocks(len(labels), 1, strips * LANES))
        self.no_shuffles = np.empty((0, len(labels)), np.int32)

    @property
    def _most_counted(self) -> int:
        return max(1, min(_MOST_VARIANTS, _MOST_CELLS // self.n_classes**2))

    @property
    def most_variants(self) -> int:
        """How many go into a batch, so that memory does not grow with their number."""
        most = _MOST_VARIANTS if len(self.blocks) == 1 else self._most_counted
        return max(1, min(most, _MOST_LABELS // len(self.labels)))

    def working_bytes(self) -> int:
        """Estimate the memory of one task in flight."""
        block = self.blocks[0].stop + LANES
        variants = 12 * len(self.labels) * self.most_variants
        variants += 16 * self.n_classes**2 * (self._most_counted + 1)
        return 16 * block * (len(self._columns) + self.n_classes) + variants

    def seconds(self, rows: int, variants: int, omitting: bool = False) -> float:
        """Estimate the time that some rows of one matrix take."""
        columns, classes = len(self._columns), self.n_classes
        sums = 0.0 if self.held_out or omitting else 0.11 * columns
        each = rows * (4 + sums + classes * (4 if omitting else 0.6)) + 3 * classes**2
        return 1e-9 * (50e3 + rows * columns * (2 if self.exponent == -2 else 20) + variants * each)

    def shuffles(self, rng: np.random.Generator, count: int) -> NDArray[np.int32]:
        """Draw the next shuffles. They do not depend on how many are drawn at a time."""
        return shuffled(self.labels, count, rng)

    def _rows(self, block: Floats, first_row: int) -> Rows:
        return Rows(block, NOBODY if self.held_out else first_row, self.exponent, self._classes)

    def _open(self, block: NDArray[Any], first_row: int) -> tuple[Ints, Callable[[Variants], Ints]]:
        block = readable_block(block)
        rows = self._rows(block, first_row)
        shares = rows.shares(self._columns)

        def confusions(variants: Variants) -> Ints:
            if isinstance(variants, range):
                return self._without(block, first_row, shares, variants)
            labellings = np.require(variants, np.int32, ["C", "A", "W"])
            if self.held_out:
                return tally(shares, labellings, first_row)
            return rows.confusions(labellings)

        return shares, confusions

    def decode_rows(
        self, block: NDArray[Any], first_row: int, variants: Variants
    ) -> tuple[Ints, Ints]:
        """Return the rows' shares in each class, and their part of each variant's confusion."""
        shares, confusions = self._open(block, first_row)
        return shares, confusions(variants)

    def _without(self, block: Floats, first_row: int, shares: Ints, omitted: range) -> Ints:
        if not self.held_out:
            arguments = self.exponent, self.labels, self._classes, omitted
            return confusions_without(block, first_row, *arguments)
        counts = tally(shares, self.labels[None], first_row).repeat(len(omitted), axis=0)
        here = np.arange(max(first_row, omitted.start), min(first_row + len(block), omitted.stop))
        counts[here - omitted.start, self.labels[here]] -= shares[here - first_row]
        return counts

    def _in_cache(self, variants: Variants) -> Iterator[slice]:
        """Cut variants into batches whose confusion matrices are still in cache when read."""
        step = self._most_counted
        if not isinstance(variants, range):
            step = min(step, GROUP * (1 + _CELLS_IN_CACHE // (GROUP * self.n_classes**2)))
        return row_blocks(len(variants), 1, step)

    def decode_whole(self, matrix: NDArray[Any], variants: Variants) -> tuple[Ints, Floats]:
        """Return the shares of a matrix small enough to copy, and each variant's information."""
        (shares, confusions), bits = self._open(matrix, 0), np.empty(len(variants))
        for batch in self._in_cache(variants):
            bits[batch] = information(confusions(variants[batch]))
        return shares, bits

    def decode_briefly(
        self, matrix: Floats, labellings: NDArray[np.int32]
    ) -> tuple[Floats, Floats]:
        """Return the first labelling's confusion matrix, and the information of each."""
        rows, bits = self._rows(readable_block(matrix), 0), np.empty(len(labellings))
        for batch in self._in_cache(labellings):
            bits[batch] = information(counts := rows.confusions(labellings[batch]))
            if not batch.start:
                confusion = counts[0] / self.weight
        return confusion, bits

    def summarise(self, shares: Ints) -> tuple[Floats, float]:
        """Return the confusion matrix of all trials' shares, and its information."""
        counts = tally(shares, self.labels[None])
        return counts[0] / self.weight, float(information(counts)[0])

    def compile_here(self, variants: Variants) -> None:
        nothing = np.empty((0, len(self._columns)))
        information(self.decode_rows(nothing, 0, variants[:0])[1])
