"""The selectivity test against scikit-bio's PERMANOVA, and a study against decoding it."""

from functools import partial

import numpy as np
import quantities as pq

from elephant_lp import lp_distance, selectivity, selectivity_sweep

from measure import (
    against,
    best_times,
    figure,
    heading,
    once,
    peak_megabytes,
    poisson_trains,
    row,
    times,
)
from release import release

_QS = np.append(0, np.geomspace(0.5, 512, 11)) * pq.Hz
_LABELS = np.random.default_rng(0).permutation(400) % 8
_WINDOWS = 0.2 * np.column_stack([np.arange(20), np.arange(1, 21)]) * pq.s


def permanova():
    from skbio.stats import distance
    from threadpoolctl import threadpool_limits

    heading("400 trials in 8 classes, 999 shuffles", "Matrices", "Ours, ms", "scikit-bio", "Target")
    stack = lp_distance(poisson_trains(400, 10, 1.0), _QS)
    for matrices, target in ((stack, 40), (stack[5:6], 8)):
        given = [distance.DistanceMatrix(matrix) for matrix in matrices]
        with threadpool_limits(1):  # scikit-bio would use OpenMP on all cores.
            ours, theirs = best_times(
                partial(selectivity, matrices, _LABELS, rng=0, n_jobs=1),
                lambda given=given: [distance.permanova(each, _LABELS, seed=0) for each in given],
            )
        gain = theirs / ours
        row(len(matrices), figure(1e3 * ours), times(gain), against(f"{target}x", gain >= target))


def _study(n_units):
    rates = 3 * np.random.default_rng(0).lognormal(size=100)[:n_units]
    return {unit: poisson_trains(400, 4 * rate, 4.0, unit) for unit, rate in enumerate(rates)}


def selectivity_study():
    """Version 0.2.0 takes minutes, so it decodes two of the 20 windows, which are all alike."""
    options = {"per_unit": True, "window": _WINDOWS, "n_shuffles": 999, "rng": 0}
    ours = partial(selectivity_sweep, _study(100), _LABELS, _QS, **options)
    decode_sweep = partial(release("0.2.0").decode_sweep, labels=_LABELS, cost_factor=_QS, n_jobs=1)
    selectivity_sweep(_study(2), _LABELS, _QS, **options)
    decode_sweep(_study(2), **{**options, "window": _WINDOWS[:2]})

    a_tenth = partial(decode_sweep, ours.args[0], **{**options, "window": _WINDOWS[:2]})
    calls = a_tenth, partial(ours, n_jobs=1), partial(ours, n_jobs=2)
    tenth, one, two = np.min([[once(call) for call in calls] for _ in range(2)], axis=0)
    theirs = 10 * tenth
    megabytes = peak_megabytes(partial(ours, n_jobs=2))
    heading("100 units x 20 windows x 12 q x 400 trials, 999 shuffles", "Work", "Result", "Target")
    row("decode_sweep of 0.2.0", f"{figure(theirs)} s", "")
    row("One thread", f"{figure(one)} s, {times(theirs / one)}", against("5x", theirs >= 5 * one))
    row("Two threads", f"{figure(two)} s, {times(one / two)}", against("1.7x", one >= 1.7 * two))
    row("Peak memory on two threads", f"{figure(megabytes)} MB", against("1 GB", megabytes < 1000))
