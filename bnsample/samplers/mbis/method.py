"""Weighted mini-bucket importance sampling (after Liu, Fisher and Ihler, NIPS 2015)."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bnsample.arguments import whole_number
from bnsample.arrays import Floats, Ints
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import Tally
from bnsample.exact.plan import planning_time
from bnsample.exact.separation import solve_relevant_part
from bnsample.problem import Problem, Table, Task
from bnsample.problem.noisy import NoisyForm
from bnsample.runner.budget import Budget
from bnsample.samplers.forward import Forward
from bnsample.samplers.mbis.small import posterior_tables
from bnsample.samplers.weighted import WeightedMethod, WeightedSampler

if TYPE_CHECKING:
    from bnsample.samplers.mbis.guide import Guide

_TABLES_SHARE = 0.45
_CHUNK_SECONDS, _BLOCK = 3e-3, 512
# After dear tables, the usual default of samples would be a waste.
_DEFAULT_SECONDS = 1.0
_MISS_RATE = 0.05


@dataclass(frozen=True)
class MiniBucketSampling(WeightedMethod):
    """`cap` is the most entries of a mini-bucket; by default, what time and memory allow."""

    name = "mbis"
    noisy_form = NoisyForm.CHAINS
    cap: int | None = None

    def __post_init__(self) -> None:
        if self.cap is not None:
            from bnsample.exact.mini_buckets import LARGEST_CAP

            whole_number("cap", self.cap, LARGEST_CAP)

    def prepare(self, problem: Problem, budget: Budget) -> WeightedSampler:
        if self.cap is None and (small := posterior_tables(problem, budget)):
            return _SmallSampler(problem, *small)
        return prepare(problem, budget, planning_time(budget), self.cap)

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        run = super().solve
        return solve_relevant_part(problem, budget, planning_time(budget), lambda p: run(p, budget))


def prepare(
    problem: Problem, budget: Budget, seconds: float, cap: int | None = None
) -> "MiniBucketSampler":
    """Spend a share of `seconds`, nominal, on an order and tables."""
    from bnsample.samplers.mbis.guide import Guide

    return MiniBucketSampler(Guide.of(problem, budget, seconds, _TABLES_SHARE, cap))


class _BoundedSampler(WeightedSampler):
    """No weight passes exp(`log_bound`)."""

    advice = "allow more seconds and memory, for larger mini-buckets, or try the method smc"
    log_bound: float
    largest_table: int
    splits = 0

    def summarise(self, tally: Tally) -> Summary:
        summary = super().summarise(tally)
        lower, upper = _bernstein_interval(tally, self.log_bound)
        diagnostics = {
            **summary.diagnostics,
            "log_z_bound": self.log_bound,
            "log_z_lower": lower,
            "log_z_upper": upper,
            "largest_table": self.largest_table,
            "split_buckets": self.splits,
        }
        summary = replace(summary, diagnostics=diagnostics)
        if not self.splits:
            return summary
        assert summary.log_evidence is not None
        # Equal weights so far do not rule out a different one in every `count` or so.
        stderr = math.sqrt(tally.relative_variance + tally.count**-2)
        log_z = Intervals.normal(tally.log_mean_weight, stderr).holding(*summary.log_evidence[2:])
        return replace(
            summary, log_evidence=log_z, doubts=summary.doubts or self._slack_doubts(tally)
        )

    def _slack_doubts(self, tally: Tally) -> tuple[str, ...]:
        """A mode with as much mass as all that was found is drawn at least once in U/Z samples."""
        slack = self.log_bound - tally.log_mean_weight
        if slack <= math.log(tally.count):
            return ()
        return (
            f"the upper bound on Z is 10^{slack / math.log(10):.1f} times the estimate, so "
            f"{tally.count:,} samples may have missed a whole mode; {self.advice}",
        )


class MiniBucketSampler(_BoundedSampler):
    def __init__(self, guide: "Guide") -> None:
        super().__init__(guide.pruned.problem)
        self._guide, self.seconds_per_sample = guide, guide.seconds_per_sample
        self.log_bound, self.splits = guide.log_bound, guide.splits
        self.largest_table = guide.largest_table
        self.equal_weights = not guide.splits and guide.pruned.is_exact
        blocks = math.ceil(_CHUNK_SECONDS / (_BLOCK * self.seconds_per_sample))
        if self.problem.goal.task is not Task.FUNCTION:
            self.chunk_size = min(self.chunk_size, _BLOCK * blocks)
        affordable = round(_DEFAULT_SECONDS / self.seconds_per_sample, -4)
        self.default_samples = int(np.clip(affordable, 20_000, 1_000_000))

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        guide, log_weights = self._guide, np.zeros(count)
        guide.draw(states, log_weights, guide.scratch(rng), guide.steps)
        guide.renumber(states, count)
        return guide.log_bound + log_weights + guide.pruned.complete(states, count, rng)


class _SmallSampler(_BoundedSampler):
    equal_weights = True

    def __init__(self, problem: Problem, posteriors: list[Table], log_z: float) -> None:
        super().__init__(problem, compiled=False)
        self._forward, self.log_bound = Forward(problem.sizes, posteriors, compiled=False), log_z
        self.largest_table = max((table.values.size for table in posteriors), default=1)

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        self._forward.draw(states, count, rng)
        return np.full(count, self.log_bound)


def _bernstein_interval(tally: Tally, log_bound: float) -> tuple[float, float]:
    """ln of a 95% interval for the mean of weights that never pass exp(`log_bound`).

    This is the empirical Bernstein bound of Maurer and Pontil (2009), which holds at a fixed
    sample count. The lower end is -inf where the samples cannot rule out 0.
    """
    if tally.count < 2:
        return -math.inf, log_bound
    confidence = math.log(4 / _MISS_RATE)
    mean = math.exp(min(tally.log_mean_weight - log_bound, 0))
    radius = mean * math.sqrt(2 * tally.relative_variance * confidence)
    radius += 7 * confidence / (3 * (tally.count - 1))
    lower = log_bound + math.log(mean - radius) if mean > radius else -math.inf
    return lower, log_bound + math.log(min(mean + radius, 1))
