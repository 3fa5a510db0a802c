"""Running a plan: cut it into tiles, keep the workers fed, and stop cleanly."""

from __future__ import annotations

import itertools
import math
import queue
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._arrays import Floats, Trains
from .._machine import usable_cores
from .blocks import Job, compile_here, compute_block
from .grid import Tile, split
from .plan import Metric, Pass, plan
from .progress import Progress
from .result import Result
from .workers import Task, Threads, Workers, kind_of_workers

_SHORTEST_TILE_SECONDS = 1e-3
_IN_FLIGHT_PER_WORKER = 2
_POLL_SECONDS = 0.2  # An endless wait would not hear Ctrl-C on Windows.


@dataclass(frozen=True)
class Options:
    n_jobs: int = -1
    progress: bool | None = None
    executor: Any = None

    def __post_init__(self) -> None:
        if self.n_jobs == 0:
            raise ValueError("n_jobs cannot be 0: pass a number of threads, or -1 for all cores.")
        if self.progress not in (None, True, False):
            raise TypeError(f"progress must be None, True or False, not {self.progress!r}.")
        if self.executor is not None:
            kind_of_workers(self.executor)

    def threads(self, seconds: float) -> int:
        if seconds < 2 * _SHORTEST_TILE_SECONDS:
            return 1
        return self.n_jobs if self.n_jobs > 0 else max(1, usable_cores() + 1 + self.n_jobs)


def _tasks(passes: list[Pass], whole: Tile, workers: Workers, total: float) -> Iterator[Task]:
    """Start with long tiles, which cost least, and end with short ones, to finish together."""
    remaining = total

    def seconds() -> float:
        share = remaining / (1.5 * count) if (count := workers.count()) > 1 else math.inf
        return min(workers.tile_seconds, max(_SHORTEST_TILE_SECONDS, share))

    for step in passes:
        cells = max(workers.tile_cells // len(step.places), 1 << 8)
        for tile in split(whole, step.timetable, seconds, cells):
            task = Task(step, tile, step.timetable.seconds(tile))
            remaining -= task.seconds
            yield task


def _feed(tasks: Iterator[Task], workers: Workers, progress: Progress) -> None:
    """Keep a bounded number of tiles in flight; on any error, cancel the rest."""
    in_flight: dict[Any, Task] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def start(task: Task) -> None:
        future = workers.submit(task)
        in_flight[future] = task
        future.add_done_callback(finished.put)

    try:
        while True:
            room = _IN_FLIGHT_PER_WORKER * workers.count() - len(in_flight)
            for task in itertools.islice(tasks, max(0, room)):
                start(task)
            if not in_flight:
                return
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                progress.advance(0.0)
                continue
            task = in_flight.pop(future)
            if workers.finish(task, future):
                progress.advance(task.seconds)
            else:
                start(task)
    finally:
        workers.close(list(in_flight))


def _run(job: Job, passes: list[Pass], result: Result, options: Options) -> None:
    whole = result.whole

    def write(task: Task, block: Floats) -> None:
        result.write(task.tile, task.step.places, block)

    if options.executor is None and not options.progress and passes[0].survey.is_tiny:
        for step in passes:
            write(Task(step, whole, 0.0), compute_block(job, whole, step.method))
        return

    total = sum(step.seconds for step in passes)
    with Progress(options.progress, total) as progress:
        if options.executor is not None:
            workers = kind_of_workers(options.executor)(options.executor, job, write)
            _feed(_tasks(passes, whole, workers, total), workers, progress)
            return
        threads = Threads(options.threads(total), job, write)
        tasks = _tasks(passes, whole, threads, total)
        if threads.count() == 1:
            for task in tasks:
                threads.run(task)
                progress.advance(task.seconds)
        else:
            for step in {type(step.method): step for step in passes}.values():
                compile_here(job, step.method)
            _feed(tasks, threads, progress)


def compute(trains: Trains, metric: Metric, result: Result, options: Options) -> Floats:
    array = result.open()
    if array.size:
        _run(Job(trains, metric.p), plan(trains, result.whole, metric), result, options)
    return array
