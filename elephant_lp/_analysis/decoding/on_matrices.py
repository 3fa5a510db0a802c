"""How well distances tell classes apart."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._inputs.labels import read_label_sets
from ..._inputs.matrices import as_matrices, check_distances, require_square
from ..._inputs.parameters import read_integer
from ..._parallel.options import Options
from ..._parallel.runner import Runner
from ..._utils.arrays import Floats, Ints
from ..._utils.resources import require_memory
from ..._utils.typing import LabelsLike, SeedLike
from ..shuffles import Shuffler, read_strata, warn_that_nothing_changes
from . import statistics
from .decoder import Decoder, Omissions
from .rules import Classifier, read_classifier
from .tasks import DecodingJob


@dataclass(frozen=True, eq=False, repr=False)
class Decoding:
    """How well distances tell classes apart, as `decode` returns it.

    Leading axes of the distances come first in everything but `classes`.

    Attributes
    ----------
    classes : np.ndarray
        The distinct labels: in the order asked for, or else in order of first appearance.
    confusion : np.ndarray
        Trials by true class (rows) and assigned class (columns).
    accuracy : float or np.ndarray
        The share of trials assigned to their own class.
    balanced_accuracy : float or np.ndarray
        The mean of that share over the classes that have trials.
    below_chance : bool or np.ndarray
        Whether `balanced_accuracy` is under 1 / classes. Information then comes from being wrong,
        as leaving one out makes a sparse unit, and is no sign of a code.
    information : float or np.ndarray
        The plug-in estimate of the mutual information in `confusion`, in bits.
    shuffled_information : np.ndarray or None
        The same under each shuffle of the labels, along a last axis.
    corrected_information : float, np.ndarray or None
        `information` less the mean of `shuffled_information`.
    p_value : float, np.ndarray or None
        The share of labellings, the true one included, whose best information over all leading
        axes reaches `information`. The least p-value thus allows for having picked the best q.
        An entry below chance counts as 0 bits here, under the true labels and under each shuffle,
        so its p-value is 1.
    assignments : np.ndarray
        Shape (trials, classes): each trial's share in each class. None in a result that version
        0.1 stored.
    information_error : float, np.ndarray or None
        With ``standard_error=True``, the jackknife standard error of `information`. It is
        conservative: in simulations it was larger than the true standard deviation.
    """

    classes: NDArray[Any]
    confusion: Floats
    accuracy: Any
    information: Any
    shuffled_information: Any = None
    corrected_information: Any = None
    p_value: Any = None
    assignments: Any = None
    information_error: Any = None

    @property
    def balanced_accuracy(self) -> Any:
        return statistics.balanced_accuracy_of(self.confusion)

    @property
    def below_chance(self) -> Any:
        return statistics.is_below_chance(self.confusion)

    def debiased(self, method: str) -> Any:
        r"""Return `information` less an estimate of its bias, without clipping it at 0.

        Parameters
        ----------
        method : {"miller-madow", "treves-panzeri", "jackknife"}
            For N trials in R rows, C columns and B cells of `confusion` that are not empty, the
            first subtracts :math:`(B - R - C + 1) / (2 N \ln 2)`, and the second
            :math:`(R - 1)(C - 1) / (2 N \ln 2)`. The third leaves each count out in turn.

        Returns
        -------
        float or np.ndarray
            In bits.
        """
        if not isinstance(method, str) or method not in statistics.CORRECTIONS:
            known = ", ".join(map(repr, statistics.CORRECTIONS))
            raise ValueError(f"method must be one of {known}, not {method!r}.")
        return statistics.CORRECTIONS[method](self.confusion, self.information)

    @property
    def _best(self) -> tuple[int, ...]:
        return statistics.best_index(self.information, self.below_chance)

    def __repr__(self) -> str:
        shape = np.shape(self.information)
        best = self._best
        below = self.below_chance
        parts = [f"{len(self.classes)} classes"]
        if shape:
            parts.append(f"best of shape {shape} at {list(best)}")
        parts.append(f"accuracy={self.accuracy[best]:.3g}")
        parts.append(f"information={self.information[best]:.3g} bits")
        if self.p_value is not None:
            parts.append(f"p_value={self.p_value[best]:.3g}")
        if below.any():
            parts.append(f"{below.sum()} of {below.size} below chance" if shape else "below chance")
        return f"Decoding({', '.join(parts)})"


def require_trials(classes: NDArray[Any], codes: Ints, fewest: int) -> None:
    """Make sure that each class keeps a trial to compare with, when `fewest` - 1 are left out."""
    if len(classes) < 2:
        raise ValueError("labels must hold at least two classes to tell apart.")
    sizes = np.bincount(codes, minlength=len(classes))
    if sizes.min() < fewest:
        fault = (
            "is not among other_labels, so no trial can be assigned to it",
            "has a single trial, so nothing is left of it when that trial is left out",
            "has two trials, but standard_error=True leaves out two at a time",
        )[sizes.min()]
        name = classes.tolist()[sizes.argmin()]
        raise ValueError(f"Class {name!r} {fault}. Drop the class or add trials.")


def _read_classes(
    matrices: NDArray[Any], labels: Any, other_labels: Any, classes: Any
) -> tuple[NDArray[Any], Ints, Ints | None]:
    sets = {"labels": (labels, matrices.shape[-2])}
    if other_labels is None:
        require_square(matrices, "If it was computed with `others`, pass their other_labels.")
    else:
        sets["other_labels"] = other_labels, matrices.shape[-1]
    names, (rows, *columns) = read_label_sets(sets, classes)
    return names, rows, columns[0] if columns else None


def read_shuffles(labels: Ints, strata: Any, n_shuffles: int) -> Shuffler:
    shuffler = Shuffler(labels, read_strata(strata, len(labels)))
    if n_shuffles and strata is not None and not shuffler.can_change_labels:
        warn_that_nothing_changes(shuffler)
    return shuffler


def _read_other_distances(
    other_distances: Any, matrices: NDArray[Any], held_out: bool, classifier: Classifier
) -> NDArray[Any] | None:
    """Return the distances among the columns' trials, if the classifier needs them."""
    if other_distances is not None and not held_out:
        raise ValueError(
            "other_distances are the distances among training trials, so they need other_labels. "
            "To leave each trial out in turn, pass neither."
        )
    if not (held_out and classifier.needs_spread):
        return None
    if other_distances is None:
        raise ValueError(
            "The centroid classifier needs the distances among the trials of other_labels too. "
            "Pass them as other_distances, computed with the same settings as distances."
        )
    wanted = (*matrices.shape[:-2], matrices.shape[-1], matrices.shape[-1])
    try:
        others = as_matrices(other_distances)
        if others.shape != wanted:
            raise ValueError(
                f"its shape is {others.shape}, but must be {wanted}: a row and a column for each "
                "column of distances, after the same leading axes."
            )
        check_distances(others)
    except (TypeError, ValueError) as error:
        raise type(error)(f"other_distances cannot be used: {error}") from None
    return others


def _each_matrix(matrices: NDArray[Any] | None) -> list[NDArray[Any]]:
    """List views of the matrices. Reshaping could copy a memmap."""
    if matrices is None:
        return []
    return [matrices[place] for place in np.ndindex(matrices.shape[:-2])]


def _require_memory(
    decoder: Decoder, matrices: int, n_shuffles: int, standard_error: bool, threads: int
) -> None:
    trials = len(decoder.labels)
    assignments_and_confusion = (trials + decoder.n_classes) * decoder.n_classes
    jackknife = 2 * trials if standard_error else 0  # The values, and their deviations.
    small_results = 32
    spreads = 0
    if decoder.needs_spreads:  # A sum for each column, and for each class and shuffle in work.
        spreads = len(decoder.column_labels) + decoder.n_classes * decoder.most_variants
    numbers = assignments_and_confusion + n_shuffles + jackknife + spreads + small_results
    require_memory(
        8 * matrices * numbers + (threads + 1) * decoder.working_bytes(),
        "Decoding {:,} matrices of {:,} classes with {:,} shuffles",
        "Pass fewer matrices at a time, fewer classes or fewer shuffles.",
        matrices,
        decoder.n_classes,
        n_shuffles,
    )


def decode(
    distances: ArrayLike,
    labels: LabelsLike,
    *,
    classifier: str = "power-mean",
    exponent: float = -2.0,
    n_shuffles: int = 0,
    rng: SeedLike | None = None,
    strata: LabelsLike | None = None,
    other_labels: LabelsLike | None = None,
    other_distances: ArrayLike | None = None,
    classes: LabelsLike | None = None,
    standard_error: bool = False,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> Decoding:
    r"""Ask how well distances tell stimuli apart, by leave-one-out or held-out classification.

    Each trial goes to the nearest class, and a tie splits it equally. There are two classifiers:

    - ``"power-mean"`` is that of Victor and Purpura (1997). The nearest class has the least power
      mean :math:`\langle d^z \rangle^{1/z}` of the distances to its other trials. Unless :math:`z`
      is positive, a trial at distance zero from others goes to the class with the greatest share
      of such zeros.
    - ``"centroid"`` takes the nearest class mean in the space that p = 2 nearly gives. For a trial
      :math:`x` and a class's :math:`n` other trials :math:`j` and :math:`k`, it minimises
      :math:`\sum_j d^2(x, j) / n - \sum_{j,k} d^2(j, k) / (2 n (n - 1))`. The second term, which is
      0 for :math:`n = 1`, keeps a class with few spikes from attracting every trial.

    Parameters
    ----------
    distances : np.ndarray
        Shape (N, N), or (N, M) with `other_labels`, after any leading axes, such as that of a
        sweep over q. A memmap may be larger than the memory.
    labels : sequence
        The class of each row: strings, numbers or other hashable values.
    classifier : {"power-mean", "centroid"}
        The rule that finds the nearest class.
    exponent : float
        The exponent :math:`z`. Negative values favour near neighbours; 0 is the geometric mean.
        It has no effect on the centroid classifier.
    n_shuffles : int
        How often to shuffle `labels`, to estimate the bias and the significance.
    rng : int or np.random.Generator, optional
        The seed or source of the shuffles.
    strata : sequence, optional
        A value for each row, such as its session or a second factor. Labels are then shuffled only
        among trials with the same value. This changes what comes from the shuffles, but not the
        decoding itself.
    other_labels : sequence, optional
        The class of each column of ``lp_distance(test, others=train)``. Nothing is then left out,
        and these labels are not shuffled.
    other_distances : np.ndarray, optional
        ``lp_distance(train)``, of shape (M, M) after the same leading axes. The centroid classifier
        needs it with `other_labels`, and the power mean ignores it.
    classes : sequence, optional
        All classes, in the order that the result should have.
    standard_error : bool
        Whether to decode again without each row's trial in turn, for `information_error`.
    n_jobs, progress
        As in `lp_distance`. The result does not depend on them.

    Returns
    -------
    Decoding

    Raises
    ------
    ValueError
        If `distances` is no distance matrix, or if the labels have the wrong length, a missing
        value, a single class, or a class with no trial left to compare with.
    MemoryError
        If the result cannot fit in memory.

    See Also
    --------
    decode_sweep : From trials to results over units, windows and q.

    Notes
    -----
    Each shuffle of each matrix takes :math:`N^2` additions, however many classes there are.
    `p_value` allows for all leading axes, so do not stack units that are separate questions.

    References
    ----------
    Victor, J. D. and Purpura, K. P. (1997). Metric-space analysis of spike trains: theory,
    algorithms, and applications. Network 8, 127-164.

    Examples
    --------
    >>> import quantities as pq
    >>> from elephant_lp import decode, lp_distance
    >>> trains = [[10], [12], [50], [53]] * pq.ms
    >>> distances = lp_distance(trains, [0, 50] * pq.Hz)
    >>> decode(distances, ["early", "early", "late", "late"]).information
    array([0., 1.])
    """
    rule = read_classifier(classifier, exponent)
    options = Options(n_jobs, progress)
    n_shuffles = read_integer(n_shuffles, "n_shuffles", least=0)
    source = np.random.default_rng(rng)
    matrices = as_matrices(distances)
    names, rows, columns = _read_classes(matrices, labels, other_labels, classes)
    decoder = Decoder(rows, columns, rule)
    leading = matrices.shape[:-2]
    count = math.prod(leading)
    size = len(rows)
    _require_memory(decoder, count, n_shuffles, standard_error, options.threads())
    check_distances(matrices, square=columns is None)
    others = _read_other_distances(other_distances, matrices, decoder.held_out, rule)
    if columns is None:
        require_trials(names, rows, 3 if standard_error else 2)
    else:
        require_trials(names, columns, 1)
    if standard_error and size < 2:
        raise ValueError(
            "standard_error=True leaves each row out in turn, so it needs two or more."
        )
    shuffler = read_shuffles(rows, strata, n_shuffles)

    seconds = decoder.seconds_for(count, n_shuffles)
    if standard_error:
        seconds += decoder.seconds_for(count, size, Omissions)
    with Runner(options, seconds, "Decoding") as runner:
        job = DecodingJob(decoder, _each_matrix(matrices), runner, _each_matrix(others))
        shuffled_bits = job.shuffle(
            lambda batch: shuffler.draw(source, batch.stop - batch.start), n_shuffles
        )
        error = statistics.jackknife_error(job.jackknife()) if standard_error else None

    confusion, bits = decoder.summarise(job.shares)
    p_values = statistics.p_values(bits, shuffled_bits) if n_shuffles else None
    statistics.drop_signs(bits, shuffled_bits)
    assignments = job.shares.view(np.float64)  # To save memory, they overwrite the shares.
    for index, shares in enumerate(job.shares):
        assignments[index] = shares / decoder.weight

    def shaped(values: Floats | None) -> Any:
        return None if values is None else values.reshape(leading + values.shape[1:])[()]

    return Decoding(
        classes=names,
        confusion=shaped(confusion),
        accuracy=shaped(statistics.accuracy_of(confusion, size)),
        information=shaped(bits),
        shuffled_information=shaped(shuffled_bits) if n_shuffles else None,
        corrected_information=shaped(bits - shuffled_bits.mean(axis=1)) if n_shuffles else None,
        p_value=shaped(p_values),
        assignments=shaped(assignments),
        information_error=shaped(error),
    )
