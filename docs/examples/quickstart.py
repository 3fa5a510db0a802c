"""Simulate trials with Elephant, and print their distance matrix."""

import numpy as np
import quantities as pq
from elephant.spike_train_generation import StationaryPoissonProcess

from elephant_lp import lp_distance

np.random.seed(0)  # noqa: NPY002  Elephant draws from NumPy's global generator.
trials = [
    trial
    for rate in (10 * pq.Hz, 40 * pq.Hz)
    for trial in StationaryPoissonProcess(rate, t_stop=1 * pq.s).generate_n_spiketrains(3)
]

print("L2 distances at q = 10 Hz, of three trials at 10 Hz and three at 40 Hz:")
print(lp_distance(trials, cost_factor=10 * pq.Hz, p=2).round(2))
