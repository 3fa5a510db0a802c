"""What the sweep needs of an analysis, and what it tells the analysis's caller."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

from numpy.typing import NDArray

from ..._parallel.runner import Runner
from ..._utils.arrays import Floats, Trains

Summary_co = TypeVar("Summary_co", covariant=True)


class Analysis(Protocol[Summary_co]):
    """Turns some distance matrices of one unit and window into a summary.

    The matrices come as stacks of shape (matrices, trials, trials), and count through all stacks
    in order. `responses` are the trains that they compare. What the summary says of one matrix
    must not depend on the others that came with it, nor on which of the two methods made it.

    The stacks are overwritten afterwards, so a summary must hold no view of them.

    The object is sent to each worker once, and each summary is sent back, so both are picklable.
    """

    gil_seconds: ClassVar[float]  # The Python in one summary, which limits the useful threads.

    def seconds(self, n_matrices: int) -> float:
        """Estimate the time that so many matrices take on one core."""

    def compile_here(self) -> None:
        """Compile the kernels in the calling thread, where Ctrl-C can reach the compiler."""

    def summarise(self, stacks: Sequence[Floats], responses: Trains) -> Summary_co:
        """Do all the work in the calling thread."""

    def summarise_in_tasks(
        self, stacks: Sequence[Floats], responses: Trains, runner: Runner
    ) -> Summary_co:
        """Do the same in short tasks, for work that is too long for one."""


class Destination(NamedTuple):
    """Where a summary belongs in arrays whose leading axes are (unit, window, setting).

    A setting is a q with a label cost. One matrix serves several settings if they are equivalent.
    """

    unit: int
    window: int
    settings: list[int]
    matrices: list[int]  # For each of those settings, its matrix in the summary.

    def put(self, array: NDArray[Any], values: NDArray[Any]) -> None:
        """Store `values`, whose first axis counts the summary's matrices."""
        array[self.unit, self.window, self.settings] = values[self.matrices]
