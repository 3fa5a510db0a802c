"""Which differences in firing rate `given_counts` takes for a difference in timing."""

import numpy as np
import quantities as pq

from elephant_lp import selectivity_sweep

import codes
from helpers import seconds
from measure import heading, row

_EXPERIMENTS, _NEURONS = 20, 25
_WHOLE = [[0, 500]] * pq.ms
_OVERLAPPING = [[start, start + 200] for start in range(0, 301, 50)] * pq.ms


def _rate(label):
    return 10.0 * (1 + label)


def _poisson(rng, rate, start=0.0, stop=codes.DURATION):
    return rng.uniform(start, stop, rng.poisson(rate * (stop - start)))


def _renewal(intervals):
    """Begin long before the trial, so that the firing is stationary within it."""
    times = intervals.cumsum() - 2.0
    return times[(times >= 0) & (times <= codes.DURATION)]


def _steady(rng, label):
    return _poisson(rng, _rate(label))


def _scaled(rng, label):
    return np.append(_poisson(rng, _rate(label) / 2), _poisson(rng, _rate(label), 0.1, 0.3))


def _refractory(rng, label):
    return _renewal(0.003 + rng.exponential(1 / _rate(label) - 0.003, 250))


def _regular(rng, label):
    return _renewal(rng.gamma(4, 1 / (4 * _rate(label)), 250))


def _on_a_baseline(rng, label):
    return np.append(_poisson(rng, 10.0), _poisson(rng, _rate(label) - 10, 0.1, 0.3))


def _in_bursts(rng, label):
    """Bursts come at 10 Hz in all classes, and hold from one to four spikes, 4 ms apart."""
    starts = _poisson(rng, 10.0)
    return np.add.outer(starts, 0.004 * np.arange(1 + label)).ravel() % codes.DURATION


_CASES = [
    ("Poisson", _steady, _WHOLE),
    ("Poisson, seven overlapping windows", _steady, _OVERLAPPING),
    ("One time course, scaled", _scaled, _WHOLE),
    ("Refractory for 3 ms", _refractory, _WHOLE),
    ("Regular (gamma, order 4)", _regular, _WHOLE),
    ("A response from 0.1 to 0.3 s on a fixed baseline", _on_a_baseline, _WHOLE),
    ("The same, in a window that fits the response", _on_a_baseline, [[100, 300]] * pq.ms),
    ("Longer bursts", _in_bursts, _WHOLE),
]


def rate_codes():
    """Four classes of 20 trials of 0.5 s, which fire at about 10, 20, 30 and 40 Hz."""
    rng = np.random.default_rng(0)
    title = f"Rate codes with p <= 0.05 given the counts, of {_EXPERIMENTS * _NEURONS} neurons"
    heading(title, "Firing", "given_counts")
    options = {"per_unit": True, "given_counts": True, "n_shuffles": 199, "rng": rng}
    for name, fire, windows in _CASES:
        found = []
        for _ in range(_EXPERIMENTS):
            labels = codes.interleaved_labels(rng)
            units = {k: seconds(fire(rng, label) for label in labels) for k in range(_NEURONS)}
            sweep = selectivity_sweep(units, labels, codes.QS, window=windows, **options)
            found.append(sweep.p_value.min(["window", "cost_factor"]) <= 0.05)
        row(name, f"{np.mean(found):.0%}")
