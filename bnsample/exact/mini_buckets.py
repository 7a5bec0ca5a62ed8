"""Sizing and building mini-buckets: the largest tables that the time and the memory allow."""

import math
from contextlib import suppress
from dataclasses import dataclass

from bnsample.exact.arena import Arena
from bnsample.exact.bucket_tree import BucketTree, rough_seconds
from bnsample.exact.deadline import Deadline, OutOfTimeError
from bnsample.exact.elimination import Elimination
from bnsample.exact.plan import ExactPlan
from bnsample.runner.budget import Budget
from bnsample.runner.progress import Progress

# The sampler indexes a table with 32 bits.
LARGEST_CAP = 2**31
# However busy the machine is, this share of the time that is left is kept for sampling.
_SAMPLING_SHARE = 0.2
# Below this cap, more mini-buckets cost more time than their smaller tables save.
_FREE_LOG_CAP = 10
# For each table: a few times what one layout takes, so that sizing stays a small share.
_SECONDS_PER_TRY = 1e-5


@dataclass(frozen=True)
class MiniBuckets:
    """Messages under a cap, and the upper bound on ln Z that they give."""

    elimination: Elimination
    log_bound: float


def build(plan: ExactPlan, budget: Budget, seconds: float, cap: int | None = None) -> MiniBuckets:
    """Within `seconds`, nominal, unless a `cap` is given.

    A sweep that would have to be split gives way to min-fill.
    """
    if (layout := _unsplit(plan, budget, seconds, cap)) is None:
        plan = plan.unswept
    while True:
        layout = layout or (_sized(plan, budget, seconds) if cap is None else _under(plan, cap))
        who = "the smallest mini-buckets" if cap is None else "this cap"
        budget.check_memory(who, layout.bytes, "allow more memory")
        nominal = layout.tree.seconds()
        share = math.inf if nominal > seconds else 1 - _SAMPLING_SHARE
        with suppress(OutOfTimeError), Progress("mini-buckets", budget.progress) as progress:
            deadline = Deadline(nominal, budget, progress, share)
            elimination = Elimination(layout, plan.reduced.tables, budget.threads, deadline)
            return MiniBuckets(elimination, plan.reduced.constant + float(elimination.upward()))
        # The machine is slower than the plan assumed, so try smaller tables.
        seconds, layout = min(nominal / 3, budget.remaining / 4), None


def _unsplit(plan: ExactPlan, budget: Budget, seconds: float, cap: int | None) -> Arena | None:
    """The layout of a sweep that fits with no bucket split."""
    if cap is not None:
        return _under(plan, cap) if plan.largest_table <= cap else None
    if not plan.order.swept or rough_seconds(plan.order.cost, 1) > 2 * seconds:
        return None
    layout = _sized(plan, budget, seconds)
    return None if layout.tree.split.any() else layout


def _under(plan: ExactPlan, cap: float) -> Arena:
    tree = BucketTree(plan.order.variables, plan.reduced.sizes, plan.reduced.scopes, cap=cap)
    return Arena(tree, keep_messages=True)


def _sized(plan: ExactPlan, budget: Budget, seconds: float) -> Arena:
    """Bisect on the logarithm of the cap."""

    def fitting(log_cap: float) -> Arena | None:
        layout = _under(plan, 2**log_cap)
        quick = log_cap <= _FREE_LOG_CAP or layout.tree.seconds() <= seconds
        return layout if quick and layout.bytes <= budget.memory else None

    affordable = max(seconds / rough_seconds(1, 1), 2**_FREE_LOG_CAP)
    high = math.log2(min(1.001 * plan.largest_table, affordable, budget.memory, LARGEST_CAP))
    if plan.order.cost <= affordable and (whole := fitting(high)):
        return whole
    # Between a cap that every bucket could fill, and one that a single bucket exhausts.
    low, found = max(high - math.log2(8 * len(plan.reduced.tables) + 1), 0), None
    for _ in range(min(6, int(seconds / (_SECONDS_PER_TRY * (len(plan.reduced.tables) + 1))))):
        if budget.remaining <= 0:
            break
        middle = (low + high) / 2
        if layout := fitting(middle):
            low, found = middle, layout
        else:
            high = middle
    small = min(high, _FREE_LOG_CAP)
    if found and low >= small:
        return found
    return fitting(max(low, small)) or fitting(small) or found or fitting(low) or _under(plan, 1)
