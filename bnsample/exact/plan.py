"""What exact inference would cost, worked out before any table is allocated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

from bnsample.exact.arena import Arena
from bnsample.exact.bucket_tree import BucketTree, rough_seconds
from bnsample.exact.ordering import BEYOND_REACH, Order, find_order, min_fill_order
from bnsample.exact.reduction import Reduced
from bnsample.problem.tables import Scope, flatten
from bnsample.rendering.words import format_bytes
from bnsample.runner.budget import DEFAULT_SECONDS, Budget


@dataclass(frozen=True)
class ExactPlan:
    """An order and its bucket tree. Without a layout, the figures are rough lower bounds."""

    reduced: Reduced
    query_scopes: tuple[Scope, ...]
    order: Order
    kept_layout: Arena | None = None

    @classmethod
    def of(
        cls,
        reduced: Reduced,
        query_scopes: Sequence[Scope],
        effort: float,
        hopeless: float = math.inf,
    ) -> Self:
        """Search for at most `effort` nominal seconds, or a tenth while over `hopeless` entries."""
        passes = 2 if query_scopes else 1
        linked = reduced.scopes.followed_by(flatten([s for s in query_scopes if len(s) > 1]))
        order = find_order(reduced, reduced.variables, linked, effort, hopeless, passes)
        return cls(reduced, tuple(query_scopes), order)

    @cached_property
    def layout(self) -> Arena | None:
        """None where the order is past the reach of any machine."""
        if self.kept_layout or self.order.cost > BEYOND_REACH:
            return self.kept_layout
        sizes, scopes = self.reduced.sizes, self.reduced.scopes
        return Arena(BucketTree(self.order.variables, sizes, scopes, self.query_scopes))

    @cached_property
    def unswept(self) -> "ExactPlan":
        """With min-fill in place of a sweep. It is wider, but few of its cliques are large.

        Under a cap nearly every bucket of a sweep is split, so min-fill gives a far tighter bound.
        """
        if not self.order.swept:
            return self
        order = min_fill_order(self.reduced.variables, self.reduced.scopes, self.reduced.sizes)
        return ExactPlan(self.reduced, (), order)

    @property
    def width(self) -> int:
        return self.layout.tree.width if self.layout else self.order.width

    @property
    def largest_table(self) -> float:
        if not self.order.complete:
            return self.order.entries
        return float(round(2 ** max(self.order.log_cliques, default=0)))

    @property
    def memory(self) -> float:
        return float(self.layout.bytes) if self.layout else self.largest_table

    @property
    def seconds(self) -> float:
        return self.layout.tree.seconds() if self.layout else rough_seconds(self.order.entries, 1)

    def obstacle(self, budget: Budget, seconds: float) -> str | None:
        """Why the plan does not fit the budget's memory and these nominal seconds."""
        if not self.layout:
            return (
                f"exact inference would need tables over {self.width} or more variables, and over "
                f"{format_bytes(self.memory)}"
            )
        return overrun("exact inference", self.layout, self.seconds, budget, seconds)


def overrun(work: str, layout: Arena, needed: float, budget: Budget, allowed: float) -> str | None:
    """Why some work does not fit: for memory, or as it needs more nominal seconds than allowed."""
    if layout.bytes > budget.memory:
        return (
            f"{work} would need {format_bytes(layout.bytes)} at width {layout.tree.width}, "
            f"over the {format_bytes(budget.memory)} allowed"
        )
    if needed > allowed:
        return (
            f"{work} would need about {needed:.2g} s at width {layout.tree.width}, "
            f"too long for a budget of {planning_time(budget):g} s"
        )
    return None


def planning_time(budget: Budget) -> float:
    """The seconds to plan for."""
    return budget.seconds or DEFAULT_SECONDS


@lru_cache(maxsize=16)
def fits(memory: int, seconds: float) -> str:
    """The reason that `auto` gives for exact inference."""
    return f"exact inference fits {format_bytes(memory)} and {seconds:g} s"
