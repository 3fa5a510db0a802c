"""The classifiers: the rules by which a trial finds its nearest class."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

from ..._inputs.parameters import read_real
from ..._kernels.analysis.classify import PowerMeanRows
from ..._kernels.analysis.strips import Classes
from ..._utils.arrays import Floats, Ints


class Rows(Protocol):
    """The same rows of a stack of matrices, as a classifier has prepared them.

    All results are counts in fixed point, with the matrices along the first axis.
    """

    def shares(self, labels: Any) -> Ints:
        """Return each row's share in each class, given the columns' labels."""

    def confusions(self, labellings: Any) -> Ints:
        """Return what the rows add to the confusion matrix under each labelling of all trials."""

    def confusions_without(self, labels: Any, omitted: range) -> Ints:
        """Return what the rows add to the confusion matrix without each of some trials."""


@dataclass(frozen=True)
class PowerMean:
    """The least power mean of the distances to a class (Victor and Purpura 1997)."""

    exponent: float

    @property
    def nanoseconds_to_prepare(self) -> float:
        """The time for each distance."""
        return 2 if self.exponent == -2 else 20

    def rows(self, distances: Floats, first_row: int, classes: Classes) -> Rows:
        return PowerMeanRows(distances, first_row, classes, self.exponent)


Classifier = PowerMean


def read_classifier(exponent: Any) -> Classifier:
    value = read_real(exponent, "exponent")
    if not math.isfinite(value):
        raise ValueError(f"exponent must be finite, but is {exponent}.")
    return PowerMean(value)
