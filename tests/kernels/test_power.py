"""The power function behind exponents that are no multiple of 1/2."""

import math
from decimal import Context, Decimal, localcontext

import numba
import numpy as np
import pytest

from elephant_lp._kernels.support import power
from elephant_lp._kernels.support.power import raised
from elephant_lp._kernels.support.simd import LANES, load, store

EXPONENTS = [1 + 2**-52, 1.0001, 1.3, 2.7, math.pi, 7.77, 15.999]


@numba.njit
def singly(xs, p):
    return np.array([raised(x, p) for x in xs])


@numba.njit
def in_lanes(xs, p):
    results = np.empty_like(xs)
    for start in range(0, len(xs), LANES):
        store(results, start, raised(load(xs, start), p))
    return results


def exact(x, p):
    with localcontext(Context(prec=40)):
        return (+Decimal(x)) ** Decimal(p)


def bases(rng, p, count=200):
    """Cover the whole range, the part with finite powers, and the seams of the reduction."""
    twos = [rng.uniform(-1074, 1024, count), rng.uniform(-1074, 1024, count) / p]
    twos += [rng.uniform(-3, 3, count), rng.uniform(-1074, -1020, count) / p]
    twos += [rng.uniform(-64, 64, count)]
    seams = 2 ** (rng.integers(-8, 8, count) / 2) * (1 + rng.integers(-3, 4, count) * 2.0**-52)
    return np.concatenate([*np.exp2(twos), seams])


@pytest.mark.parametrize("p", EXPONENTS)
def test_error_is_a_few_units_in_the_last_place(p, rng):
    xs = bases(rng, p)
    for x, result in zip(xs.tolist(), singly(xs, p).tolist(), strict=True):
        expected = exact(x, p)
        if math.isinf(float(expected)):
            assert result == math.inf
        else:
            assert abs(Decimal(result) - expected) <= 4 * Decimal(math.ulp(float(expected)))


@pytest.mark.parametrize("p", EXPONENTS)
def test_special_values(p):
    xs = np.array([0, 1, np.inf, np.nan, np.finfo(float).max, 5e-324, 0, 1])
    expected = [0, 1, np.inf, np.nan, np.inf, float(exact(5e-324, p)), 0, 1]
    np.testing.assert_array_equal(singly(xs, p), expected)
    np.testing.assert_array_equal(in_lanes(xs, p), expected)


@pytest.mark.parametrize("p", EXPONENTS)
def test_lanes_give_the_bits_of_floats(p, rng):
    xs = bases(rng, p, 8000)
    np.testing.assert_array_equal(in_lanes(xs, p), singly(xs, p))


def test_compiled_code_gives_the_bits_of_plain_arithmetic(rng, monkeypatch):
    """Python rounds each operation by itself, so no CPU may fuse or reorder any."""
    plain = {
        "if_less": lambda a, b, then, otherwise: then if a < b else otherwise,
        "minimum": min,
        "binary_exponent": lambda a: math.frexp(a)[1] - 1.0,
        "two_to_the": lambda a: math.ldexp(1.0, int(a)),
    }
    xs = bases(rng, 1.3)
    compiled = in_lanes(xs, 1.3)
    for name, value in vars(power).items():
        monkeypatch.setattr(power, name, plain.get(name, getattr(value, "py_func", value)))
    np.testing.assert_array_equal(compiled, [power._raised_anywhere(x, 1.3) for x in xs.tolist()])
