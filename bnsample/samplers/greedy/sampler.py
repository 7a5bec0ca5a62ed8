"""From climbs to a tally. Starts are independent and points are not, so a block is one sample."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import Tally
from bnsample.problem import Additive, Marginals, Problem, Table
from bnsample.problem.tables import flatten, offsets
from bnsample.runner.run import Chunk, Sampler
from bnsample.samplers.forward import Forward, TableSum, state_buffer
from bnsample.samplers.greedy import weightings
from bnsample.samplers.greedy.climb_kernel import add_shares
from bnsample.samplers.greedy.climber import Climber, Climbs
from bnsample.samplers.greedy.landscape import Records
from bnsample.samplers.greedy.records import Rules

_CHUNK_NANOSECONDS = 4e6
_NANOSECONDS_PER_CELL = 10
_ADVICE = "draw more samples, or use the method mbis or exact"
# In standard errors: how far ln Z may fall short of what the subtree weighting finds.
_MOST_SHORTFALL = 2.5


class Tallies(NamedTuple):
    """A run's own tally, and that of the same climbs' weights under the subtree weighting."""

    own: Tally
    by_subtrees: Tally | None

    def merge(self, other: Self) -> Self:
        mine, theirs = self.by_subtrees, other.by_subtrees
        return type(self)(self.own.merge(other.own), mine and theirs and mine.merge(theirs))


class Starts:
    """Draws from the proposal."""

    def __init__(self, problem: Problem, tables: list[Table]) -> None:
        self._problem = problem
        self._forward = Forward(problem.sizes, tables)
        self._log_q = TableSum(problem.sizes, tables)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """States, with a margin of unused columns, and their ln Q."""
        states = state_buffer(self._problem, count)
        self._forward.draw(states, count, rng)
        return states, self._log_q.at(states, count)


class GreedySampler(Sampler[Tallies]):
    def __init__(
        self,
        problem: Problem,
        proposal: list[Table],
        climber: Climber,
        weigh: Callable[[Records, Ints, Rules], None],
        checked: bool,
        log_z: float | None,
    ) -> None:
        self._problem, self._climber, self._weigh, self._log_z = problem, climber, weigh, log_z
        self._checked = checked
        self._proposal = Starts(problem, proposal)
        work = climber.work + _NANOSECONDS_PER_CELL * problem.cell_count
        self.chunk_size = max(int(_CHUNK_NANOSECONDS / work), 1)
        if isinstance(problem.goal, Marginals):
            groups, sizes = problem.goal.groups, problem.sizes
            cells = offsets([math.prod(sizes[variable] for variable in group) for group in groups])
            self._groups = (np.array(sizes, np.int64), *flatten(groups), cells)

    def draw(self, chunk: Chunk) -> Tallies:
        starts, log_q = self._proposal.draw(chunk.size, chunk.generator())
        climbs = self.climbs(starts, chunk.size)
        own = Tally.of(*self.totals(climbs, log_q))
        if not self._checked:
            return Tallies(own, None)
        weightings.subtree(climbs.points, climbs.firsts, weightings.USUAL_BASE)
        return Tallies(own, Tally.of(_weighed(climbs)[0] - log_q, np.empty((0, chunk.size))))

    def climbs(self, starts: Ints, count: int) -> Climbs:
        """The weighed climbs from the first `count` columns of `starts[variable, sample]`."""
        climbs = self._climber.climb(starts, count)
        self._weigh(climbs.points, climbs.firsts, self._climber.rules)
        return climbs

    def totals(self, climbs: Climbs, log_q: Floats) -> tuple[Floats, Floats]:
        """Each block's total log-weight, and its weighted means as `values[cell, block]`."""
        log_totals, shares = _weighed(climbs)
        return log_totals - log_q, self._sums(climbs, shares)

    def _sums(self, climbs: Climbs, terms: Floats) -> Floats:
        goal, firsts = self._problem.goal, climbs.firsts[:-1]
        if isinstance(goal, Additive):
            return np.add.reduceat(terms * climbs.points["f"], firsts)[None]
        batches = climbs.assignments(np.flatnonzero(terms))
        if isinstance(goal, Marginals):
            sums = np.zeros((len(firsts), self._problem.cell_count))
            for part, states in batches if goal.groups else ():
                add_shares(sums, states, climbs.blocks[part], terms[part], *self._groups)
            return np.ascontiguousarray(sums.T)
        values = np.zeros(len(terms))
        for part, states in batches:
            values[part] = goal.values(states.T)
        return np.add.reduceat(terms * values, firsts)[None]

    def summarise(self, tally: Tallies) -> Summary:
        probabilities = self._problem.asks_probabilities
        summary = tally.own.summary(probabilities=probabilities, advice=_ADVICE, log_z=self._log_z)
        return replace(summary, doubts=summary.doubts or _shortfall(*tally))


def _weighed(climbs: Climbs) -> tuple[Floats, Floats]:
    """Each block's ln Σ α·P~, and each point's share of that sum."""
    log_terms = climbs.points["log_alpha"] + climbs.points["log_p"]
    peaks = np.maximum.reduceat(log_terms, climbs.firsts[:-1])
    terms = np.exp(log_terms - np.where(peaks > -np.inf, peaks, 0)[climbs.blocks])
    # A block's largest term is 1, unless all are 0.
    sums = np.maximum(np.add.reduceat(terms, climbs.firsts[:-1]), 1)
    return peaks + np.log(sums), terms / sums[climbs.blocks]


def _shortfall(own: Tally, by_subtrees: Tally | None) -> tuple[str, ...]:
    """The published weightings can leave much of the mass to starts too rare to show in the ESS."""
    if by_subtrees is None:
        return ()
    gap = by_subtrees.log_mean_weight - own.log_mean_weight
    error = math.sqrt(own.relative_variance + by_subtrees.relative_variance)
    if gap <= _MOST_SHORTFALL * error + 1e-9:
        return ()
    return (
        f"this weighting leaves about {-math.expm1(-gap):.1%} of the mass to starts that were not "
        "drawn, as weighing the same climbs by subtrees shows; use the method gis",
    )
