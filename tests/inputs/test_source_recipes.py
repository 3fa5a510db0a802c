"""The recipes for other packages give those packages' own times.

tests/test_docs.py runs the blocks that are marked `python`. Those marked `python3` need the extra
`simulators`, and are run here where it is installed.
"""

import re
from datetime import datetime, timezone
from pathlib import Path

import neo
import numpy as np
import pytest
import quantities as pq

import elephant_lp

from helpers import import_or_skip

DOCS = Path(__file__).resolve().parents[2] / "docs"
ONSETS_MS = [0, 500, 1000, 1500]


def run_recipe(title, page="recipes.md"):
    """Run the first block under a heading, and return its variables."""
    text = (DOCS / page).read_text(encoding="utf-8")
    code = re.search(rf"# {title}\n.*?```python3?\n(.*?)```", text, re.DOTALL)[1]
    variables = {"np": np, "pq": pq, "neo": neo, "rng": np.random.default_rng(0)}
    variables |= {name: getattr(elephant_lp, name) for name in elephant_lp.__all__}
    exec(code, variables)
    return variables


def assert_trials_hold(trials, units_ms, onsets_ms, window_ms):
    """Compare with times in milliseconds, rounded to a nanosecond for the sake of the edges."""
    assert sum(len(spikes) for trial in trials for spikes in trial) > 0
    for trial, onset in zip(trials, onsets_ms, strict=True):
        for spikes, times in zip(trial, units_ms, strict=True):
            since = np.round(np.asarray(times) - onset, 6)
            expected = since[(since >= window_ms[0]) & (since <= window_ms[1])]
            np.testing.assert_allclose(spikes.rescale(pq.ms).magnitude, expected, 0, 1e-6)


def test_every_block_for_a_simulator_has_a_test():
    page = (DOCS / "recipes.md").read_text(encoding="utf-8")
    assert page.count("```python3") == len(["Brian2", "NEST", "PyNN"])


def test_pynapple():
    import_or_skip("pynapple")
    made = run_recipe("pynapple")
    units = [ts.times("ms") for ts in made["group"].values()]
    assert_trials_hold(made["cut"], units, [10_000, 20_000, 30_000], (0, 1000))


def test_spikeinterface():
    import_or_skip("spikeinterface")
    made = run_recipe("SpikeInterface")
    sorting = made["sorting"]
    units = [5000 + sorting.get_unit_spike_train(unit) / 30 for unit in sorting.unit_ids]
    assert_trials_hold(made["population"], units, np.arange(6, 46) * 1000, (0, 500))


def test_kilosort(tmp_path, monkeypatch, rng):
    samples = np.sort(rng.integers(60 * 30_000, size=900, dtype="u8"))
    clusters = rng.choice([0, 3], 900)
    monkeypatch.chdir(tmp_path)
    np.save("spike_times.npy", samples[:, None])
    np.save("spike_clusters.npy", clusters)
    trials = run_recipe("From Kilosort or Phy", "multi-unit.md")["trials"]
    units = [samples[clusters == k] / 30 for k in (0, 3)]
    assert_trials_hold(trials, units, [5000, 15_000, 25_000], (-100, 500))


def test_nwb(tmp_path, monkeypatch, rng):
    pynwb = import_or_skip("pynwb")
    units = np.sort(rng.uniform(0, 7, (2, 70)))
    nwb = pynwb.NWBFile("simulated", "simulated", datetime(2020, 1, 1, tzinfo=timezone.utc))
    for start, times in zip((1.0, 3.0), units, strict=True):
        nwb.add_trial(start_time=start, stop_time=start + 1)
        nwb.add_unit(spike_times=times)
    monkeypatch.chdir(tmp_path)
    with pynwb.NWBHDF5IO("session.nwb", "w") as io:
        io.write(nwb)
    trials = run_recipe("From NWB", "multi-unit.md")["trials"]
    assert_trials_hold(trials, units * 1000, [1000, 3000], (0, 500))


def test_brian2():
    b2 = import_or_skip("brian2")
    b2.prefs.codegen.target = "numpy"
    b2.seed(0)
    made = run_recipe("Brian2")
    monitor = made["monitor"]
    units = [monitor.t[:][monitor.i[:] == index] / b2.ms for index in range(3)]
    assert_trials_hold(made["trials"], units, ONSETS_MS, (0, 400))
    assert (len(made["units"][0]), made["units"][0].t_stop) == (0, 2 * pq.s)


def regular_firing(first_ms, refractory_ms, stop_ms):
    """The spikes of an integrate-and-fire neuron under a constant current."""
    return np.arange(first_ms, stop_ms, first_ms + refractory_ms)


def test_nest():
    import_or_skip("nest")
    # By default, tau is 10 ms, R is 40 MOhm, and the threshold is 15 mV above rest.
    firsts = [-10 * np.log(1 - 15 / (0.04 * current)) for current in (400, 500)]
    firsts = np.ceil(np.multiply(firsts, 10)) / 10  # It fires at the end of a step of 0.1 ms.
    units = [[], *(regular_firing(first, 2, 2000) for first in firsts)]
    assert_trials_hold(run_recipe("NEST")["trials"], units, ONSETS_MS, (0, 400))


@pytest.mark.filterwarnings("ignore::UserWarning")  # PyNN uses what NEST has deprecated.
def test_pynn():
    import_or_skip("pyNN.nest")
    # By default, tau is 20 ms, R is 20 MOhm, and the threshold is 15 mV above rest.
    firsts = [-20 * np.log(1 - 15 / (20 * current)) for current in (1, 2)]
    units = [[], *(regular_firing(first, 0.1, 2000) for first in firsts)]
    assert_trials_hold(run_recipe("PyNN")["trials"], units, ONSETS_MS, (0, 400))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pynn_with_a_reset_between_trials():
    sim = import_or_skip("pyNN.nest")
    sim.setup(timestep=0.1, t_flush=200.0)
    neurons = sim.Population(2, sim.IF_curr_exp())
    neurons.record("spikes")
    for current in (0.0, 1.0, 1.0):
        neurons.set(i_offset=[0.0, current])
        sim.run(100.0)
        sim.reset()
    distances = elephant_lp.multiunit_lp_distance(neurons.get_data("spikes"), 20 * pq.Hz, 1)
    np.testing.assert_allclose(distances, [[0, 3, 3], [3, 0, 0], [3, 0, 0]], atol=1e-12)
