"""The cases in which we gain least."""

from functools import partial

import numpy as np
import quantities as pq
from elephant.kernels import GaussianKernel
from elephant.spike_train_dissimilarity import victor_purpura_distance as elephant_distance

from elephant_lp import multiunit_lp_distance, victor_purpura_distance

from measure import (
    as_train,
    best_times,
    check_agreement,
    figure,
    heading,
    n_pairs,
    poisson_trains,
    row,
    times,
)
from multi_unit import dense_time, poisson_trials
from single_unit import against_baseline


def _report(case, mine, theirs, rival):
    row(case, figure(mine * 1e6), f"{figure(theirs * 1e6)} ({rival})", times(theirs / mine))


def hard_cases():
    heading("Where we gain least, microseconds a pair", "Case", "Ours", "Rival", "Gain")
    ticks = np.linspace(0, 1, 10_000)
    apart = [as_train(ticks, 2), as_train(ticks + 1, 2)]
    for case, trains, q, p in [
        ("2 trains, 20 spikes in 1 s, q = 10 Hz, p = 2", poisson_trains(2, 20, 1), 10, 2),
        ("1,024 trains, 2 spikes in 1 s, q = 10 Hz, p = 2", poisson_trains(1024, 2, 1), 10, 2),
        ("512 trains, 20 spikes in 1 s, q = 10 Hz, p = 1.3", poisson_trains(512, 20, 1), 10, 1.3),
        ("2 trains of 10,000 spikes, one after the other, q = 0.1 Hz, p = 2", apart, 0.1, 2),
    ]:
        _report(case, *against_baseline(trains, [q], p)[1:], "baseline")

    trials = poisson_trials(24, 8, 20, 1)
    for q, p in [(0.1, 2), (10, 1.3)]:
        run = partial(multiunit_lp_distance, trials, q * pq.Hz, p, n_jobs=1, progress=False)
        mine, theirs = best_times(run)[0] / n_pairs(trials), dense_time(trials, q, p, run())
        _report(f"24 trials, 8 units x 20 spikes, q = {q} Hz, p = {p}", mine, theirs, "SciPy")

    trains, kernel = poisson_trains(16, 100, 2), GaussianKernel(30 * pq.ms)
    calls = [
        partial(f, trains, kernel=kernel) for f in (victor_purpura_distance, elephant_distance)
    ]
    check_agreement(calls[0](), calls[1]())
    case = "16 trains, 100 spikes in 2 s, the drop-in with a Gaussian `kernel`"
    _report(case, *(best_times(*calls) / n_pairs(trains)), "Elephant")
