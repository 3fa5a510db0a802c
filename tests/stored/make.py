"""Store one result of each kind with the installed version: python make.py FOLDER.

A folder holds what one released format version wrote, and is never made again.
"""

import pickle
import sys
from pathlib import Path

import neo
import quantities as pq

from elephant_lp import (
    consensus,
    decode,
    decode_sweep,
    embed,
    lagged_lp_distance,
    lp_alignment,
    lp_distance,
)
from elephant_lp.sklearn import LpDistanceTransformer

TIMES = [[10, 50], [12, 53, 90], [9, 48], [30, 70], [33], [28, 72]]
LABELS = ["early"] * 3 + ["late"] * 3
Q = 100 * pq.Hz


def trains():
    return [neo.SpikeTrain(times, units="ms", t_stop=100, dtype=float) for times in TIMES]


def results():
    units = trains()
    sweep = lp_distance(units, [0, 100] * pq.Hz)
    return {
        "alignment": lp_alignment(units[0], units[1], Q),
        "multiunit_alignment": lp_alignment(units[:2], units[2:4], Q, label_cost=0.5),
        "consensus": consensus(units[:3], Q),
        "decoding": decode(sweep, LABELS, n_shuffles=9, rng=0),
        "plain_decoding": decode(sweep[1], LABELS),
        "decoding_with_error": decode(sweep, LABELS, standard_error=True),
        "embedding": embed(sweep[1]),
        "lagged_distances": lagged_lp_distance(units, [-20, 0, 20] * pq.ms, Q),
        "transformer": LpDistanceTransformer(Q, window=(0 * pq.s, 80 * pq.ms)).fit(units),
        "multiunit_transformer": LpDistanceTransformer(Q).fit([units[:2], units[2:4]]),
    }


def sweep():
    trials = {"first": trains(), "second": trains()[::-1]}
    settings = {"per_unit": True, "window": [[0, 40], [40, 100]] * pq.ms, "n_shuffles": 9, "rng": 0}
    return decode_sweep(trials, LABELS, [0, 30, 100] * pq.Hz, **settings)


if __name__ == "__main__":
    for name, result in results().items():
        (Path(sys.argv[1]) / f"{name}.pickle").write_bytes(pickle.dumps(result, protocol=4))
    sweep().to_netcdf(Path(sys.argv[1]) / "sweep.nc", engine="scipy")
