"""Lp distances as a scikit-learn transformer. Needs the extra ``sklearn``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import neo
import quantities as pq

from ._arrays import Floats
from ._distance import lp_distance, multiunit_lp_distance
from ._inputs.containers import admit_all, is_elephant_trials, list_trains
from ._inputs.parameters import read_cost_factors, read_label_costs
from ._inputs.train import is_train, loaded
from ._inputs.trials import find_trials
from ._messages import needs_extra

with needs_extra("sklearn", "scikit-learn"):
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils.validation import check_is_fitted

__all__ = ["LpDistanceTransformer"]


def _detached(trains: Any) -> list[Any]:
    """Copy trains without their Segment and waveforms, which a pickle would carry along."""
    copies = [loaded(train).copy() if is_train(train) else train for train in trains]
    for copy in copies:
        if isinstance(copy, neo.SpikeTrain):
            copy.segment = copy.waveforms = None
    return copies


def _snapshot(X: Any) -> tuple[Any, int, bool]:
    """Return a copy of the trials, their number, and whether they are multi-unit."""
    if isinstance(X, Mapping):
        units = {key: _detached(list_trains(X[key], f"X[{key!r}]").trains) for key in X}
        return units, len(next(iter(units.values()), [])), True
    if not (isinstance(X, neo.Block) or is_elephant_trials(X)):
        X = list_trains(X, "X").trains
        if not len(X) or is_train(X[0]):
            return _detached(X), len(X), False
    found = find_trials(X, "X", admit_all)
    return [_detached(found.trial(k).listing.trains) for k in range(found.size)], found.size, True


class LpDistanceTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turn trials into their Lp distances to the fitted trials.

    Put it before an estimator with ``metric="precomputed"``. ``X`` is anything that `lp_distance`
    or `multiunit_lp_distance` accepts; for cross-validation, a list with one item a trial.

    Parameters
    ----------
    cost_factor : pq.Quantity
        The cost q of moving a spike, a single rate.
    p : float
        The exponent, from 1 to 16.
    label_cost : float
        The cost of matching spikes of different units. It has no effect on single trains.
    window, relative, n_jobs
        As in `lp_distance`.

    Attributes
    ----------
    trials_ : list or dict
        A copy of the fitted trials.
    multiunit_ : bool
        Whether they are multi-unit trials.

    Examples
    --------
    >>> import quantities as pq
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> from elephant_lp.sklearn import LpDistanceTransformer
    >>> model = make_pipeline(
    ...     LpDistanceTransformer(50 * pq.Hz), KNeighborsClassifier(1, metric="precomputed")
    ... )
    >>> model = model.fit([[10] * pq.ms, [50] * pq.ms], ["early", "late"])
    >>> model.predict([[47] * pq.ms]).tolist()
    ['late']
    """

    def __init__(
        self,
        cost_factor: pq.Quantity = 1.0 * pq.Hz,
        p: float = 2.0,
        label_cost: float = 1.0,
        *,
        window: Any = None,
        relative: bool = False,
        n_jobs: int | None = -1,
    ) -> None:
        self.cost_factor = cost_factor
        self.p = p
        self.label_cost = label_cost
        self.window = window
        self.relative = relative
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> LpDistanceTransformer:
        """Check and remember the trials. `y` is ignored."""
        self._fit(X, others=[])
        return self

    def transform(self, X: Any) -> Floats:
        """Return the distances from each trial of `X` (rows) to each fitted trial (columns)."""
        check_is_fitted(self)
        return self._distances(X, self.trials_, self.multiunit_)

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Fit, and return the square matrix, in half the time of `transform`."""
        return self._fit(X, others=None)

    def _fit(self, X: Any, others: list[Any] | None) -> Floats:
        """Remember the trials if they pass the checks of a distance call, and return its result."""
        trials, size, multiunit = _snapshot(X)
        if not size:
            raise ValueError("X is empty, but there must be a trial to measure distances to.")
        distances = self._distances(trials, others, multiunit)
        self.trials_, self.multiunit_, self._n_features_out = trials, multiunit, size
        return distances

    def _distances(self, trials: Any, others: Any, multiunit: bool) -> Floats:
        read_cost_factors(self.cost_factor, single=True)
        read_label_costs(self.label_cost, single=True)
        options: dict[str, Any] = {
            "others": others,
            "window": self.window,
            "relative": self.relative,
            "n_jobs": self.n_jobs,
        }
        if multiunit:
            return multiunit_lp_distance(
                trials, self.cost_factor, self.p, self.label_cost, **options
            )
        return lp_distance(trials, self.cost_factor, self.p, **options)
