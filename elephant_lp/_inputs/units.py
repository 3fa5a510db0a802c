"""Time units, at a microsecond a train where rescaling a Quantity takes a millisecond."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import quantities as pq

from .._arrays import Floats

_Values = TypeVar("_Values", float, Floats)


class Unit(NamedTuple):
    """A unit that equals ``seconds ** exponent``. The exponent is 0 unless it is a time or rate."""

    seconds: float
    exponent: int
    dimensionality: Any
    base: Any = None  # The quantities unit itself, if it is a plain time.


TIME, RATE = 1, -1
SECOND = Unit(1.0, TIME, pq.s.dimensionality, pq.s)
_NO_UNIT = Unit(1.0, 0, None)
_known: dict[tuple[Any, ...], Unit] = {}


def _look_up(dimensionality: Any) -> Unit:
    base = next(iter(dimensionality)) if list(dimensionality.values()) == [1] else None
    simplified = pq.Quantity(1.0, dimensionality).simplified
    if simplified.dimensionality == pq.s.dimensionality:
        return Unit(simplified.item(), TIME, dimensionality, base)
    if simplified.dimensionality == pq.s.dimensionality**-1:
        return Unit(1 / simplified.item(), RATE, dimensionality)
    return Unit(1.0, 0, dimensionality)


def unit_of(value: object) -> Unit:
    if not isinstance(value, pq.Quantity):
        return _NO_UNIT
    dimensionality = value.dimensionality
    key = tuple([(unit.name, exponent) for unit, exponent in dimensionality.items()])
    unit = _known.get(key)
    if unit is None:
        unit = _known[key] = _look_up(dimensionality)
    return unit


def is_in(value: object, unit: Unit) -> bool:
    """Tell quickly that a value is in this time unit. False only means: ask `unit_of`."""
    try:  # The public attribute would make a copy.
        ((base, exponent),) = value._dimensionality.items()  # type: ignore[attr-defined]
    except (AttributeError, ValueError):
        return False
    return base is unit.base and exponent == 1


def describe(value: object) -> str:
    """Say for an error message what was given in place of a time or a rate."""
    if isinstance(value, pq.Quantity):
        return f"a quantity in {value.dimensionality.string}"
    return f"of type {type(value).__name__}, without a unit"


def _whole_if_nearly(ratio: float) -> float:
    whole = round(ratio)
    return float(whole) if abs(ratio - whole) <= 1e-14 * ratio else ratio


def convert(values: _Values, source: float, target: float) -> _Values:
    """Convert times between two units, each given in seconds.

    Dividing by a whole number rounds once: 9 ms becomes 0.009 s, not 0.009000000000000001.
    """
    if source == target:
        return values
    if source > target:
        return values * _whole_if_nearly(source / target)
    return values / _whole_if_nearly(target / source)


def with_unit(values: Floats | float, unit: Unit) -> pq.Quantity:
    return pq.Quantity(values, unit.dimensionality)
