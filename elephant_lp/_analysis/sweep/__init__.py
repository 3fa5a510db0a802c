"""An analysis for each unit, window, q and label cost, holding only the matrices in work.

The sweep knows nothing of what an analysis does. `decode_sweep` and `selectivity_sweep` both take
these steps:

1. A `Study` (study.py) reads the trials and the settings. It then yields the trials' responses,
   one unit in one window at a time.
2. The caller makes an `Analysis` (protocol.py), which turns matrices into a small summary.
3. `run_sweep` (schedule.py) computes the matrices, has them summarised on the same worker, and
   gives each summary to the caller with its `Destination`.
4. `as_dataset` (dataset.py) labels the caller's arrays with the study's coordinates.
"""
