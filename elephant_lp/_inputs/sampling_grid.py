"""Finding the sampling grid of times that are each known to within an error.

A grid is accepted only if random times would fit it less than once in a thousand tries.
"""

from __future__ import annotations

import math

import numpy as np

from .._utils.arrays import Floats

_CHANCE = 1e-3
_MOST_FAILURES = 3
_GAPS_TRIED = 24


def _simplest_fraction(low: float, high: float) -> tuple[int, int]:
    """Return the fraction of least denominator in an interval, by its continued fraction."""
    (a, b), (c, d) = float(low).as_integer_ratio(), float(high).as_integer_ratio()
    older, newer = (0, 1), (1, 0)
    while True:
        whole = -(-a // b)
        inside = whole * d <= c
        whole -= not inside
        older, newer = newer, (whole * newer[0] + older[0], whole * newer[1] + older[1])
        if inside:
            return newer
        a, b, c, d = d, c - whole * d, b, a - whole * b


def on_round_grid(times: Floats, errors: Floats, seconds: float) -> tuple[Floats, bool]:
    """Round to the simple fraction of a millisecond that fits most times, and tell if all fit."""
    rate, failures = max(1.0, round(1000 * seconds)), 0
    while True:
        rounded = np.rint(times * rate) / rate + 0.0  # Without the sign of -0.
        misses = np.flatnonzero(np.abs(rounded - times) > errors)
        if not len(misses):
            fits = min(1.0, 2 * errors.max() * rate)
            return rounded, fits < _CHANCE or fits ** len(np.unique(rounded)) < _CHANCE
        while True:
            miss = misses[failures * len(misses) // _MOST_FAILURES]
            ticks, doubt = times[miss] * rate, errors[miss] * rate
            _, finer = _simplest_fraction(ticks - doubt, ticks + doubt)
            if finer > 1 and finer < math.sqrt(_CHANCE / (2 * doubt)):
                rate *= finer
                break
            failures += 1
            if failures == _MOST_FAILURES:
                return rounded, False


def _common_step(lengths: list[tuple[float, float]]) -> tuple[float, float] | None:
    """Find by Euclid's algorithm the step, and its error, that divides lengths with errors."""
    (step, doubt), *longer = sorted(lengths)
    for length, error in longer:
        ratio = length / step
        width = (error + ratio * doubt) / step
        if width >= 0.5:
            return None
        count, parts = _simplest_fraction(ratio - width, ratio + width)
        if parts**2 * width >= 0.5:  # Some other fraction may be the true one.
            return None
        doubt, step = min((doubt / parts, step / parts), (error / count, length / count))
    return step, doubt


def _count_steps(times: Floats, errors: Floats) -> tuple[Floats, float] | None:
    """Find a step of which all differences are multiples, and count it from the first time."""
    gaps, spans = np.diff(times), times - times[0]
    shortest = gaps.argpartition(min(_GAPS_TRIED, len(gaps)) - 1)[:_GAPS_TRIED]
    lengths = list(zip(gaps[shortest], errors[shortest] + errors[shortest + 1], strict=True))
    ends = [(len(times) - 1) >> halvings for halvings in range((len(times) - 1).bit_length())]
    for _ in range(_MOST_FAILURES):
        lengths += [(spans[end], errors[end] + errors[0]) for end in ends]
        if (found := _common_step(lengths)) is None:
            return None
        step, doubt = found
        counts = np.rint(spans / step)
        misses = np.abs(spans - counts * step) > errors + errors[0] + counts * doubt
        if not misses.any():
            fits = min(1.0, 2 * errors.max() / step)
            return (counts, step) if counts[-1] * fits ** (len(times) - 2) < _CHANCE else None
        ends = [int(misses.argmax())]
    return None


def _multiples(counts: Floats, shortest: float, longest: float) -> Floats:
    """Take the plainest step near an interval's middle: a fraction, or one over a decimal."""
    middle, width = (shortest + longest) / 2, longest - shortest
    numerator, denominator = _simplest_fraction(shortest, longest)
    for digits in range(1, min(16, len(str(numerator * denominator)))):
        rate = float(f"{1 / middle:.{digits}g}")
        if abs(1 / rate - middle) <= width / 4:
            return counts / rate
    if abs(numerator / denominator - middle) <= width / 4:
        return counts * float(numerator) / float(denominator)
    return counts * middle


def on_any_grid(low: Floats, high: Floats) -> Floats | None:
    """Return the points of one regular grid in ascending intervals, if there is such a grid."""
    if len(low) < 3:
        return None
    times = (low + high) / 2
    errors = (high - low) / 2 + 2 * np.spacing(np.abs(times))
    if not (np.diff(times) > 0).all() or (found := _count_steps(times, errors)) is None:
        return None
    counts, step = found
    from_zero = np.rint(times / step)
    away = from_zero != 0
    steps, doubts = times[away] / from_zero[away], errors[away] / np.abs(from_zero[away])
    shortest, longest = (steps - doubts).max(initial=0), (steps + doubts).min(initial=np.inf)
    if 0 < shortest <= longest and (np.abs(times) <= errors)[~away].all():
        return _multiples(from_zero, shortest, longest) + 0.0
    # The origin lies between two samples.
    weights = 1 / (errors / errors.max()).clip(1e-6)
    slope, offset = np.polyfit(counts, times - times[0] - counts * step, 1, w=weights)
    return (times[0] + offset) + counts * (step + slope)
