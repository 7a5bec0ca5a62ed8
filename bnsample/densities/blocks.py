"""Schemes whose blocks the user gives: a partition, a sliding window, or any weighted blocks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnsample.arrays import Floats, Mask, log_of
from bnsample.densities.calls import Function, Points, Space, numbers, same, shown
from bnsample.densities.integrand import Integrand
from bnsample.densities.scheme import Scheme, Totals, log_ratio, window_totals
from bnsample.errors import QueryError, TooLargeError

WeightedBlocks: TypeAlias = Callable[[NDArray[Any]], Iterable[tuple[ArrayLike, ArrayLike]]]

LONGEST_BLOCK = 1000
_STARTS_CHECKED = 16


@dataclass(frozen=True)
class Partition(Scheme):
    members: Function
    name = "block"

    def points_held(self, dimensions: int) -> int:
        return LONGEST_BLOCK

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        self._check(integrand.space, starts[:_STARTS_CHECKED])
        points = self._blocks(integrand.space, starts)
        size = np.abs(points).max(axis=0)
        first = np.array([~same(points[:k], y, size).any(axis=0) for k, y in enumerate(points)])
        log_p, values = integrand.weigh(points, first)
        log_mass = np.logaddexp.reduce(integrand.log_proposal(points, first), axis=0)
        return Totals.of(log_ratio(log_p, log_mass), values)

    def reaches(self, integrand: Integrand, points: Points) -> Mask:
        log_q = integrand.log_proposal(self._blocks(integrand.space, points))
        return np.asarray((log_q > -np.inf).any(axis=0))

    def _blocks(self, space: Space, starts: Points) -> Points:
        listed = _listed("members", self.members, space, starts)
        return np.stack([space.points("each array from members", y, len(starts)) for y in listed])

    def _check(self, space: Space, starts: Points) -> None:
        points = self._blocks(space, starts)
        size = np.abs(points).max(axis=0)
        wrong = ~same(points, starts, size).any(axis=0)
        for member in points[:: 1 + len(points) // 4]:
            matches = same(self._blocks(space, member)[:, None], points, size)
            wrong |= ~(matches.any(axis=0).all(axis=0) & matches.any(axis=1).all(axis=0))
        if wrong.any():
            raise QueryError(
                f"members does not partition the space at x = {shown(starts[wrong][0])}: a block "
                "must hold its start, and each of its points must give the same block"
            )


@dataclass(frozen=True)
class Window(Scheme):
    successor: Function
    predecessor: Function
    length: int
    name = "window"

    def points_held(self, dimensions: int) -> int:
        return 2 * self.length

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        ahead = self._walk(integrand.space, starts, "successor", "predecessor")
        behind = self._walk(integrand.space, starts, "predecessor", "successor")
        log_behind, log_ahead = integrand.log_proposal(*behind), integrand.log_proposal(*ahead)
        return window_totals(*integrand.weigh(*ahead), log_ahead, log_behind)

    def reaches(self, integrand: Integrand, points: Points) -> Mask:
        behind = self._walk(integrand.space, points, "predecessor", "successor")
        return np.asarray((integrand.log_proposal(*behind) > -np.inf).any(axis=0))

    def _walk(self, space: Space, starts: Points, way: str, back: str) -> tuple[Points, Mask]:
        """The points on one side of each start, itself first, and which are within its block."""
        points, within = [starts], [np.ones(len(starts), dtype=bool)]
        for _ in range(self.length - 1):
            here = points[-1]
            there = space.move(way, getattr(self, way), here)
            moved = (here != there).any(axis=-1)
            returned = space.move(back, getattr(self, back), there)
            wrong = moved & ~same(returned, here, np.abs(here) + np.abs(there))
            if wrong.any():
                raise QueryError(
                    f"{back} does not undo {way} at x = {shown(here[wrong][0])}. Each must be the "
                    "other's inverse, and give back the point itself where its block ends"
                )
            points.append(there)
            within.append(moved)
        return np.stack(points), np.stack(within)


@dataclass(frozen=True)
class Generalized(Scheme):
    blocks: Function
    name = "generalized"

    def points_held(self, dimensions: int) -> int:
        return LONGEST_BLOCK

    def totals(
        self, integrand: Integrand, starts: Points, log_q: Floats, rng: np.random.Generator
    ) -> Totals:
        points, alpha = weighted_blocks(self.blocks, integrand.space, starts)
        log_p, values = integrand.weigh(points, alpha > 0)
        return Totals.of(log_of(alpha) + log_p - log_q, values)

    def reaches(self, integrand: Integrand, points: Points) -> Mask:
        # Which starts bring a point cannot be told from the point: the condition on α covers it.
        return np.ones(len(points), dtype=bool)


def weighted_blocks(blocks: Function, space: Space, starts: Points) -> tuple[Points, Floats]:
    """The points and their α, with a row for each pair that `blocks` gives."""
    points, alpha = [], []
    for pair in _listed("blocks", blocks, space, starts):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise QueryError(f"blocks must give pairs (points, alpha), not {pair!r:.60}")
        points.append(space.points("the points from blocks", pair[0], len(starts)))
        weights = numbers("alpha", pair[1])
        if weights.shape not in ((), (len(starts),)):
            raise QueryError(
                f"alpha must be one number, or have the shape ({len(starts)},), not {weights.shape}"
            )
        alpha.append(np.zeros(len(starts)) + weights)
        bad = ~(np.isfinite(alpha[-1]) & (alpha[-1] >= 0))
        if bad.any():
            raise QueryError(
                f"alpha must be finite and not negative, but is {alpha[-1][bad][0]:g} for the "
                f"start x = {shown(starts[bad][0])}"
            )
    return np.stack(points), np.stack(alpha)


def _listed(name: str, function: Function, space: Space, starts: Points) -> list[Any]:
    listed: list[Any] = space.call(
        name, lambda x: list(islice(function(x), LONGEST_BLOCK + 1)), starts
    )
    if len(listed) > LONGEST_BLOCK:
        raise TooLargeError(
            f"{name} gave over {LONGEST_BLOCK:,} entries, which is the limit. It must give one for "
            "each point of a block, with an array over all the starts in it"
        )
    if not listed:
        raise QueryError(f"{name} gave an empty block")
    return listed
