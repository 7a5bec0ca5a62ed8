"""What every method here is: a way to turn a start into a block of weighted points."""

from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Mask, log_of
from bnsample.densities.calls import Points
from bnsample.densities.integrand import Integrand


class Totals(NamedTuple):
    """For each start, its block's total weight, and the weighted mean of f over the block."""

    log_weights: Floats
    means: Floats

    @classmethod
    def of(cls, log_weights: Floats, values: Floats) -> "Totals":
        """From arrays with a row for each point of a block and a column for each start."""
        total = np.logaddexp.reduce(log_weights, axis=0)
        shares = np.exp(log_ratio(log_weights, total))
        return cls(total, (shares * values).sum(axis=0))

    @property
    def log_terms(self) -> Floats:
        """ln |Σ weight·f|."""
        return self.log_weights + log_of(np.abs(self.means))


class Scheme:
    """Plain importance sampling, in which a block is its start. The other methods override it."""

    name = "importance"
    bias: str | None = None

    def points_held(self, dimensions: int) -> int:
        """About how many points are in memory at once for each start."""
        return 1

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        log_p, values = integrand.weigh(starts)
        return Totals(log_p - log_q, values)

    def reaches(self, integrand: Integrand, points: Points) -> Mask:
        """Which of these points, none of which the proposal can draw, another start brings."""
        return np.zeros(len(points), dtype=bool)


def log_ratio(above: Floats, below: Floats) -> Floats:
    """The difference of two logarithms, with anything over 0 taken as 0."""
    return above - np.where(below > -np.inf, below, np.inf)


def window_totals(log_p: Floats, values: Floats, ahead: Floats, behind: Floats) -> Totals:
    """Each of a start's m points weighs its P over the Q of itself and its m − 1 predecessors.

    `ahead` has ln Q of the m points, and `behind` that of the start and then its predecessors.
    """
    # Every window holds the start, so it is a run that ends before the start and one from it on.
    windows = np.logaddexp.accumulate(ahead, axis=0)
    before = np.logaddexp.accumulate(behind[1:], axis=0)[::-1]
    windows[:-1] = np.logaddexp(windows[:-1], before)
    return Totals.of(log_ratio(log_p, windows), values)
