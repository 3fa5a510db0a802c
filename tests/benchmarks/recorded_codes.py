"""What the statistics say of the public recordings. Nothing here is timed."""

import numpy as np
import quantities as pq
from scipy.stats import f_oneway

from elephant_lp import decode_sweep, selectivity_sweep

from codes import QS
from measure import heading, row
from recordings import DATA, load_trains, load_trials


def _least_p_of_anovas(trials, labels, windows):
    """Return each unit's least p-value over the windows, with Bonferroni's correction."""
    starts, stops = windows.magnitude.T[:, :, None]
    counts = np.array(
        [
            [((starts <= train.magnitude) & (train.magnitude <= stops)).sum(1) for train in trial]
            for trial in trials
        ]
    )
    classes = [counts[np.equal(labels, label)] for label in np.unique(labels)]
    return f_oneway(*classes).pvalue.min(axis=1) * len(windows)


def _objects():
    trials, labels = load_trials("objects")
    heading("objects: units of 11 with p <= 0.05, in windows of 0.1 s", "Test", "Before", "After")
    before = np.array([[k, k + 1] for k in range(5)]) / 10 * pq.s
    after = np.array([[k, k + 1] for k in range(5, 10)]) / 10 * pq.s

    def least_p(sweep_function, windows, **options):
        options |= {"per_unit": True, "window": windows, "n_shuffles": 199, "rng": 0}
        return sweep_function(trials, labels, QS, **options).p_value.min(["window", "cost_factor"])

    for name, test in {
        "selectivity_sweep": lambda windows: least_p(selectivity_sweep, windows),
        "decode_sweep": lambda windows: least_p(decode_sweep, windows),
        "by centroids": lambda windows: least_p(decode_sweep, windows, classifier="centroid"),
        "ANOVA on counts": lambda windows: _least_p_of_anovas(trials, labels, windows),
    }.items():
        row(name, *(f"{int(np.sum(test(windows) <= 0.05))}" for windows in (before, after)))


def _taste():
    trains, labels = load_trains("taste")
    heading("taste, from 0 to 2 s", "q (Hz)", *(f"{q:g}" for q in QS.magnitude))
    options = {"window": (0 * pq.s, 2 * pq.s), "rng": 0}
    tested = selectivity_sweep(trains, labels, QS, runs=False, **options)
    row("explained_variance", *(f"{value:.2f}" for value in tested.explained_variance.values))
    for classifier in ("power-mean", "centroid"):
        decoded = decode_sweep(trains, labels, QS, classifier=classifier, **options)
        row(f"accuracy, {classifier}", *(f"{value:.2f}" for value in decoded.accuracy.values))
    timing = selectivity_sweep(trains, labels, QS, runs=False, given_counts=True, **options)
    row("p_value, given the counts", *(f"{value:.3f}" for value in timing.p_value.values))


def recorded_codes():
    if DATA.is_dir():
        _objects()
        _taste()
