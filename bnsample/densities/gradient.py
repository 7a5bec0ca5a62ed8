"""Greedy sampling by gradient: a sliding window that ignores the merging of paths."""

import numpy as np

from bnsample.arrays import Floats, Mask
from bnsample.densities.calls import Points
from bnsample.densities.climb import Climb, DensityValues, lower
from bnsample.densities.integrand import Integrand
from bnsample.densities.scheme import Totals, window_totals

_DIFFERENCE = 1e-4  # of a step


class Gradient(Climb):
    name = "greedy-gradient"
    bias = (
        "this method is biased, since it ignores that paths merge, and the interval does not allow "
        "for that; more samples do not help, so leave method out for an unbiased one"
    )

    def points_held(self, dimensions: int) -> int:
        return 2 * dimensions + 8 * self.length

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        ahead, behind = self._walk(integrand, starts, 1), self._walk(integrand, starts, -1)
        return window_totals(ahead.log_p, ahead.values, ahead.log_q, behind.log_q)

    def _walk(self, integrand: Integrand, points: Points, sign: int) -> DensityValues:
        """A row for each step up the slope, or down it, until the height stops following."""
        path = [self.evaluate(integrand, points)]
        going = np.ones(len(points), dtype=bool)
        for _ in range(self.length - 1):
            points = points + sign * self.step * self._uphill(integrand, points, going)
            here, there = path[-1].height, self.evaluate(integrand, points, going)
            going &= lower(here, there.height) if sign > 0 else lower(there.height, here)
            there.log_q[~going] = there.log_p[~going] = -np.inf
            path.append(there)
        return DensityValues(*np.stack(path, axis=1))

    def _uphill(self, integrand: Integrand, points: Points, where: Mask) -> Floats:
        """Unit vectors by central differences, or zeros where there is no slope."""
        nudges = _DIFFERENCE * np.diag(self.step)
        before, after = (
            self.evaluate(integrand, points[:, None] + side * nudges, where[:, None]).height
            for side in (-1, 1)
        )
        known = np.isfinite(before) & np.isfinite(after)
        slope = np.subtract(after, before, out=np.zeros_like(after), where=known)
        size = np.hypot.reduce(np.abs(slope), axis=1, keepdims=True)
        return np.asarray(slope / np.where(size > 0, size, 1))
