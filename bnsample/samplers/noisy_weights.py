"""The weight of an observed noisy node, given its causes and not the helpers of its chain."""

import numpy as np

from bnsample.arrays import Floats, Ints, log_of
from bnsample.problem import Problem, Table
from bnsample.samplers.forward import TableSum


class NoisyWeight:
    """ln P(state | causes), from two sums with a term for each cause and one for the leak.

    The node has its state if no draw is stronger and, given that, not every draw is weaker.
    """

    def __init__(self, problem: Problem, variable: int, compiled: bool) -> None:
        parents, node = problem.split[variable]
        rank = node.ranking.index(problem.observed[variable])
        at_most = node.draws[:, : rank + 1].sum(axis=1)
        with np.errstate(divide="ignore"):
            weaker = np.log1p(-node.draws[:, rank] / np.where(at_most > 0, at_most, 1))

        def summed(terms: Floats) -> TableSum:
            *of_parents, of_leak = np.split(terms, np.cumsum(node.parent_sizes))
            tables = [Table((p,), logs) for p, logs in zip(parents, of_parents, strict=True)]
            return TableSum(problem.sizes, [*tables, Table((), of_leak.reshape(()))], compiled)

        self._none_stronger, self._all_weaker = summed(log_of(at_most)), summed(weaker)

    def at(self, states: Ints, count: int) -> Floats:
        reached = -np.expm1(self._all_weaker.at(states, count))
        return self._none_stronger.at(states, count) + log_of(reached)
