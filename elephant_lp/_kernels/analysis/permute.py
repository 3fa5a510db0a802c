"""The shuffles of NumPy's ``Generator.permuted``, from the same random numbers in half the time.

NumPy swaps each entry, from the last, with one before it, and draws that index by masking 32
random bits and rejecting those too large. The rejections are mispredicted branches; here they
are swaps that change nothing.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from ..support.jit import kernel, signed, unsigned

_DRAWS_AT_ONCE, _FEW_DRAWS = 1 << 15, 1 << 9


@kernel
def _swap(draws: Any, rows: Any, done: int) -> int:
    """Go on from `done` swaps until the draws run out, and return the new count."""
    last, used = rows.shape[1] - 1, 0
    while used < len(draws):
        row, i = rows[done // last], last - done % last
        mask, before = 1, i
        while mask < i:
            mask = 2 * mask + 1
        while 2 * i > mask and used < len(draws):
            j = signed(draws[unsigned(used)]) & mask
            taken, j = signed(j <= i), min(j, i)
            row[unsigned(i)], row[unsigned(j)] = row[unsigned(j)], row[unsigned(i)]
            i, used = i - taken, used + 1
        done += before - i
    return done


def _draws(rng: np.random.Generator, most: int) -> Any:
    """Return the next numbers of 32 bits. The default generator makes them two at a time."""
    bits = rng.bit_generator
    if type(bits) is np.random.PCG64 and most > _FEW_DRAWS and sys.byteorder == "little":
        if not bits.state["has_uint32"]:
            return bits.random_raw(most // 2).view(np.uint32)
        most = 1
    return rng.integers(1 << 32, size=most, dtype=np.uint32)


def shuffled(labels: Any, count: int, rng: np.random.Generator) -> Any:
    """Return the next `count` shuffles, and leave `rng` where NumPy would."""
    rows = labels[None].repeat(count, axis=0)
    done, swaps = 0, count * (len(labels) - 1)
    while done < swaps:  # Each swap takes at least one draw, so none is drawn in vain.
        done = _swap(_draws(rng, min(_DRAWS_AT_ONCE, swaps - done)), rows, done)
    return rows
