"""The statistics of decoding, on simulated units whose code is known. Nothing here is timed."""

from functools import partial

import numpy as np
import quantities as pq

from elephant_lp import decode, decode_sweep, exchange_spikes, lp_distance

from helpers import poisson, seconds
from measure import against, heading, row, times
from release import release

QS = [0, 3, 10, 30, 100] * pq.Hz


def _rate_code(rng, labels, rates):
    return seconds(poisson(rng, 1, rates[label])[0] for label in labels)


def _latency_code(rng, labels, latencies, background=1):
    """One spike at the class's latency with a jitter of 15 ms, over a background in 0.3 s."""
    return seconds(
        np.append(poisson(rng, 1, background, 0.3)[0], rng.normal(latencies[label], 0.015))
        for label in labels
    )


def _pattern_and_rate_code(rng, labels):
    """Four classes: either of two patterns of 6 spikes, over a background of 2 or 30 Hz."""
    patterns, backgrounds = rng.random((2, 6)), [2, 30]
    return seconds(
        np.append(rng.normal(patterns[label % 2], 0.002), poisson(rng, 1, backgrounds[label // 2]))
        for label in labels
    )


def _gamma_trains(rng, labels, rates, order):
    """Stationary renewal trains of 1 s. Order 1 is Poisson, and higher orders are more regular."""
    trains = []
    for label in labels:
        spikes = rng.gamma(order, 1 / (order * rates[label]), 10 * max(rates)).cumsum() - 2
        trains.append(spikes[(spikes > 0) & (spikes < 1)])
    return seconds(trains)


def decoding_error_bars():
    title = "`information_error` over 200 experiments of 2 x 30 trials, q = 10 Hz"
    heading(title, "Code", "Bits", "True SD", "Mean error", "Ratio", "Target")
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    for name, simulate in {
        "None: 10 Hz": partial(_rate_code, rates=[10, 10]),
        "Rate: 10 and 15 Hz": partial(_rate_code, rates=[10, 15]),
        "Rate: 10 and 20 Hz": partial(_rate_code, rates=[10, 20]),
        "Latency: 20 ms apart": partial(_latency_code, latencies=[0.1, 0.12]),
        "Latency: 40 ms apart": partial(_latency_code, latencies=[0.1, 0.14]),
    }.items():
        stack = [lp_distance(simulate(rng, labels), 10 * pq.Hz) for _ in range(200)]
        decoding = decode(stack, labels, standard_error=True)
        true, stated = decoding.information.std(ddof=1), decoding.information_error.mean()
        figures = (f"{each:.3f}" for each in (decoding.information.mean(), true, stated))
        row(name, *figures, times(stated / true), against("1x or more", stated >= true))


def exchanged_spikes():
    title = "A pure rate code (10 and 14 Hz, 2 x 30 trials) against 19 surrogates, 60 experiments"
    heading(title, "Firing", "q (Hz)", "Beats all surrogates", "Target")
    rng, labels, qs = np.random.default_rng(0), np.arange(60) % 2, [10, 30] * pq.Hz
    for name, order in {"Poisson": 1, "Regular (gamma, order 4)": 4}.items():
        wins = []
        for _ in range(60):
            trains = _gamma_trains(rng, labels, [10, 14], order)
            surrogates = [exchange_spikes(trains, labels, rng=rng) for _ in range(19)]
            stack = [lp_distance(each, qs) for each in [trains, *surrogates]]
            bits = decode(stack, labels).information
            wins.append(bits[0] > bits[1:].max(axis=0))
        for q, share in zip(qs.magnitude, np.mean(wins, axis=0), strict=True):
            # The second row shows a trap: the manual warns of it for as long as it is there.
            target = ("up to 12%", share <= 0.12) if order == 1 else ("over 12%", share > 0.12)
            row(name, f"{q:g}", f"{share:.0%}", against(*target))


def _share_found(sweep_function, units, labels, **options):
    sweep = sweep_function(
        units, labels, QS, per_unit=True, n_shuffles=199, rng=0, progress=False, **options
    )
    least = sweep.p_value.min([name for name in sweep.p_value.dims if name != "unit"])
    return float(np.mean(least <= 0.05))


def decoding_power():
    title = "Units with p <= 0.05, of 400 with 2 x 20 trials; 5 values of q, 199 shuffles"
    heading(title, "Code", "Power mean", "Centroid", "0.2.0", "Target")
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    response, both = [[0, 0.3]] * pq.s, [[-0.3, 0], [0, 0.3]] * pq.s

    def with_baseline(latencies):
        responses = _latency_code(rng, labels, latencies)
        baselines = poisson(rng, len(labels), 0.1, 0.3)
        return seconds(map(np.append, (each - 0.3 for each in baselines), responses))

    none = {unit: with_baseline([0.1, 0.1]) for unit in range(400)}
    latency = {unit: with_baseline([0.1, 0.13]) for unit in range(400)}
    rate = {unit: _rate_code(rng, labels, [10, 13]) for unit in range(400)}
    contenders = (
        decode_sweep,
        partial(decode_sweep, classifier="centroid"),
        release("0.2.0").decode_sweep,
    )

    def report(name, units, window, target, is_met):
        shares = [_share_found(each, units, labels, window=window) for each in contenders]
        row(name, *(f"{share:.0%}" for share in shares), against(target, is_met(*shares[:2])))
        return shares

    report("None, with a quiet baseline", none, both, "up to 7.5%", lambda *s: max(s) <= 0.075)
    report("Rate: 10 and 13 Hz", rate, None, "over 7.5%", lambda *s: min(s) > 0.075)
    alone = report("Latency: 30 ms apart", latency, response, "over 50%", lambda *s: min(s) > 0.5)
    report(
        "The same with a quiet baseline",
        latency,
        both,
        "within 5 points",
        lambda mean, centroid: mean >= alone[0] - 0.05 and centroid >= alone[1] - 0.05,
    )


def timing_under_rate():
    title = "Accuracy on 2 patterns x 2 rates, 15 trials each; the mean of 20 experiments"
    heading(title, "q (Hz)", "Power mean", "Centroid", "Target")
    rng, labels, qs = np.random.default_rng(0), np.arange(60) % 4, [0, 10, 30, 100, 200] * pq.Hz
    stack = [lp_distance(_pattern_and_rate_code(rng, labels), qs) for _ in range(20)]
    means, centroids = (
        decode(stack, labels, classifier=name).accuracy.mean(axis=0)
        for name in ("power-mean", "centroid")
    )
    for q, mean, centroid in zip(qs.magnitude, means, centroids, strict=True):
        verdict = against("0.99", centroid >= 0.99) if q == 200 else ""
        row(f"{q:g}", f"{mean:.2f}", f"{centroid:.2f}", verdict)
