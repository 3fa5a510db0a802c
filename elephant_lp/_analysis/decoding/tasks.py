"""Decoding matrices as tasks, each of a batch of variants and a block of rows or a few matrices."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.analysis.confusion import information
from ..._parallel.runner import Runner
from ..._parallel.workers import Task
from ..._utils.arrays import Floats, Ints
from .power_mean import Classifier, Variants

_FEWEST_VARIANTS = 64  # Each batch transforms the distances anew.


def _decode_whole(
    _: None, classifier: Classifier, matrices: Sequence[NDArray[Any]], variants: Variants
) -> list[tuple[Ints, Floats]]:
    return [classifier.decode_whole(matrix, variants) for matrix in matrices]


def _decode_rows(_: None, classifier: Classifier, *arguments: Any) -> tuple[Ints, Ints]:
    return classifier.decode_rows(*arguments)


class _Tally:
    """Adds up the blocks of one matrix under one batch of variants."""

    def __init__(self, blocks: int, shares: Ints, bits: Floats) -> None:
        self._missing, self._shares, self._bits = blocks, shares, bits
        self._counts: Any = 0
        self._lock = threading.Lock()

    def add(self, rows: slice, result: tuple[Ints, Ints]) -> None:
        self._shares[rows], counts = result
        with self._lock:
            self._counts += counts
            self._missing -= 1
            if not self._missing:
                self._bits[:] = information(self._counts)


def seconds_for(
    classifier: Classifier, matrices: int, variants: int, omitting: bool = False
) -> float:
    batches = max(1, -(-variants // classifier.most_variants))
    return (
        matrices
        * batches
        * classifier.seconds(len(classifier.labels), variants // batches, omitting)
    )


class Classifying:
    """Fills `shares` (matrices, trials, classes) as it decodes matrices in any number of ways."""

    def __init__(
        self, classifier: Classifier, matrices: Sequence[NDArray[Any]], runner: Runner
    ) -> None:
        self._classifier, self._matrices, self._runner = classifier, matrices, runner
        shape = len(matrices), len(classifier.labels), classifier.n_classes
        self.shares = np.empty(shape, np.int64)

    def run(self, draw: Callable[[int, int], Variants], count: int) -> Floats:
        """Return each matrix's information under `count` variants, drawn range by range."""
        bits, none = np.empty((len(self._matrices), count)), draw(0, 0)
        tasks = self._tasks(draw, bits, isinstance(none, range))
        self._runner.run(tasks, compile_here=partial(self._classifier.compile_here, none))
        return bits

    def _tasks(
        self, draw: Callable[[int, int], Variants], bits: Floats, omitting: bool
    ) -> Iterator[Task]:
        classifier, count, start = self._classifier, bits.shape[1], 0
        blocks, seconds = classifier.blocks, partial(classifier.seconds, omitting=omitting)
        each = seconds(blocks[0].stop, 1) - seconds(blocks[0].stop, 0)
        while True:
            remaining = seconds_for(classifier, len(self._matrices), count - start, omitting)
            longest = self._runner.task_seconds(remaining)
            size = min(max(_FEWEST_VARIANTS, int(longest / each)), classifier.most_variants)
            stop = min(count, start + size)
            # Every matrix meets the same shuffles, or their maximum would mean nothing.
            variants, batch = draw(start, stop), bits[:, start:stop]
            if len(blocks) == 1:
                yield from self._whole(
                    variants, batch, seconds(blocks[0].stop, stop - start), longest
                )
            else:
                for matrix, shares, row in zip(self._matrices, self.shares, batch, strict=True):
                    tally = _Tally(len(blocks), shares, row)
                    for rows in blocks:
                        arguments = classifier, matrix[rows], rows.start, variants
                        time = seconds(rows.stop - rows.start, stop - start)
                        yield Task(_decode_rows, arguments, time, partial(tally.add, rows))
            if (start := stop) == count:
                return

    def _whole(
        self, variants: Variants, bits: Floats, each: float, longest: float
    ) -> Iterator[Task]:
        def store(first: int, results: list[tuple[Ints, Floats]]) -> None:
            for index, result in enumerate(results, first):
                self.shares[index], bits[index] = result

        step = max(
            1, min(int(longest / each), self._runner.workers.task_cells // self.shares[0].size)
        )
        for first in range(0, len(self._matrices), step):
            matrices = self._matrices[first : first + step]
            arguments = self._classifier, matrices, variants
            yield Task(_decode_whole, arguments, each * len(matrices), partial(store, first))
