"""How often each test finds a code that is there, and one that is not."""

from functools import partial

import numpy as np
import quantities as pq

from elephant_lp import decode_sweep, selectivity_sweep

import codes
from measure import heading, row
from recordings import DATA, load_trials

_SHUFFLES = 199
_EXPERIMENTS, _NEURONS = 20, 25  # The neurons of one experiment share their labels and shuffles.


def _percent(shares):
    return f"{100 * np.mean(shares):.0f}%"


def power():
    """Four classes of 20 trials of 0.5 s, at q = 0, 2, 8, 32 and 128 Hz."""
    rng = np.random.default_rng(0)
    found = partial(codes.share_found, n_shuffles=_SHUFFLES, rng=rng)
    tests = {
        "selectivity_sweep": partial(found, selectivity_sweep),
        "given_counts": partial(found, selectivity_sweep, given_counts=True),
        "decode_sweep": partial(found, decode_sweep),
        "by centroids": partial(found, decode_sweep, classifier="centroid"),
        "ANOVA on counts": codes.share_found_by_anova,
    }
    heading(f"Neurons with p <= 0.05, of {_EXPERIMENTS * _NEURONS}", "Code", "Firing", *tests)
    for code in (
        codes.no_code,
        codes.rate_code,
        codes.latency_code,
        codes.pattern_code,
        codes.unlocked_burst_code,
    ):
        for density, rate in codes.BACKGROUND_HZ.items():
            shares = []
            for _ in range(_EXPERIMENTS):
                labels = codes.interleaved_labels(rng)
                neurons = [codes.neuron(rng, code, labels, rate) for _ in range(_NEURONS)]
                shares.append([test(neurons, labels) for test in tests.values()])
            row(code.__name__.replace("_", " "), density, *map(_percent, np.transpose(shares)))


def _baseline_of_objects():
    """Return each unit's firing before the stimulus, in the stored order of the trials."""
    trials, _ = load_trials("objects")
    units = zip(*trials, strict=True)
    return [[train.magnitude[train < 0.5 * pq.s] for train in trains] for trains in units]


def drift():
    """Labels in 16 blocks in a random order, on neurons that do not depend on them."""
    rng = np.random.default_rng(0)
    found = partial(codes.share_found, n_shuffles=_SHUFFLES, rng=rng)
    columns = "runs=False", "by runs", "given_counts", "decode_sweep", "ANOVA on counts"
    heading("False positives with labels in blocks", "Firing", *columns)

    def drifting(rate, n_trials):
        return [codes.drifting_neuron(rng, n_trials, rate) for _ in range(10)]

    cases = [
        (f"Drifting, {name}", partial(drifting, rate), 10)
        for name, rate in codes.BACKGROUND_HZ.items()
    ]
    if DATA.is_dir():
        baseline = _baseline_of_objects()
        cases.append(("objects, before the stimulus", lambda n: [t[:n] for t in baseline], 26))
    for name, make, length in cases:
        shares = []
        for _ in range(50):
            labels, blocks = codes.labels_in_blocks(rng, length=length)
            neurons = make(len(labels))
            shares.append(
                [
                    found(selectivity_sweep, neurons, labels, runs=False),
                    found(selectivity_sweep, neurons, labels, runs=blocks),
                    found(selectivity_sweep, neurons, labels, runs=False, given_counts=True),
                    found(decode_sweep, neurons, labels),
                    codes.share_found_by_anova(neurons, labels),
                ]
            )
        row(name, *map(_percent, np.transpose(shares)))
