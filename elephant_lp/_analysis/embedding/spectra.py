"""The eigenvalues and eigenvectors of doubly centred squared distances, in descending order."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.analysis.squares import add_squared_product
from ..._utils.arrays import Floats, readable_block, row_blocks

_FEWEST_TO_ITERATE = 200
_TOLERANCE, _CHECK_TOLERANCE = 1e-14, 1e-6  # Of the trace.


class Spectrum(NamedTuple):
    values: Floats
    vectors: Floats  # In columns.
    mean_squares: Floats  # Of each trial's distances.


def noise_in(values: Floats, size: int) -> float:
    return float(8 * size * np.finfo(np.float64).eps * values[0])


def iterates(size: int, count: int) -> bool:
    """Tell whether so few components are found sooner than all."""
    return size >= max(_FEWEST_TO_ITERATE, 8 * count)


def working_bytes(size: int, count: int | None) -> int:
    if count is None or not iterates(size, count):
        return 40 * size**2  # The matrix, and LAPACK's copy, vectors and workspace.
    return 8 * size * (6 * count + 64) + (8 << 20)


def whole_spectrum(distances: NDArray[Any]) -> Spectrum:
    gram = np.square(distances, dtype=np.float64)
    mean_squares = gram.mean(axis=1)
    gram -= mean_squares[:, None]
    gram -= gram.mean(axis=0)
    gram *= -0.5
    values, vectors = np.linalg.eigh(gram)
    return Spectrum(values[::-1], vectors[:, ::-1], mean_squares)


def _times_squares(distances: NDArray[Any], vector: Floats) -> Floats:
    product = np.zeros(len(vector))
    for rows in row_blocks(*distances.shape):
        block = distances[rows]
        if not (block.flags.c_contiguous and block.dtype == np.float64):
            block = block[:, : rows.stop]  # It is copied, so only the part that is read.
        add_squared_product(readable_block(block), rows.start, vector, product)
    return product


def _largest(
    apply: Callable[[Floats], Floats],
    size: int,
    count: int,
    tolerance: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Run Lanczos on an operator whose trace is 1."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    # ARPACK's tolerance is relative to each eigenvalue, which near 0 it could never meet.
    shifted = LinearOperator((size, size), lambda v: apply(v.ravel()) + v.ravel(), dtype=np.float64)
    seeded = {"rng": rng} if "rng" in inspect.signature(eigsh).parameters else {}
    values, vectors = eigsh(
        shifted, count, which="LA", v0=rng.normal(size=size), tol=tolerance, **seeded
    )
    return values[::-1] - 1, vectors[:, ::-1]


def leading_spectrum(distances: NDArray[Any], count: int) -> Spectrum:
    """Find the leading components, reading the matrix in blocks."""
    distances = distances.T if distances.flags.f_contiguous else distances
    size, rng = len(distances), np.random.default_rng(0)
    mean_squares = _times_squares(distances, np.ones(size)) / size
    if not (trace := mean_squares.sum() / 2):
        return Spectrum(np.zeros(count), np.zeros((size, count)), mean_squares)

    def gram(vector: Floats) -> Floats:
        product = _times_squares(distances, vector - vector.mean())
        return (product.mean() - product) / (2 * trace)

    def remainder(vector: Floats) -> Floats:
        return gram(vector) - vectors @ (values * (vector @ vectors))

    # Lanczos can overlook copies of a repeated eigenvalue, so see what is left without those found.
    values, vectors = _largest(gram, size, count, _TOLERANCE, rng)
    for _ in range(count - 1):
        (left,), _ = _largest(remainder, size, 1, _CHECK_TOLERANCE, rng)
        if left <= max(values[-1], 0.0) + 100 * _TOLERANCE + noise_in(values, size):
            break
        value, vector = _largest(remainder, size, 1, _TOLERANCE, rng)
        values, vectors = np.append(values, value), np.hstack([vectors, vector])
        order = np.argsort(-values, kind="stable")[:count]
        values, vectors = values[order], vectors[:, order]
    return Spectrum(values * trace, vectors, mean_squares)
