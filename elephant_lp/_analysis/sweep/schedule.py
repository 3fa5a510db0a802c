"""Computing and decoding the matrices of a sweep, holding only those in work.

As a rule, one task computes some matrices and decodes them, and only small results travel. A pass
too heavy for that is cut into tiles, and its matrices are then decoded in blocks.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.trains import TRIANGLE
from ..._pairwise.compute import compile_here, distinct_matrices
from ..._pairwise.cost_model import Workload
from ..._pairwise.passes import Method, Metric, Pass, Places
from ..._pairwise.tiles import Tile
from ..._parallel.options import Options
from ..._parallel.runner import Runner
from ..._parallel.workers import Shared, Task
from ..._utils.arrays import Floats, Trains, row_blocks
from ..decoding.power_mean import Classifier
from ..decoding.tasks import Classifying, seconds_for

_MOST_CELLS_IN_A_PASS = 1 << 25
_CELLS_SAMPLED = 24
_TILES_OF_CELLS_IN_A_TASK = 32
# The longest task that does it all. Ctrl-C waits for a thread, but not for a cluster.
_LONGEST_HERE, _LONGEST_REMOTE, _WORTH_SENDING = 0.3, 30.0, 0.1

Cell = tuple[int, int]  # A unit and a window.
Cells = Callable[[], Iterator[tuple[Cell, Trains]]]
_Decoded = tuple[Floats, float, Floats]  # A confusion matrix, its information, and the shuffles'.


class Outputs(NamedTuple):
    """With the axes (unit, window, q and label cost flattened) in front."""

    confusion: Floats
    information: Floats
    shuffled: Floats

    def put(self, cell: Cell, places: Places, shuffles: slice, decoded: _Decoded) -> None:
        at = (*cell, places)
        self.confusion[at], self.information[at], self.shuffled[(*at, shuffles)] = decoded


class _Step(NamedTuple):
    """A pass without its trains."""

    method: Method
    places: list[Places]
    computing: float  # Seconds.
    decoding: float


@dataclass(frozen=True)
class _Study:
    """What all tasks share."""

    classifier: Classifier
    shuffles: NDArray[Any]


def _decode_pieces(
    study: _Study, pieces: list[tuple[Trains, Method, slice]]
) -> list[list[_Decoded]]:
    classifier, results = study.classifier, []
    for shuffles, alike in itertools.groupby(pieces, operator.itemgetter(2)):
        labellings = np.concatenate(
            [classifier.labels[None], study.shuffles[shuffles]], dtype=np.int32
        )
        for trains, method, _ in alike:
            matrices = method.distances(trains, trains, TRIANGLE)
            decoded = (classifier.decode_briefly(each, labellings) for each in matrices)
            results.append([(confusion, bits[0], bits[1:]) for confusion, bits in decoded])
    return results


def working_bytes(classifier: Classifier, layers: int, n_shuffles: int, threads: int) -> int:
    """Estimate the memory of the shuffles, and of the matrices in work."""
    size = len(classifier.labels)
    cells = size**2 * min(layers, max(1, _MOST_CELLS_IN_A_PASS // size**2))
    light = threads * 24 * min(cells, 1 << 22) + (threads + 1) * classifier.working_bytes()
    return 8 * cells + light + n_shuffles * ((2 + 4 * threads) * size + 8 * layers)


class Sweeping:
    def __init__(
        self, cells: Cells, metric: Metric, classifier: Classifier, outputs: Outputs
    ) -> None:
        self._cells, self._metric, self._classifier = cells, metric, classifier
        self._outputs, self._size = outputs, len(classifier.labels)
        self._n_shuffles = outputs.shuffled.shape[-1]
        # A first round meets any fault in a window, and sizes the job from a sample of its cells.
        count = math.prod(outputs.information.shape[:2])
        chosen = set(np.random.default_rng(0).permutation(count)[:_CELLS_SAMPLED].tolist())
        sample = (trains for index, (_, trains) in enumerate(cells()) if index in chosen)
        self._sample = [self._step(step) for trains in sample for step in self._plan(trains)]
        self._seconds = sum(s.computing + s.decoding for s in self._sample) * count / len(chosen)

    def _plan(self, trains: Trains) -> Iterator[Pass]:
        metric, whole = self._metric, Tile(range(self._size), range(self._size))
        for qs in row_blocks(len(metric.qs), self._size**2, _MOST_CELLS_IN_A_PASS):
            for step in replace(metric, qs=metric.qs[qs]).passes(Workload(trains, whole)):
                offset = qs.start * len(metric.label_costs)
                places = [[offset + place for place in layer] for layer in step.places]
                yield replace(step, places=places)

    def _step(self, step: Pass) -> _Step:
        decoding = seconds_for(self._classifier, len(step.places), self._n_shuffles)
        return _Step(step.method, step.places, step.seconds, decoding)

    def _draw(self, rng: np.random.Generator) -> NDArray[Any]:
        kind = np.min_scalar_type(self._classifier.n_classes - 1)
        shuffles = np.empty((self._n_shuffles, self._size), kind)
        for batch in row_blocks(*shuffles.shape):
            shuffles[batch] = self._classifier.shuffles(rng, batch.stop - batch.start)
        return shuffles

    def run(self, rng: np.random.Generator, options: Options) -> None:
        study = _Study(self._classifier, self._draw(rng))
        heavy: dict[Cell, list[int]] = {}
        with Runner(options, self._seconds, "Sweep") as runner:
            runner.run(self._light_tasks(runner, heavy), Shared(study), self._compile_here)
            for cell, trains in self._cells() if heavy else ():
                passes = list(self._plan(trains)) if cell in heavy else []
                for index in heavy.get(cell, ()):
                    self._run_heavy(cell, passes[index], study, runner)

    def _compile_here(self) -> None:
        compile_here(step.method for step in self._sample)
        self._classifier.compile_here(self._classifier.no_shuffles)

    def _batches(self, step: _Step, runner: Runner) -> list[slice]:
        """Split the shuffles among tasks that each compute the matrices; none if too heavy."""
        workers = runner.workers
        share = self._seconds / (2 * workers.count())
        if len(step.places) * self._size**2 > _TILES_OF_CELLS_IN_A_TASK * workers.task_cells:
            return []
        if not workers.is_remote:
            longest = _LONGEST_HERE if workers.count() == 1 else min(_LONGEST_HERE, share)
            return [slice(None)] if step.computing + step.decoding <= longest else []
        longest = min(_LONGEST_REMOTE, max(_WORTH_SENDING, share))
        if step.computing > longest:
            return []
        parts = min(self._n_shuffles, int(step.decoding / max(longest, 4 * step.computing))) or 1
        ends = [self._n_shuffles * part // parts for part in range(parts + 1)]
        return list(map(slice, ends, ends[1:]))

    def _light_tasks(self, runner: Runner, heavy: dict[Cell, list[int]]) -> Iterator[Task]:
        """Yield the tasks that do it all, and note the other passes in `heavy`."""
        pieces: list[tuple[Trains, Method, slice]] = []
        targets: list[tuple[Cell, list[Places], slice]] = []
        seconds, remaining = 0.0, self._seconds
        for cell, trains in self._cells():
            for index, step in enumerate(map(self._step, self._plan(trains))):
                if not (batches := self._batches(step, runner)):
                    heavy.setdefault(cell, []).append(index)
                for batch in batches:
                    pieces.append((trains, step.method, batch))
                    targets.append((cell, step.places, batch))
                    seconds += (step.computing + step.decoding) / len(batches)
                    if seconds >= runner.task_seconds(remaining):
                        yield Task(
                            _decode_pieces, (pieces,), seconds, partial(self._store, targets)
                        )
                        pieces, targets, seconds, remaining = [], [], 0.0, remaining - seconds
        if pieces:
            yield Task(_decode_pieces, (pieces,), seconds, partial(self._store, targets))

    def _store(
        self, targets: list[tuple[Cell, list[Places], slice]], results: list[list[_Decoded]]
    ) -> None:
        for (cell, layers, shuffles), matrices in zip(targets, results, strict=True):
            for places, decoded in zip(layers, matrices, strict=True):
                self._outputs.put(cell, places, shuffles, decoded)

    def _run_heavy(self, cell: Cell, step: Pass, study: _Study, runner: Runner) -> None:
        layers = step.places
        matrices = list(distinct_matrices(step, runner))
        work = Classifying(self._classifier, matrices, runner)
        shuffled = work.run(lambda start, stop: study.shuffles[start:stop], self._n_shuffles)
        for places, shares, bits in zip(layers, work.shares, shuffled, strict=True):
            self._outputs.put(
                cell, places, slice(None), (*self._classifier.summarise(shares), bits)
            )
