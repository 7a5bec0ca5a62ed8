"""The weight of an observed noisy node, given its causes and not the helpers of its chain."""

import numpy as np

from bnsample.arrays import Floats, Ints, log_of
from bnsample.model.noisy import NoisyNode
from bnsample.problem import Problem, Table
from bnsample.samplers.forward import TableSum


def rank_chances(node: NoisyNode, rank: int) -> tuple[Floats, Floats]:
    """For each row of a node's draws: P(at most this rank), and ln P(below it | at most it)."""
    at_most = node.draws[:, : rank + 1].sum(axis=1)
    with np.errstate(divide="ignore"):
        return at_most, np.log1p(-node.draws[:, rank] / np.where(at_most > 0, at_most, 1))


class NoisyWeight:
    """ln P(state | causes), from two sums with a term for each cause and one for the leak.

    The node has its state if no draw is stronger and, given that, not every draw is weaker.
    """

    def __init__(self, problem: Problem, variable: int, compiled: bool) -> None:
        parents, node = problem.split[variable]
        at_most, weaker = rank_chances(node, node.ranking.index(problem.observed[variable]))

        def summed(terms: Floats) -> TableSum:
            *of_parents, of_leak = np.split(terms, np.cumsum(node.parent_sizes))
            tables = [Table((p,), logs) for p, logs in zip(parents, of_parents, strict=True)]
            return TableSum(problem.sizes, [*tables, Table((), of_leak.reshape(()))], compiled)

        self._none_stronger, self._all_weaker = summed(log_of(at_most)), summed(weaker)

    def at(self, states: Ints, count: int) -> Floats:
        reached = -np.expm1(self._all_weaker.at(states, count))
        return self._none_stronger.at(states, count) + log_of(reached)
