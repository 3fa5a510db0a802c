"""The cost (q |dt|)^p of moving a spike.

Each kind of exponent is a type of its own, so Numba compiles a kernel for the kind in use only,
and with no test on p in its loops. This needs Numba 0.61: earlier versions can confuse long tuples
of different types.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic, overload

from .support.jit import INLINED
from .support.power import raised
from .support.simd import magnitude, square_root

UNMATCHED_PAIR = 2.0  # What two spikes cost when neither is matched.

# A move just beyond the exact reach could still win by a rounding error. With this margin none
# can, so a result does not depend on how many cells beyond the reach a kernel happens to visit.
_REACH_MARGIN = 1.0 + 1e-6


class LinearCost(NamedTuple):
    """p = 1."""

    q: float


class SquareCost(NamedTuple):
    """p = 2."""

    q: float


class HalfPowerCost(NamedTuple):
    """p = halves / 2, for which products and a square root are quicker than a general power."""

    q: float
    halves: int


class PowerCost(NamedTuple):
    """Any other p."""

    q: float
    p: float


Cost = LinearCost | SquareCost | HalfPowerCost | PowerCost
SLOW_TO_COMPUTE = (HalfPowerCost, PowerCost)


def cost_for(q: float, p: float) -> Cost:
    """Return q and p in the form that kernels take."""
    if p == 1:
        return LinearCost(q)
    if p == 2:
        return SquareCost(q)
    if (2 * p).is_integer():
        return HalfPowerCost(q, int(2 * p))
    return PowerCost(q, p)


def reach_for(q: float, p: float) -> float:
    """Return the time beyond which no two spikes are worth matching."""
    return float(_REACH_MARGIN * UNMATCHED_PAIR ** (1 / p) / q)


def relabel_for(label_cost: float, p: float, n_units: int) -> float:
    """Return the extra cost k^p of matching spikes of different units, capped at 2.

    From there on it is cheaper to leave both spikes unmatched.
    """
    if n_units < 2:
        return 0.0
    return UNMATCHED_PAIR if label_cost >= UNMATCHED_PAIR ** (1 / p) else float(label_cost**p)


@intrinsic
def with_q(typing: Any, cost: Any, q: Any) -> Any:
    """Give a cost of the same exponent at another q, which is the first field of every kind."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_value(*values, 0)

    return cost(cost, types.float64), build


def move_cost(cost: Cost, dt: Any) -> Any:
    """Give (q |dt|)^p for a float or a vector."""
    raise TypeError("move_cost can be called from compiled code only")


def is_slow_to_compute(cost: Cost) -> bool:
    """Tell whether computing a move takes longer than looking it up."""
    return isinstance(cost, SLOW_TO_COMPUTE)


@overload(is_slow_to_compute, jit_options=INLINED, strict=False)
def _select_answer(cost: Any) -> Any:
    answer = cost.instance_class in SLOW_TO_COMPUTE
    return lambda cost: answer


# An overload tells Numba which Python function to compile for the types at hand. These are the
# candidates for `move_cost`.


def _linear(cost: Any, dt: Any) -> Any:
    return magnitude(dt * cost.q)


def _square(cost: Any, dt: Any) -> Any:
    scaled = dt * cost.q
    return scaled * scaled


def _half_power(cost: Any, dt: Any) -> Any:
    scaled = magnitude(dt * cost.q)
    result = scaled * square_root(scaled) if cost.halves & 1 else scaled
    for _ in range(1, cost.halves >> 1):
        result = result * scaled
    return result


def _any_power(cost: Any, dt: Any) -> Any:
    return raised(magnitude(dt * cost.q), cost.p)


_FORMULAS = {
    LinearCost: _linear,
    SquareCost: _square,
    HalfPowerCost: _half_power,
    PowerCost: _any_power,
}


@overload(move_cost, jit_options=INLINED)
def _select_formula(cost: Any, dt: Any) -> Any:
    return _FORMULAS[cost.instance_class]
