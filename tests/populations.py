"""Simulated populations with the kinds of activity that brains produce.

Each function gives trials of 1 s: lists with an array of spike times for each unit. Counts are
Poisson, and a unit fires about 8 spikes a trial, so that the times of different kinds compare.
"""

import numpy as np

_BINS = 2000
_TIMES = (np.arange(_BINS) + 0.5) / _BINS
_FLAT = np.ones(_BINS)


def _fire(rng, counts, profile):
    """Draw a train for each expected count, with a rate in proportion to the profile."""
    counts = rng.poisson(counts)
    bins = rng.choice(_BINS, counts.sum(), p=profile / profile.sum())
    return np.split((bins + rng.random(len(bins))) / _BINS, np.cumsum(counts)[:-1])


def _trial(rng, *parts):
    trains = zip(*(_fire(rng, counts, profile) for counts, profile in parts), strict=True)
    return [np.sort(np.concatenate(each)) for each in trains]


def _bump(centre, width):
    return np.exp(-0.5 * ((_TIMES - centre) / width) ** 2)


def flat(rng, units):
    return [_trial(rng, (np.full(units, 8), _FLAT)) for _ in range(2)]


def burst(rng, units):
    """All units answer together, 100 ms later in the second trial."""
    four = np.full(units, 4)
    return [_trial(rng, (four, _FLAT), (four, _bump(onset, 0.01))) for onset in (0.3, 0.4)]


def tuned(rng, units):
    """A broad response, 200 ms later in the second trial, with a gain by unit and trial."""
    return [
        _trial(rng, (np.full(units, 3), _FLAT), (4 * rng.lognormal(0, 0.7, units), _bump(at, 0.08)))
        for at in (0.3, 0.5)
    ]


def up_and_down(rng, units):
    """The population falls nearly silent about three times a trial, at times of its own."""

    def states():
        lengths = rng.gamma(4, 0.04, 40)
        is_up = (np.cumsum(lengths).searchsorted(_TIMES + 1) % 2).astype(bool)
        return np.where(is_up, 1, 0.05)

    return [_trial(rng, (np.full(units, 8), states())) for _ in range(2)]


def oscillation(rng, units):
    """Spikes lock to a rhythm of 8 Hz, which is a third of a cycle later in the second trial."""
    return [
        _trial(rng, (np.full(units, 8), np.exp(2 * np.cos(2 * np.pi * (8 * _TIMES - phase)))))
        for phase in (0, 1 / 3)
    ]


def busier(rng, units):
    """The response of the second trial is later, and has three times the spikes."""
    return [
        _trial(rng, (np.full(units, 4), _FLAT), (np.full(units, spikes), _bump(at, 0.03)))
        for spikes, at in ((2, 0.3), (6, 0.4))
    ]


def uneven(rng, units):
    """As `burst`, with log-normal rates: a few units fire most of the spikes."""
    rates = rng.lognormal(0, 1.2, units)
    rates *= 4 / rates.mean()
    return [_trial(rng, (rates, _FLAT), (rates, _bump(onset, 0.03))) for onset in (0.3, 0.4)]


def assemblies(rng, units):
    """Half of the units answer in the first trial, and the other half, later, in the second."""
    half = np.arange(units) % 2
    return [
        _trial(rng, (np.full(units, 3), _FLAT), (10 * (half == side), _bump(at, 0.05)))
        for side, at in enumerate((0.3, 0.4))
    ]


def sequence(rng, units):
    """The units fire one after another, and the second trial runs through them more slowly."""
    turns = rng.uniform(0.1, 0.7, units)

    def train(turn):
        background, response = rng.random(rng.poisson(2)), rng.normal(turn, 0.03, rng.poisson(6))
        return np.sort(np.concatenate([background, response]).clip(0, 1))

    return [[train(turn * stretch) for turn in turns] for stretch in (1, 1.25)]


def merged(trials, units):
    """Deal the spikes out to fewer units, as in unsorted multi-unit activity."""
    return [[np.sort(np.concatenate(trial[k::units])) for k in range(units)] for trial in trials]


STRUCTURED = [burst, tuned, up_and_down, oscillation, busier, uneven, assemblies, sequence]
