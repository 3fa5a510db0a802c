import matplotlib
import numpy as np
import pytest
import quantities as pq
from matplotlib import pyplot

from elephant_lp import decode_sweep

from figures import NAMES, QS, WINDOWS
from helpers import poisson_trials, trials_in_seconds

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def never_shown(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("show was called"))
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def sweep():
    rng = np.random.default_rng(1)
    trials = trials_in_seconds(poisson_trials(rng, 24, 3, 12))
    for trial in trials[::2]:
        trial[1] = np.append(trial[1].magnitude, rng.uniform(0.76, 1, 40)) * pq.s
    units = dict(zip("xyz", zip(*trials, strict=True), strict=True))
    options = {"per_unit": True, "window": WINDOWS, "n_shuffles": 99, "rng": 0}
    return decode_sweep(units, NAMES * 12, QS, **options)
