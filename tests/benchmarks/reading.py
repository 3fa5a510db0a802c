"""Reading input and cutting trials, against the last release."""

from functools import partial

import neo
import numpy as np
import quantities as pq

import elephant_lp

from measure import best_times, figure, heading, poisson_trains, row, times
from release import release

Q = 10 * pq.Hz
CLOCK = 30_000


def on_clock(seconds, rate):
    return np.rint(seconds * rate) / rate if rate else seconds


def trials_in_place(rate, dtype=np.float64):
    """1,024 trials of 20 spikes, each still at its own place in the recording."""
    return [
        neo.SpikeTrain(
            on_clock(2 * k + train.magnitude, rate).astype(dtype),
            units="s",
            t_start=2 * k,
            t_stop=2 * k + 1,
        )
        for k, train in enumerate(poisson_trains(1024, 20, 1.0))
    ]


def recording(spike_rate, event_rate, **annotations):
    """30 units at 10 Hz, 200 events and a window. A rate of None means no sampling clock."""
    units = [
        neo.SpikeTrain(on_clock(unit.magnitude, spike_rate), units="s", t_stop=410, **annotations)
        for unit in poisson_trains(30, 4100, 410.0)
    ]
    events = 2 * np.arange(200) + np.random.default_rng(0).random(200)
    return units, on_clock(events, event_rate) * pq.s, (0 * pq.s, 1 * pq.s)


def workloads():
    """Yield a title, a function's name, its arguments and its options."""
    trains = poisson_trains(1024, 20, 1.0)
    yield "One pair of 20 spikes", "lp_distance", (trains[:2], Q), {}
    yield "The same, as two arguments", "paired_lp_distance", (*trains[:2], Q), {}
    # With one column, reading takes most of the call.
    column = {"others": trains[:1], "n_jobs": 1}
    yield "1,024 trains against one", "lp_distance", (trains, Q), column
    mixed = [train.rescale(pq.ms) if k % 2 else train for k, train in enumerate(trains)]
    yield "The same, in s and ms", "lp_distance", (mixed, Q), column
    for title, *clock in (("30 kHz", CLOCK), ("no clock", None), ("float32", 1000, np.float32)):
        trials = trials_in_place(*clock)
        relative = {"others": trials[:1], "n_jobs": 1, "relative": True}
        yield f"The same, `relative=True`, {title}", "lp_distance", (trials, Q), relative
    yield "30 units x 200 events, all at 30 kHz", "cut_trials", recording(CLOCK, CLOCK), {}
    yield "The same, events between samples", "cut_trials", recording(CLOCK, None), {}
    yield "The same, no clock", "cut_trials", recording(None, None), {}
    annotated = recording(CLOCK, CLOCK, unit_id=3, tags=["good"], template=np.zeros(32))
    yield "The same, at 30 kHz with annotations", "cut_trials", annotated, {}
    yield "1,024 trains", "exchange_spikes", (trains,), {"rng": 0}


def reading():
    heading("Reading input", "Work", "Function", "ms", "0.2.0, ms", "Speed-up")
    for title, name, arguments, options in workloads():
        functions = (getattr(package, name) for package in (elephant_lp, release("0.2.0")))
        ours, old = best_times(
            *(partial(each, *arguments, **options) for each in functions), budget=3.0
        )
        row(title, f"`{name}`", figure(1000 * ours), figure(1000 * old), times(old / ours))
