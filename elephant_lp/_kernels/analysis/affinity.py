"""Distances as affinities, whose mean over a class is greatest for the nearest class.

Each row is scaled by the distance that dominates it, so that no power overflows. Unless the
exponent is positive, a row with zeros has affinity 1 to those trials and 0 to the rest.
"""

from __future__ import annotations

import math

import numpy as np

from ..._utils.arrays import Floats
from ..support.jit import inline, routine, unsigned
from ..support.simd import LANES, if_less, lane_minimum, load, minimum, spread

NOBODY = -1
TIE = 1e-12  # Equal sums taken in different orders differ by less.


@inline
def _least(values: Floats) -> float:
    whole, lanes = len(values) & -LANES, spread(np.inf)
    for j in range(0, whole, LANES):
        lanes = minimum(load(values, j), lanes)
    least = lane_minimum(lanes)
    for j in range(whole, len(values)):
        least = minimum(values[j], least)
    return least


@inline
def _set(row: Floats, first: int, second: int, value: float) -> None:
    if first >= 0:
        row[first] = value
    if second >= 0:
        row[second] = value


@routine
def to_affinities(
    distances: Floats, own: int, dropped: int, exponent: float, row: Floats
) -> tuple[float, bool]:
    """Fill `row`, without two trials. Return the dominating distance, and whether all is sound."""
    sign, sound = -1.0 if exponent > 0 else 1.0, True
    for j in range(len(row)):
        row[unsigned(j)] = sign * distances[unsigned(j)]
    _set(row, own, dropped, np.inf)
    scale = _least(row)
    _set(row, own, dropped, scale)
    if scale == 0:
        coincident = 0.0 if exponent > 0 else 1.0
        for j in range(len(row)):
            row[unsigned(j)] = if_less(0.0, row[unsigned(j)], 0.0, coincident)
    elif exponent == -2:
        for j in range(len(row)):
            ratio = scale / row[unsigned(j)]
            row[unsigned(j)] = ratio * ratio
    else:
        for j in range(len(row)):
            ratio = row[j] / scale
            row[j] = sign * ratio**exponent if exponent else -math.log(ratio)
            sound &= exponent <= 0 or ratio == 0 or row[j] != 0
    _set(row, own, dropped, 0.0)
    return sign * scale, sound
