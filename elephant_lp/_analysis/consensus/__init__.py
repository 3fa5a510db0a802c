"""One spike train that stands for many trials.

The consensus is a train c with a low sum of d(c, x)^p over the trials x. At p = 2 it is to spike
trains what the mean is to points. It is found by a local search, so it need not be the best.

- `multiple_alignment` holds `consensus` and its result. It reads the trials, and gives the result
  their time unit.
- `descent` is the search, on bare arrays.
"""
