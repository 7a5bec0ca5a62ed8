"""Short runs that show how each sampler would do. Their samples are not used again."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from bnsample.errors import NoSamplesError
from bnsample.estimates.summary import Summary
from bnsample.problem import Problem, Task
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk, Sampler
from bnsample.samplers.smc import may_be_misled
from bnsample.samplers.weighted import WeightedSampler

PILOT_ISLANDS = 6
# No run draws so many chunks, so a pilot's streams are its own.
_FIRST_CHUNK = 2**48
_ENOUGH_ESS = 400
# Under this ESS, independent samples say nothing about their own error.
_LEAST_ESS = 20
_CHUNK, _MOST_CALLS = 1024, 3
# Islands that may all be misled alike count as this much worse than their scatter shows.
_MISLED_VARIANCE = 1.0


class Pilot(NamedTuple):
    """A method's trial run, of `seconds`, nominal. `summary` is None if it found no sample.

    `make` prepares the real run, given the seconds that one island may take.
    """

    method: str
    summary: Summary | None
    seconds: float
    make: Callable[[float], Sampler[Any]]

    @property
    def log_z(self) -> tuple[float, float]:
        """Its estimate of ln Z, and the standard error of that."""
        if self.summary is None or self.summary.log_evidence is None:
            return -math.inf, math.inf
        return self.summary.log_evidence.cell()[:2]

    @property
    def ess_share(self) -> float:
        return (self.summary.ess or 0) / self.summary.samples if self.summary else 0.0

    @property
    def is_independent(self) -> bool:
        """Whether it drew independent samples, and no islands."""
        return self.summary is not None and "islands" not in self.summary.diagnostics

    def cost(self, problem: Problem, others: list["Pilot"]) -> float:
        """Its variance times its seconds: the time that it needs for a relative error of 1.

        A sampler that misses mass is too low and does not know it. So falling short of another
        pilot's ln Z counts as variance, as it would for log-normal weights.
        """
        if self.summary is None:
            return math.inf
        if self.is_independent and (self.summary.ess or 0) < _LEAST_ESS:
            return 1e100 / (self.summary.ess or 1)
        value, error = self.log_z
        floor = max(other.log_z[0] - 2 * other.log_z[1] for other in (self, *others))
        variance = error**2 + 2 * max(floor - value - 2 * error, 0)
        variance += _MISLED_VARIANCE * may_be_misled(self.summary)
        # Even with perfect weights, a mean has the variance of its samples.
        return (variance + (problem.cell_count > 0) / self.summary.samples) * self.seconds


def try_weighted(method: str, sampler: WeightedSampler, budget: Budget, seconds: float) -> Pilot:
    """Draw independent samples for `seconds`, nominal, or until their ESS is plain to see."""
    most = max(seconds / sampler.seconds_per_sample, 64)
    size = int(min(sampler.chunk_size, _CHUNK, most))
    if sampler.problem.goal.task is Task.FUNCTION:
        # The cost of a user's function is not known, so it is called only a few times.
        most = min(most, _MOST_CALLS * size)
    summary = _draw(sampler, budget, size, int(most / size), lambda t: t.ess >= _ENOUGH_ESS)
    spent = (summary.samples if summary else most) * sampler.seconds_per_sample
    return Pilot(method, summary, spent, lambda _: sampler)


def try_islands(
    method: str, make: Callable[[Budget, float], Sampler[Any]], budget: Budget, seconds: float
) -> Pilot:
    """Run a few small islands, in `seconds`, nominal."""
    sampler = make(
        replace(budget, samples=None, seconds=seconds, tolerance=1), seconds / PILOT_ISLANDS
    )
    summary = _draw(sampler, budget, sampler.chunk_size, PILOT_ISLANDS, lambda _: False)
    spent = PILOT_ISLANDS * sampler.chunk_size * sampler.seconds_per_sample
    return Pilot(method, summary, spent, lambda each: make(budget, each))


def _draw(
    sampler: Sampler[Any], budget: Budget, size: int, chunks: int, enough: Callable[[Any], bool]
) -> Summary | None:
    total = None
    for number in range(chunks):
        tally = sampler.draw(Chunk(budget.seed, _FIRST_CHUNK + number, size))
        total = tally if total is None else total.merge(tally)
        if enough(total) or (number >= 2 and is_late(budget)):
            break
    try:
        return sampler.summarise(total)
    except NoSamplesError:
        return None


def is_late(budget: Budget) -> bool:
    """Whether so little time is left that it should all go to the real run."""
    return budget.seconds is not None and budget.remaining < 0.5 * budget.seconds
