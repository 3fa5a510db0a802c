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
        fit = self._align(self.trials[int(self._costs(None).argmin())].magnitude)
        while True:
            for propose in (self._revise, self._best_single_edit):
                proposal = self._align(propose(fit))
                if proposal.cost < fit.cost * (1 - _ROUNDING):
                    fit = proposal
                    break
            else:
                return fit

    def _costs(self, candidates: list[Floats] | None) -> Floats:
        """Return the cost of each candidate, by default of each trial."""
        trains = self.trials if candidates is None else [pq.Quantity(c, pq.s) for c in candidates]
        others = None if candidates is None else self.trials
        q = pq.Quantity(self.q, pq.Hz)
        return (lp_distance(trains, q, self.p, others=others, progress=False) ** self.p).sum(axis=1)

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

    def _revise(self, fit: Fit) -> Floats:
        """Move, drop and add spikes, each in a way that pays even without aligning anew."""
        centres = _centres(fit.offsets, self.p)
        kept = (fit.times + centres)[self._worth(fit.offsets - centres) >= 0]
        times, gains = self._additions(fit)
        # Two new spikes this far apart cannot count on the same partner.
        apart = 2 * 2 ** (1 / self.p) / self.q if self.q else math.inf
        promising, added = times[gains > 0], []
        while len(promising):
            added.append(promising[0])
            promising = promising[np.abs(promising - promising[0]) > apart]
        return np.concatenate([kept, added])

    def _best_single_edit(self, fit: Fit) -> Floats:
        """Price single drops and additions exactly: some pay only once the rest realigns."""
        weakest = self._worth(fit.offsets).argsort(kind="stable")[:_EDITS_TRIED]
        times, _ = self._additions(fit)
        _, best_of_each_gap = np.unique(fit.times.searchsorted(times), return_index=True)
        tried = np.union1d(
            np.sort(best_of_each_gap)[:_EDITS_TRIED], np.arange(len(times))[:_EDITS_TRIED]
        )
        edits = [np.delete(fit.times, spike) for spike in weakest]
        edits += [np.append(fit.times, time) for time in times[tried]]
        return edits[int(self._costs(edits).argmin())] if edits else fit.times
