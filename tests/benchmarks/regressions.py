"""Single trains and the first call, each against version 0.2.0."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
import quantities as pq

import elephant_lp

from measure import against, best_times, figure, heading, once, poisson_trains, row, times
from release import release

Q = 10 * pq.Hz
TWELVE_Q = np.geomspace(1, 500, 12) * pq.Hz
QUIET = {"n_jobs": 1, "progress": False}
NO_SLOWER = 0.97  # Timings of equal code differ by this much.
_BYTECODE = tempfile.TemporaryDirectory()


def _verdict(gain, target):
    if target is None:
        return against("no slower", gain >= NO_SLOWER)
    return against(times(target), gain >= target)


def _compare(work, name, *arguments, target=None, calls=1, **keywords):
    """Time a function of both versions at p = 2 and p = 1, if their results have equal bits."""
    has_p = "lp" in name
    cells, gains = [], []
    for exponent in [{"p": 2}, {"p": 1}] if has_p else [{}]:
        ours, theirs = (
            partial(getattr(package, name), *arguments, **{**exponent, **keywords})
            for package in (elephant_lp, release("0.2.0"))
        )
        np.testing.assert_array_equal(ours(), theirs())
        loops = (partial(timeit, each, number=calls) for each in (ours, theirs))
        mine, old = best_times(*loops, budget=0.7) / calls
        gains.append(old / mine)
        cells.append(f"{figure(mine * 1e3)} ({times(old / mine)})")
    gain = gains[0] if target else min(gains)
    row(work, *(cells if has_p else ["", *cells]), _verdict(gain, target))


def regressions():
    heading(
        "Milliseconds on one thread, and the gain over 0.2.0", "Work", "p = 2", "p = 1", "Target"
    )
    for count, spikes, duration, qs, target in [
        (400, 4, 0.2, TWELVE_Q, 1.6),
        (400, 0.6, 0.2, TWELVE_Q, None),
        (1024, 20, 1, Q, 1.2),
        (512, 100, 2, Q, 1.2),
        (16, 20, 1, Q, None),
        (4, 5, 1, Q, None),
        (128, 100, 2, np.geomspace(0.1, 1000, 32) * pq.Hz, None),
        (64, 1000, 50, Q, None),
        (64, 1000, 50, 0.01 * pq.Hz, None),
        (2, 100_000, 5000, Q, None),
    ]:
        q = f"{qs.size} values of q" if qs.ndim else f"q = {float(qs):g} Hz"
        work = f"{count:,} trains, {spikes:,} spikes in {duration:,g} s, {q}"
        trains = poisson_trains(count, spikes, duration)
        _compare(work, "lp_distance", trains, qs, target=target, **QUIET)

    pair = poisson_trains(2, 20, 1)
    _compare("One pair a call", "lp_distance", pair, Q, target=1.2, calls=500)
    _compare("One pair a call, paired", "paired_lp_distance", *pair, Q, target=1.2, calls=500)
    _compare("One pair a call, drop-in", "victor_purpura_distance", pair, Q, target=1.2, calls=500)
    windowed = {"window": [0.2, 0.8] * pq.s, "calls": 100}
    _compare("One pair a call, in a window", "lp_distance", pair, Q, **windowed)

    trains, many = poisson_trains(256, 20, 1), poisson_trains(10_000, 20, 1, seed=1)
    _compare("1 train against 10,000", "lp_distance", pair[:1], Q, others=many, **QUIET)
    _compare("5,000 listed pairs", "paired_lp_distance", many[::2], many[1::2], Q, **QUIET)
    _compare("Intervals, 256 trains of 20 spikes", "interval_distance", trains, Q, **QUIET)
    lags = np.linspace(-50, 50, 21) * pq.ms
    _compare("The same trains at 21 lags", "lagged_lp_distance", trains, lags, Q, **QUIET)


def _new_process(package, call, cache):
    folder = str(Path(package.__file__).parents[1])
    code = (
        f"import sys; sys.path.insert(0, {folder!r}); import {package.__name__} as package;"
        "import numpy, quantities as pq; trains = numpy.arange(4000.).reshape(200, 20) * pq.ms;"
        f"package.{call}"
    )
    # Both versions get bytecode, as an installed package has.
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPYCACHEPREFIX": _BYTECODE.name}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return once(lambda: subprocess.run([sys.executable, "-c", code], env=environment, check=True))


def first_calls():
    heading("Seconds of a new process", "Call", "Compiled code", "Ours", "0.2.0", "Target")
    packages = elephant_lp, release("0.2.0")
    for work, call in [
        ("A matrix", "lp_distance(trains, 10 * pq.Hz)"),
        ("One pair", "lp_distance(trains[:2], 10 * pq.Hz)"),
    ]:
        empty, filled = [], []
        for _ in range(2):
            with tempfile.TemporaryDirectory() as cache:
                for rounds in (empty, filled, filled, filled):
                    rounds.append([_new_process(package, call, cache) for package in packages])
        for state, rounds in (("None yet", empty), ("On disk", filled)):
            mine, old = np.min(rounds, axis=0)
            row(work, state, figure(mine), figure(old), _verdict(old / mine, None))
