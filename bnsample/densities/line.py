"""Greedy sampling in one dimension: a sliding window up the lattice x + step·k."""

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.densities.calls import Points
from bnsample.densities.climb import STAY, Climb, Ground, best_move, lower
from bnsample.densities.integrand import Integrand
from bnsample.densities.scheme import Totals, window_totals


class Line(Climb):
    name = "greedy-line"

    def points_held(self, dimensions: int) -> int:
        return 4 * (2 * self.length + 3)

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        ground = self._lattice(integrand, starts)
        up, down = _links(ground)
        (ahead, on_path), (behind, on_trail) = self._follow(up), self._follow(down)

        def along(table: Floats, rows: Ints, real: Mask) -> Floats:
            return np.where(real, np.take_along_axis(table, rows, axis=0), -np.inf)

        rows = [along(ground.log_q, behind, on_trail)[:0:-1], along(ground.log_q, ahead, on_path)]
        values = np.take_along_axis(ground.values, ahead, axis=0)
        return window_totals(along(ground.log_p, ahead, on_path), values, np.concatenate(rows))

    def _lattice(self, integrand: Integrand, starts: Points) -> Ground:
        """A row for each k, with the start in the middle, filled as far as a path can depend on.

        That is two points past the end of a slope: who owns a peak depends on the step that its
        far neighbour takes.
        """
        middle = self.length + 1
        table = np.full((len(Ground._fields), 2 * middle + 1, len(starts)), -np.inf)
        ground = Ground(*table)
        table[:, middle] = self.survey(integrand, starts)
        for side in (-1, 1):
            rising = falling = wanted = np.ones(len(starts), dtype=bool)
            for k in range(side, side * (middle + 1), side):
                table[:, middle + k] = self.survey(integrand, starts + k * self.step, wanted)
                near, far = ground.height[middle + k - side], ground.height[middle + k]
                wanted = rising | falling
                rising, falling = rising & lower(near, far), falling & lower(far, near)
        return ground

    def _follow(self, links: Ints) -> tuple[Ints, Mask]:
        """The rows that the links lead to from the middle one, and which came before the end."""
        columns = np.arange(links.shape[1])
        rows = np.full((self.length, len(columns)), len(links) // 2)
        for k in range(1, self.length):
            rows[k] = rows[k - 1] + links[rows[k - 1], columns]
        return rows, np.diff(rows, axis=0, prepend=-1) != 0


def _links(ground: Ground) -> tuple[Ints, Ints]:
    """The way to each point's successor and to its predecessor: −1, 1, or 0 for none."""
    left, right = _beside(ground.height, -np.inf)
    move = best_move(ground.height, np.stack([left, right], axis=-1))
    way = np.where((move == STAY) | (ground.log_q == -np.inf), 0, 2 * move - 1)
    left_way, right_way = _beside(way, 0)
    from_left, from_right = left_way == 1, right_way == -1
    # Where two paths meet, the peak goes to the lower neighbour's, and the other stops short.
    from_right &= ~from_left | lower(right, left)
    down = np.where(from_right, 1, np.where(from_left, -1, 0))
    left_down, right_down = _beside(down, 0)
    return np.where(right_down == -1, 1, np.where(left_down == 1, -1, 0)), down


def _beside(table: Points, edge: float) -> tuple[Points, Points]:
    padded = np.pad(table, ((1, 1), (0, 0)), constant_values=edge)
    return padded[:-2], padded[2:]
