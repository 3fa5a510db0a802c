"""Computing the matrices of a sweep, and handing them to an analysis.

The work comes in batches, each of some passes over one unit's responses in one window. As a rule,
one task computes a batch and summarises it, so that only summaries travel. A batch that is too
large or too long for one task is shared among the workers instead: first its tiles, and then its
analysis.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..._kernels.trains import TRIANGLE
from ..._pairwise.compute import compile_here, distinct_matrices
from ..._pairwise.cost_model import Workload
from ..._pairwise.passes import Method, Pass
from ..._pairwise.tiles import Tile
from ..._parallel.options import Options
from ..._parallel.runner import Runner
from ..._parallel.workers import Shared, Task
from ..._utils.arrays import Trains, row_blocks
from .protocol import Analysis, Destination
from .study import Responses, Study

Summary = TypeVar("Summary")

_MOST_DISTANCES_IN_A_PASS = 1 << 25  # Unless one matrix has more.
_MOST_DISTANCES_IN_A_BATCH = 1 << 22  # Unless one pass has more.
_LONGEST_BATCH_SECONDS = 0.1  # Unless one pass takes longer.
_RESPONSES_SAMPLED = 24
_GIL_SECONDS_IN_A_BATCH = 3e-4  # Planning its distances, and calling their kernels.

# The longest task that does it all. Ctrl-C waits for a thread, but not for a cluster.
_LONGEST_LOCAL_SECONDS = 0.3
_LONGEST_REMOTE_SECONDS = 30.0
# What it costs to share one batch, mostly in waiting for the last worker.
_SHARING_LOCAL_SECONDS = 0.005
_SHARING_REMOTE_SECONDS = 0.05


class _Work(NamedTuple):
    """All that a worker needs of a batch."""

    trains: Trains
    methods: list[Method]
    n_matrices: list[int]  # That each method gives.


@dataclass(frozen=True)
class _Batch:
    responses: Responses
    passes: list[Pass]
    first_setting: int  # The passes count their places from here.
    seconds: float  # Of the distances and the analysis together.

    @property
    def n_distances(self) -> int:
        return sum(len(each.places) for each in self.passes) * self.responses.trains.size**2

    def work(self) -> _Work:
        return _Work(
            trains=self.responses.trains,
            methods=[each.method for each in self.passes],
            n_matrices=[len(each.places) for each in self.passes],
        )

    def destination(self) -> Destination:
        settings, matrices = [], []
        for matrix, places in enumerate(places for each in self.passes for places in each.places):
            settings += [self.first_setting + place for place in places]
            matrices += [matrix] * len(places)
        return Destination(self.responses.unit, self.responses.window, settings, matrices)


def matrices_in_work(study: Study, threads: int) -> int:
    """Bound the bytes of the distances that a sweep holds at any time."""
    one_matrix = study.n_trials**2
    all_settings = one_matrix * study.n_settings
    shared = min(all_settings, max(one_matrix, _MOST_DISTANCES_IN_A_PASS))
    in_a_task = min(all_settings, _MOST_DISTANCES_IN_A_BATCH)
    copies = 3  # A method may need two temporaries of its result's size.
    return 8 * (shared + threads * copies * in_a_task)


def _compute_and_summarise(analysis: Analysis[Summary], work: list[_Work]) -> list[Summary]:
    """Do a worker's part.

    All batches use the same memory. A new array for each would make the system clear its pages
    again and again, which takes as long as the distances of short trains and holds up all threads.
    """
    size = work[0].trains.size
    space = np.empty((max(sum(each.n_matrices) for each in work), size, size))
    summaries = []
    for trains, methods, n_matrices in work:
        filled = 0
        for method, count in zip(methods, n_matrices, strict=True):
            method.block(trains, trains, TRIANGLE).copy_to(space[filled : filled + count])
            filled += count
        summaries.append(analysis.summarise([space[:filled]], trains))
    return summaries


class _Schedule(Generic[Summary]):
    def __init__(
        self,
        study: Study,
        analysis: Analysis[Summary],
        store: Callable[[Destination, Summary], None],
    ) -> None:
        self._study = study
        self._analysis = analysis
        self._store = store

        # This first round meets any fault in a window before the work starts. It also sizes the
        # job from a sample, which is random because units and windows come in any order of rates.
        count = math.prod(study.shape[:2])
        chosen = set(np.random.default_rng(0).permutation(count)[:_RESPONSES_SAMPLED].tolist())
        sample = (each for index, each in enumerate(study.responses()) if index in chosen)
        self._methods: list[Method] = []
        self._seconds = self._n_batches = 0.0
        for batch in self._batches(sample):
            self._methods += [each.method for each in batch.passes]
            self._seconds += batch.seconds * count / len(chosen)
            self._n_batches += count / len(chosen)

    def _batches(self, all_responses: Iterable[Responses]) -> Iterator[_Batch]:
        metric = self._study.metric
        trials = range(self._study.n_trials)
        q_ranges = row_blocks(len(metric.qs), len(trials) ** 2, _MOST_DISTANCES_IN_A_PASS)
        parts = [
            (qs.start * len(metric.label_costs), replace(metric, qs=metric.qs[qs]))
            for qs in q_ranges
        ]
        for responses in all_responses:
            workload = Workload(responses.trains, Tile(trials, trials))
            for first_setting, part in parts:
                for passes, seconds in self._grouped(part.passes(workload)):
                    yield _Batch(responses, passes, first_setting, seconds)

    def _grouped(self, passes: list[Pass]) -> Iterator[tuple[list[Pass], float]]:
        """Put small passes together, since an analysis does best on several matrices at once."""
        group: list[Pass] = []
        computing, n_matrices = 0.0, 0
        for each in passes:
            together = n_matrices + len(each.places)
            seconds = computing + each.seconds + self._analysis.seconds(together)
            is_large = together * self._study.n_trials**2 > _MOST_DISTANCES_IN_A_BATCH
            if group and (is_large or seconds > _LONGEST_BATCH_SECONDS):
                yield group, computing + self._analysis.seconds(n_matrices)
                group, computing, n_matrices = [], 0.0, 0
            group.append(each)
            computing += each.seconds
            n_matrices += len(each.places)
        yield group, computing + self._analysis.seconds(n_matrices)

    def run(self, options: Options) -> None:
        put_off: set[int] = set()  # The batches to share. They would hold up all others.
        gil_seconds = self._n_batches * (_GIL_SECONDS_IN_A_BATCH + self._analysis.gil_seconds)
        with Runner(options, self._seconds, "Sweep", gil_seconds) as runner:

            def whole_batches() -> Iterator[_Batch]:
                for index, batch in enumerate(self._batches(self._study.responses())):
                    if self._must_share(batch, runner):
                        put_off.add(index)
                    else:
                        yield batch

            runner.run(self._tasks(whole_batches(), runner), Shared(self._analysis), self._compile)
            if put_off:
                # They are made anew, because keeping them would keep every window's spikes.
                for index, batch in enumerate(self._batches(self._study.responses())):
                    if index in put_off:
                        self._share(batch, runner)

    def _compile(self) -> None:
        compile_here(self._methods)
        self._analysis.compile_here()

    def _must_share(self, batch: _Batch, runner: Runner) -> bool:
        workers = runner.workers
        most = _MOST_DISTANCES_IN_A_PASS if workers.is_remote else _MOST_DISTANCES_IN_A_BATCH
        if batch.n_distances > most:
            return True
        if workers.is_remote:
            longest, sharing = _LONGEST_REMOTE_SECONDS, _SHARING_REMOTE_SECONDS
        else:
            longest, sharing = _LONGEST_LOCAL_SECONDS, _SHARING_LOCAL_SECONDS
        # Few batches leave workers idle. Sharing pays if one batch outlasts the whole shared job.
        if_all_shared = self._seconds / workers.count() + self._n_batches * sharing
        return batch.seconds > min(longest, if_all_shared)

    def _tasks(self, batches: Iterable[_Batch], runner: Runner) -> Iterator[Task]:
        """Gather batches into tasks of the length that the runner asks for."""
        remaining = self._seconds
        work: list[_Work] = []
        destinations: list[Destination] = []
        seconds = 0.0
        for batch in batches:
            work.append(batch.work())
            destinations.append(batch.destination())
            seconds += batch.seconds
            if seconds >= runner.task_seconds(remaining):
                yield self._task(work, destinations, seconds)
                remaining -= seconds
                work, destinations, seconds = [], [], 0.0
        if work:
            yield self._task(work, destinations, seconds)

    def _task(self, work: list[_Work], destinations: list[Destination], seconds: float) -> Task:
        store = partial(self._store_all, destinations)
        return Task(_compute_and_summarise, (work,), seconds, store)

    def _store_all(self, destinations: list[Destination], summaries: list[Summary]) -> None:
        for destination, summary in zip(destinations, summaries, strict=True):
            self._store(destination, summary)

    def _share(self, batch: _Batch, runner: Runner) -> None:
        stacks = [distinct_matrices(each, runner) for each in batch.passes]
        summary = self._analysis.summarise_in_tasks(stacks, batch.responses.trains, runner)
        self._store(batch.destination(), summary)


def run_sweep(
    study: Study,
    analysis: Analysis[Summary],
    store: Callable[[Destination, Summary], None],
    options: Options,
) -> None:
    """Summarise every matrix of a study. Several threads may call `store` at once."""
    _Schedule(study, analysis, store).run(options)
