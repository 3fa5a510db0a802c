"""Undoing the rounding in times that we computed.

100.7 - 100 and 200.7 - 200 differ by 1e-14, which would break exact zeros, coincidences and ties.
Each difference is known only to within the rounding of its two terms. Within that, times on a
sampling grid go back onto it, and other times that agree get one value.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Floats, Ints
from .sampling_grid import on_any_grid, on_round_grid

_STEPS = 2  # Of float64 in each term: its own rounding, and that of a few conversions.
_EXPONENT_BITS = 0x7FF << 52
_LEAST_ERROR = 1e-100  # Keeps the ratios of errors and gaps finite.
_SAMPLE = 1024


def narrow_eps(dtype: np.dtype[Any]) -> float:
    """Return the precision of a float narrower than float64, and 0 for other types."""
    return float(np.finfo(dtype).eps) if dtype.kind == "f" and dtype.itemsize < 8 else 0.0


def half_step(values: Floats | float, eps: Floats | float) -> Floats | float:
    """Return how far a float of precision `eps` may lie from the time that it stands for."""
    if not np.any(eps):
        return 0.0
    return np.where(values == 0, 0.0, np.ldexp(eps / 4, np.frexp(values)[1]))


def rounding_in(times: Floats) -> Floats:
    """Return `_STEPS` times ``np.spacing``, in a fifth of its time."""
    return (times.view(np.int64) & _EXPONENT_BITS).view(np.float64) * (_STEPS * 2.0**-52)


def difference_error(times: Floats, origins: Floats) -> Floats:
    """Bound the error of ``times - origins``. Counts of samples, and times from 0, have none."""
    exact = (origins == 0) | ((times == np.rint(times)) & (origins == np.rint(origins)))
    return np.where(exact, 0.0, rounding_in(times) + rounding_in(origins))


def _unsettled(times: Floats, errors: Floats) -> Ints:
    """Return, in their order, the times that may agree with others or lie on an odd grid."""
    order = times.argsort()
    if len(times) > 4 * _SAMPLE:
        close = np.diff(times[order]) <= 2 * errors.max()
        crowded = np.append(close, False) | np.append(False, close)
        alone = order[~crowded]
        sample = alone[:: len(alone) // _SAMPLE + 1]
        low, high = times[sample] - errors[sample], times[sample] + errors[sample]
        if len(alone) > _SAMPLE and on_any_grid(low, high) is None:
            return order[crowded]
    return order


def _agreed(times: Floats, errors: Floats, plain: Floats, find_grid: bool) -> Floats:
    """Give one value to sorted times that agree: on an odd grid, else `plain`, else the surest."""
    apart = np.concatenate([[True], np.diff(times) > errors[1:] + errors[:-1]])
    firsts, group = np.flatnonzero(apart), apart.cumsum() - 1
    low = np.maximum.reduceat(times - errors, firsts)
    high = np.minimum.reduceat(times + errors, firsts)
    agree = low <= high  # Not so in a chain of close times, which are left as they are.
    values = on_any_grid(low, high) if find_grid and agree.all() else None
    if values is None:
        near, surest = plain[firsts], errors == np.minimum.reduceat(errors, firsts)[group]
        own = np.minimum.reduceat(np.where(surest, times, np.inf), firsts)
        values = np.where((low <= near) & (near <= high), near, own)
    return np.where(agree[group], np.clip(values, low, high)[group], times)


def _keep_exact(restored: Floats, times: Floats, errors: Floats, allowed: Floats) -> Floats:
    """Put the exact times back, and move those that coincide with one along with it."""
    exact = errors == 0
    moved = np.flatnonzero(exact & (restored != times))
    if not len(moved):
        return restored
    moved = moved[restored[moved].argsort()]
    leader = moved[restored[moved].searchsorted(restored).clip(max=len(moved) - 1)]
    follows = (restored[leader] == restored) & (np.abs(times[leader] - times) <= allowed)
    return np.where(exact, times, np.where(follows, times[leader], restored))


def restore(times: Floats, errors: Floats, seconds: float, coarse: Floats | float = 0.0) -> Floats:
    """Return the times that these stand for, each within its error. An error of 0 pins a time.

    `seconds` is the length of their unit. `coarse` is the further error of narrow floats: too wide
    to tell that two times agree, it counts only where all of them lie on one round grid.
    """
    if not errors.any():
        return times
    fine = np.maximum(errors, rounding_in(times)).clip(_LEAST_ERROR)
    allowed = fine + coarse
    restored, complete = on_round_grid(times, allowed, seconds)
    if not complete:
        plain, rest = restored, _unsettled(times, fine)
        restored = np.where(np.abs(plain - times) <= fine, plain, times)
        if len(rest):
            restored[rest] = _agreed(times[rest], fine[rest], plain[rest], len(rest) == len(times))
    return _keep_exact(restored, times, errors, allowed)
