"""The local search for a train that minimises the sum of d^p to some trials."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import quantities as pq

from .._alignment import Alignment, lp_alignment
from .._arrays import Floats
from .._distance import lp_distance

_ROUNDING = 1e-12
_EDITS_TRIED = 64  # Of each kind, when the estimates promise nothing more.


class Fit(NamedTuple):
    """A sorted candidate, aligned to every trial."""

    times: Floats
    alignments: list[Alignment]
    offsets: Floats  # (trials, spikes), NaN where a trial has no partner for the spike.
    cost: float

    def beats(self, other: Fit) -> bool:
        return self.cost < other.cost * (1 - _ROUNDING)


def _centres(offsets: Floats, p: float) -> Floats:
    """Find for each column the c that minimises the sum of |offset - c|^p."""
    offsets = np.where(np.isnan(offsets).all(axis=0), 0.0, offsets)
    if p in (1, 2):
        return np.nanmedian(offsets, axis=0) if p == 1 else np.nanmean(offsets, axis=0)
    low, high = np.nanmin(offsets, axis=0), np.nanmax(offsets, axis=0)
    spans = np.where(high > low, high - low, 1.0)
    for _ in range(50):
        middle = (low + high) / 2
        pulls = (offsets - middle) / spans
        too_low = np.nansum(np.sign(pulls) * np.abs(pulls) ** (p - 1), axis=0) > 0
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return (low + high) / 2


def _distance_to_nearest(sorted_times: Floats, times: Floats) -> Floats:
    fenced = np.concatenate([[-np.inf], sorted_times, [np.inf]])
    after = fenced.searchsorted(times)
    return np.minimum(fenced[after] - times, times - fenced[after - 1])


@dataclass(frozen=True)
class Descent:
    """Times are in one unit and q in its inverse. The metric is told that they are seconds."""

    trials: list[pq.Quantity]
    q: float
    p: float

    def run(self) -> Fit:
        fit = self._align(self._cheapest(self.trials, None))
        while True:
            times, gains = self._additions(fit)
            proposal = self._align(self._revise(fit, times[gains > 0]))
            if not proposal.beats(fit):
                proposal = self._align(self._best_single_edit(fit, times))
            if not proposal.beats(fit):
                return fit
            fit = proposal

    def _cheapest(self, candidates: list[pq.Quantity], others: list[pq.Quantity] | None) -> Floats:
        """Return the candidate with the least sum of d^p to `others`, or else to its own kind."""
        q = pq.Quantity(self.q, pq.Hz)
        costs = lp_distance(candidates, q, self.p, others=others, progress=False) ** self.p
        return candidates[int(costs.sum(axis=1).argmin())].magnitude

    def _align(self, times: Floats) -> Fit:
        times = np.sort(times)
        train, q = pq.Quantity(times, pq.s), pq.Quantity(self.q, pq.Hz)
        alignments = [lp_alignment(train, trial, q, self.p) for trial in self.trials]
        offsets = np.full((len(self.trials), len(times)), np.nan)
        for row, alignment in zip(offsets, alignments, strict=True):
            row[alignment.pairs[:, 0]] = alignment.offsets.magnitude
        return Fit(times, alignments, offsets, sum(each.distance**self.p for each in alignments))

    def _savings(self, gaps: Floats) -> Floats:
        """Return what a match across each gap saves over two unmatched spikes."""
        with np.errstate(invalid="ignore", over="ignore"):
            moves = np.where(gaps == 0, 0.0, (self.q * np.abs(gaps)) ** self.p)
        return np.fmax(2 - moves, 0.0)

    def _worth(self, offsets: Floats) -> Floats:
        """Return how much dropping each spike would cost, with all else left as it is."""
        return self._savings(offsets).sum(axis=0) - len(self.trials)

    def _additions(self, fit: Fit) -> tuple[Floats, Floats]:
        """Rank the unmatched times by what a new spike there would save at least."""
        free = [
            trial.magnitude[alignment.unmatched_b]
            for trial, alignment in zip(self.trials, fit.alignments, strict=True)
        ]
        times = np.unique(np.concatenate(free))
        gains = np.full(len(times), -float(len(free)))
        for spikes in free:
            gains += self._savings(_distance_to_nearest(spikes, times))
        order = np.argsort(-gains, kind="stable")
        return times[order], gains[order]

    def _revise(self, fit: Fit, promising: Floats) -> Floats:
        """Move, drop and add spikes, each in a way that pays even without aligning anew."""
        centres = _centres(fit.offsets, self.p)
        kept = (fit.times + centres)[self._worth(fit.offsets - centres) >= 0]
        # Two new spikes this far apart cannot count on the same partner.
        apart = 2 * 2 ** (1 / self.p) / self.q if self.q else math.inf
        added = []
        while len(promising):
            added.append(promising[0])
            promising = promising[np.abs(promising - promising[0]) > apart]
        return np.concatenate([kept, added])

    def _best_single_edit(self, fit: Fit, times: Floats) -> Floats:
        """Price single drops and additions exactly: some pay only once the rest realigns."""
        weakest = self._worth(fit.offsets).argsort(kind="stable")[:_EDITS_TRIED]
        _, best_of_each_gap = np.unique(fit.times.searchsorted(times), return_index=True)
        tried = np.union1d(
            np.sort(best_of_each_gap)[:_EDITS_TRIED], np.arange(len(times))[:_EDITS_TRIED]
        )
        edits = [np.delete(fit.times, spike) for spike in weakest]
        edits += [np.append(fit.times, time) for time in times[tried]]
        if not edits:
            return fit.times
        return self._cheapest([pq.Quantity(edit, pq.s) for edit in edits], self.trials)
