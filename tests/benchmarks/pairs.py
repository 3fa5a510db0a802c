"""One pair a call, and listed pairs, against version 0.1.0."""

from functools import partial
from timeit import timeit

import quantities as pq
from elephant.spike_train_dissimilarity import victor_purpura_distance as elephant_distance

from elephant_lp import lp_distance, paired_lp_distance, victor_purpura_distance

from measure import (
    against,
    best_times,
    check_agreement,
    figure,
    heading,
    poisson_trains,
    row,
    times,
)
from release import release

Q = 10 * pq.Hz


def _report(work, mine, theirs, elephant, target):
    gain = theirs / mine
    verdict = against(times(target), gain >= target)
    row(
        work, figure(mine * 1e6), figure(theirs * 1e6), times(gain), verdict, times(elephant / mine)
    )


def pairs():
    columns = ["Work", "Ours", "0.1.0", "Gain", "Target", "Gain over Elephant"]
    heading("Pairs of Neo trains of 20 spikes, microseconds a pair", *columns)
    old, two = release("0.1.0"), poisson_trains(2, 20, 1)
    cases = {
        "`victor_purpura_distance`": [
            partial(function, two, Q)
            for function in (victor_purpura_distance, old.victor_purpura_distance)
        ]
    }
    for p in (1, 2):
        theirs = partial(old.lp_distance, two, Q, p)
        cases[f"`lp_distance`, p = {p}"] = partial(lp_distance, two, Q, p), theirs
        cases[f"`paired_lp_distance`, p = {p}"] = partial(paired_lp_distance, *two, Q, p), theirs
    for work, (ours, theirs) in cases.items():
        check_agreement(ours().max(), theirs().max())
        calls = {ours: 1000, theirs: 200, partial(elephant_distance, two, Q): 8}  # About as long.
        loops = (partial(timeit, call, number=number) for call, number in calls.items())
        *seconds, elephant = best_times(*loops) / list(calls.values())
        _report(f"One call of {work}", *seconds, elephant, 6)

    a, b = poisson_trains(20_000, 20, 1, seed=1), poisson_trains(20_000, 20, 1, seed=2)
    for p in (1, 2):
        ours = partial(paired_lp_distance, a, b, Q, p, n_jobs=1, progress=False)

        def loop(p=p):
            return [
                old.lp_distance(pair, Q, p)[0, 1] for pair in zip(a[::20], b[::20], strict=True)
            ]

        check_agreement(ours()[::20], loop())
        mine, theirs = best_times(ours, loop, budget=2) / [20_000, 1000]
        _report(f"20,000 pairs in one call, p = {p}", mine, theirs, elephant, 15)
