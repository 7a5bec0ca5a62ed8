"""Greedy sampling in one dimension: a sliding window up the lattice x + step·k."""

from dataclasses import dataclass

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.densities.calls import Points
from bnsample.densities.climb import STAY, Climb, DensityValues, best_move, lower
from bnsample.densities.integrand import Integrand
from bnsample.densities.scheme import Totals, log_ratio, window_totals


@dataclass(frozen=True, eq=False)
class Line(Climb):
    """Two paths can meet at a peak, and only one may have it. The other ends a point early.

    The peak goes to the path whose last point before it has the lower weight, as in the paper, or
    else the lower height.
    """

    peaks_by_weight: bool = True
    name = "greedy-line"

    @property
    def _reach(self) -> int:
        """The farthest step from a start on which its block can depend."""
        return (2 if self.peaks_by_weight else 1) * self.length + 1

    def points_held(self, dimensions: int) -> int:
        return 4 * (2 * self._reach + 1)

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        lattice = self._lattice(integrand, starts)
        up, down = self._links(lattice)
        ahead, behind = self._follow(lattice, up), self._follow(lattice, down)
        return window_totals(ahead.log_p, ahead.values, ahead.log_q, behind.log_q)

    def _lattice(self, integrand: Integrand, starts: Points) -> DensityValues:
        """A row for each k, with the start in the middle, filled as far as a path can depend on.

        That is two points past the end of a slope: who owns a peak depends on the step that its
        far neighbour takes. That neighbour's weight depends on the slope beyond it as well.
        """
        middle = self._reach
        table = np.full((len(DensityValues._fields), 2 * middle + 1, len(starts)), -np.inf)
        lattice = DensityValues(*table)
        table[:, middle] = self.evaluate(integrand, starts)
        for side in (-1, 1):
            rising = falling = wanted = np.ones(len(starts), dtype=bool)
            steps_down = np.zeros(len(starts), dtype=int)
            for distance in range(1, middle + 1):
                k = side * distance
                table[:, middle + k] = self.evaluate(integrand, starts + k * self.step, wanted)
                near, far = lattice.height[middle + k - side], lattice.height[middle + k]
                wanted = (rising | falling) & (steps_down < self.length)
                falling = (falling | (rising & self.peaks_by_weight)) & lower(far, near)
                rising = rising & lower(near, far) & (distance < self.length)
                steps_down += falling
                if not wanted.any():
                    break
        return lattice

    def _links(self, lattice: DensityValues) -> tuple[Ints, Ints]:
        """The way to each point's successor and to its predecessor: −1, 1, or 0 for none."""
        left, right = _beside(lattice.height, -np.inf)
        move = best_move(lattice.height, np.stack([left, right], axis=-1))
        way = np.where((move == STAY) | (lattice.log_q == -np.inf), 0, 2 * move - 1)
        left_way, right_way = _beside(way, 0)
        from_left, from_right = left_way == 1, right_way == -1
        contested = np.nonzero(from_left & from_right)
        if self.peaks_by_weight:
            scores = [self._log_weights_beside(lattice, way, contested, side) for side in (1, -1)]
        else:
            scores = [right[contested], left[contested]]
        from_right[contested] = lower(*scores)
        down = np.where(from_right, 1, np.where(from_left, -1, 0))
        left_down, right_down = _beside(down, 0)
        return np.where(right_down == -1, 1, np.where(left_down == 1, -1, 0)), down

    def _log_weights_beside(
        self, lattice: DensityValues, way: Ints, peaks: tuple[Ints, ...], side: int
    ) -> Floats:
        """ln of P over its window's Q, for each peak's neighbour on one side."""
        rows, columns = peaks
        slope = rows + side * np.arange(1, self.length + 1)[:, None]
        inside = (slope >= 0) & (slope < len(way))
        slope = np.where(inside, slope, 0)
        in_window = np.logical_and.accumulate(inside & (way[slope, columns] == -side))
        log_q = np.where(in_window, lattice.log_q[slope, columns], -np.inf)
        return log_ratio(lattice.log_p[rows + side, columns], np.logaddexp.reduce(log_q, axis=0))

    def _follow(self, lattice: DensityValues, links: Ints) -> DensityValues:
        """The points that the links lead to from the middle row. Past their end, P and Q are 0."""
        columns = np.arange(links.shape[1])
        rows = np.full((self.length, len(columns)), len(links) // 2)
        for k in range(1, self.length):
            rows[k] = rows[k - 1] + links[rows[k - 1], columns]
        path = DensityValues(*(table[rows, columns] for table in lattice))
        ended = np.diff(rows, axis=0, prepend=-1) == 0
        path.log_q[ended] = path.log_p[ended] = -np.inf
        return path


def _beside(table: Points, edge: float) -> tuple[Points, Points]:
    padded = np.pad(table, ((1, 1), (0, 0)), constant_values=edge)
    return padded[:-2], padded[2:]
