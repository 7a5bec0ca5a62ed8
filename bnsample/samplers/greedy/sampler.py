"""From climbs to a tally. Starts are independent and points are not, so a block is one sample."""

import math
from collections.abc import Callable

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.estimates import weighted
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import Tally
from bnsample.problem import Additive, Marginals, Problem, Table
from bnsample.problem.tables import flatten, offsets
from bnsample.runner.protocol import Chunk, Sampler
from bnsample.samplers.forward import Forward, TableSum, room_for
from bnsample.samplers.greedy.climb_kernel import add_shares
from bnsample.samplers.greedy.climber import Climber, Climbs
from bnsample.samplers.greedy.landscape import Records
from bnsample.samplers.greedy.layout import Rules

_CHUNK_NANOSECONDS = 4e6
_NANOSECONDS_PER_CELL = 10
_ADVICE = "draw more samples, or use the method mbis or exact"


class Proposal:
    def __init__(self, problem: Problem, tables: list[Table]) -> None:
        self._problem = problem
        self._forward = Forward(problem.sizes, tables)
        self._log_q = TableSum(problem.sizes, tables)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """States, with a margin of unused columns, and their ln Q."""
        states = room_for(self._problem, count)
        self._forward.draw(states, count, rng)
        return states, self._log_q.at(states, count)


class GreedySampler(Sampler[Tally]):
    def __init__(
        self,
        problem: Problem,
        proposal: list[Table],
        climber: Climber,
        weigh: Callable[[Records, Ints, Rules], None],
        log_z: float | None,
    ) -> None:
        self._problem, self._climber, self._weigh, self._log_z = problem, climber, weigh, log_z
        self._proposal = Proposal(problem, proposal)
        work = climber.work + _NANOSECONDS_PER_CELL * problem.cell_count
        self.chunk_size = max(int(_CHUNK_NANOSECONDS / work), 1)
        if isinstance(problem.goal, Marginals):
            groups, sizes = problem.goal.groups, problem.sizes
            cells = offsets([math.prod(sizes[variable] for variable in group) for group in groups])
            self._groups = (np.array(sizes, np.int64), *flatten(groups), cells)

    def draw(self, chunk: Chunk) -> Tally:
        starts, log_q = self._proposal.draw(chunk.size, chunk.generator())
        return Tally.of(*self.totals(self.climbs(starts, chunk.size), log_q))

    def climbs(self, starts: Ints, count: int) -> Climbs:
        """The weighed climbs from the first `count` columns of `starts[variable, sample]`."""
        climbs = self._climber.climb(starts, count)
        self._weigh(climbs.points, climbs.firsts, self._climber.rules)
        return climbs

    def totals(self, climbs: Climbs, log_q: Floats) -> tuple[Floats, Floats]:
        """Each block's total log-weight, and its weighted means as `values[cell, block]`."""
        log_terms = climbs.points["log_alpha"] + climbs.points["log_p"]
        peaks = np.maximum.reduceat(log_terms, climbs.firsts[:-1])
        terms = np.exp(log_terms - np.where(peaks > -np.inf, peaks, 0)[climbs.blocks])
        # A block's largest term is 1, unless all are 0.
        sums = np.maximum(np.add.reduceat(terms, climbs.firsts[:-1]), 1)
        return peaks + np.log(sums) - log_q, self._sums(climbs, terms) / sums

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

    def summarise(self, tally: Tally) -> Summary:
        probabilities = self._problem.asks_probabilities
        return weighted.summarise(
            tally, probabilities=probabilities, advice=_ADVICE, log_z=self._log_z
        )
