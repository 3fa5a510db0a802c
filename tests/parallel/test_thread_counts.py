"""`n_jobs` is an upper limit: a job gets only the threads that it can keep busy."""

import threading

import pytest
import quantities as pq

from elephant_lp import lp_distance
from elephant_lp._parallel import options

from helpers import poisson, seconds


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr(options, "usable_cores", lambda: 32)


@pytest.mark.parametrize(
    ("kernel_seconds", "gil_seconds", "threads"),
    [(0.001, 0, 1), (0.009, 0, 3), (60, 0, 32), (0.9, 1, 1), (3.5, 1, 4)],
)
def test_each_thread_needs_work_that_outweighs_the_python(kernel_seconds, gil_seconds, threads):
    assert options.Options(n_jobs=-1).useful_threads(kernel_seconds, gil_seconds) == threads


def test_n_jobs_limits_a_long_job():
    assert options.Options(n_jobs=-31).useful_threads(60, 0) == 2
    assert options.Options(n_jobs=1).useful_threads(60, 0) == 1


@pytest.mark.parametrize(("n_trains", "starts_threads"), [(50, False), (600, True)])
def test_only_a_long_job_starts_threads(n_trains, starts_threads, rng, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(self), start(self)))
    lp_distance(seconds(poisson(rng, n_trains, 50)), 10 * pq.Hz, progress=False)
    assert bool(started) == starts_threads
