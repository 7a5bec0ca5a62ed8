"""The missed-mass check: draws from a far wider distribution look where the proposal's did not."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from bnsample.arrays import Floats, Mask
from bnsample.densities.calls import Points
from bnsample.densities.integrand import Integrand
from bnsample.densities.scheme import Scheme, Totals
from bnsample.estimates.tally import Tally

# Below this, ln P is lost in the rounding of ln P − ln Q, and Q counts as 0.
_LEAST_LOG_DENSITY = -1e12


@dataclass(frozen=True)
class SampleRange:
    """The least and the greatest weight, term and mean of f among some blocks."""

    least: Floats
    greatest: Floats

    @classmethod
    def of(cls, totals: Totals) -> Self:
        statistics = _statistics(totals)
        return cls(statistics.min(axis=0), statistics.max(axis=0))

    def merge(self, other: Self) -> Self:
        least = np.minimum(self.least, other.least)
        return type(self)(least, np.maximum(self.greatest, other.greatest))

    @property
    def of_means(self) -> tuple[float, float]:
        return float(self.least[-1]), float(self.greatest[-1])

    def excludes(self, totals: Totals) -> Mask:
        statistics = _statistics(totals)
        beyond = (statistics < self.least) | (statistics > self.greatest)
        for end in (self.least, self.greatest):
            beyond &= ~np.isclose(statistics, end, 1e-9, 0)
        return np.asarray(beyond.any(axis=1))


class MissedMass(NamedTuple):
    """The check's draws that are unlike every sample. Sums over them estimate integrals there."""

    points: Points
    log_proposal_mass: Floats
    log_target_mass: Floats
    means: Floats
    unreachable: Mask
    target_mass: Tally  # of all the check's draws, so that its mean weight estimates the whole mass


def find_missed_mass(
    integrand: Integrand,
    scheme: Scheme,
    pilot: Points,
    seen: SampleRange,
    count: int,
    rng: np.random.Generator,
) -> MissedMass:
    # Far from any sample, users' formulas may overflow or leave their domain.
    integrand = replace(integrand, strict=False)
    points, log_density = _cauchy_around(pilot, count, rng)
    log_q = integrand.log_proposal(points)
    drawable = log_q > _LEAST_LOG_DENSITY
    unreachable, unseen = ~drawable, np.zeros(count, dtype=bool)
    if unreachable.any():
        unreachable[~drawable] = ~scheme.reaches(integrand, points[~drawable])
    log_mass, means = integrand.weigh(points, unreachable)
    if drawable.any():
        totals = scheme.totals(integrand, points[drawable], log_q[drawable], rng)
        unseen[drawable] = seen.excludes(totals)
        log_mass[drawable], means[drawable] = totals.log_weights + log_q[drawable], totals.means
    kept = unseen | unreachable
    log_share = -math.log(count) - log_density[kept]
    return MissedMass(
        points[kept],
        log_q[kept] + log_share,
        log_mass[kept] + log_share,
        means[kept],
        unreachable[kept],
        Tally.of(log_mass - log_density, np.empty((0, count))),
    )


def can_be_checked(pilot: Points) -> bool:
    """Not where floats repeat: such a proposal has atoms, which no wider draw would hit."""
    return pilot.dtype.kind == "i" or bool(np.diff(np.sort(pilot, axis=0), axis=0).all())


def _cauchy_around(pilot: Points, count: int, rng: np.random.Generator) -> tuple[Points, Floats]:
    """Multivariate Cauchy draws, twice as wide as the pilot's, and their log density."""
    dimensions, whole = pilot.shape[1], pilot.dtype.kind == "i"
    low, centre, high = np.quantile(pilot, [0.25, 0.5, 0.75], axis=0)
    scale = np.maximum(high - low, whole)
    draws = rng.standard_normal((count, dimensions)) / np.abs(rng.standard_normal((count, 1)))
    power = (dimensions + 1) / 2
    log_density = math.lgamma(power) - power * np.log(np.pi * (1 + (draws**2).sum(axis=1)))
    points = centre + scale * draws
    if whole:
        points = np.rint(np.clip(points, -(2**62), 2**62)).astype(np.int64)
    return points, log_density - np.log(scale).sum()


def _statistics(totals: Totals) -> Floats:
    return np.stack([totals.log_weights, totals.log_terms, totals.means], axis=1)
