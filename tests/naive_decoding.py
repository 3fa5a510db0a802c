"""Slow, obviously right references for decoding, beside those in `naive`."""

import numpy as np

import naive


def evidence(counts):
    """The information of a confusion matrix, or 0 if it is below chance."""
    recalls = [row[k] / row.sum() for k, row in enumerate(counts) if row.any()]
    return 0.0 if np.mean(recalls) < 1 / len(counts) - 1e-9 else naive.information(counts)


def p_value(counts, shuffled_counts):
    values = [evidence(each) for each in [counts, *shuffled_counts]]
    return sum(value >= values[0] - 1e-9 for value in values) / len(values)
