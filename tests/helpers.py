"""Making trains, and comparing distances."""

import importlib
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import neo
import numpy as np
import pytest
import quantities as pq
from hypothesis import strategies as st

import elephant_lp
from elephant_lp._utils.arrays import Trains, bounds_of

import naive


def assert_close(actual, expected):
    """Relative only, so that tiny distances count as much as large ones."""
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=0, strict=np.ndim(expected) > 0)


def seconds(trains):
    return [pq.Quantity(np.array(train, dtype=float), pq.s) for train in trains]


def trials_in_seconds(trials):
    return [seconds(trial) for trial in trials]


def train(times, units="s", t_stop=100, **kwargs):
    return neo.SpikeTrain(times, units=units, t_stop=t_stop, **kwargs)


def poisson(rng, count, spikes, duration=1.0):
    return [np.sort(rng.uniform(0, duration, rng.poisson(spikes))) for _ in range(count)]


def poisson_trials(rng, count, units, spikes, duration=1.0):
    return [poisson(rng, units, spikes, duration) for _ in range(count)]


def import_or_skip(name):
    """Like pytest.importorskip, but also for a package that breaks on this version of NumPy."""
    try:
        return importlib.import_module(name)
    except (ImportError, AttributeError) as error:
        pytest.skip(f"{name} cannot be imported: {error}")


def run_python(code, env=os.environ, cwd=None):
    """Run code in a new interpreter, and return what it prints.

    It imports the package under test, whose kernels are compiled already, unless `cwd` has a copy.
    """
    paths = [str(Path(elephant_lp.__file__).parents[1]), env.get("PYTHONPATH")]
    env = {
        **env,
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONIOENCODING": "utf-8",  # Windows would print in a code page.
    }
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=300, env=env, cwd=cwd
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


# Coarse times tie and repeat. All are binary fractions, so that adding an offset is exact.
spike_times = st.one_of(
    st.integers(0, 8).map(lambda k: k / 8), st.integers(0, 2**24).map(lambda k: k / 2**24)
)
exponents = st.sampled_from([1.0, 1.3, 1.5, 2.0, 3.0, 16.0])
rates = st.one_of(st.sampled_from([0.0, 8.0, 16.0, np.inf]), st.floats(0.01, 200))
label_costs = st.one_of(st.sampled_from([0.0, 1.0, 2.0, np.inf]), st.floats(0.01, 2))


def spike_lists(longest):
    return st.lists(spike_times, max_size=longest)


def trial_lists(count, most_units, longest):
    return st.integers(1, most_units).flatmap(
        lambda units: st.tuples(*[st.tuples(*[spike_lists(longest)] * units)] * count)
    )


def packed_trials(trials):
    """Pool the units of each trial, as the kernels take them."""
    spikes = [naive.labelled(trial) for trial in trials]
    orders = [np.lexsort((units, times)) for times, units in spikes]
    times, units = (
        np.concatenate([each[k][order] for each, order in zip(spikes, orders, strict=True)])
        for k in range(2)
    )
    return Trains(times, bounds_of([len(order) for order in orders]), units.astype(float))
