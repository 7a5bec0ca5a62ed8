"""Observed noisy nodes in closed form, for Gibbs sweeps, which would be stuck in their chains.

A node is at grade g if no cause drew a stronger one, and not all drew a weaker one. The first is a
product of one table for each cause. Given that, the second has the chance 1 − exp(S), where S sums
a number for each cause. So a sweep needs to keep only S for each finding.
"""

from typing import NamedTuple, Self

import numpy as np

from bnsample.arrays import Floats, Ints, Mask, log_of
from bnsample.problem import FlatTables, Problem, Table
from bnsample.problem.factor_graph import FactorGraph
from bnsample.samplers.block_gibbs_kernel import LEAST_CHANCE, sum_findings
from bnsample.samplers.noisy_weights import rank_chances

# Stands for the logarithm of 0 in S, from which terms have to be taken out again.
_CERTAIN = -40.0


class Findings(NamedTuple):
    """S of finding f is `constants[f]` plus the one-variable tables t with `owners[t] == f`."""

    graph: FactorGraph
    owners: Ints
    constants: Floats

    @classmethod
    def none(cls, sizes: Ints) -> Self:
        return cls(FactorGraph.of(sizes, []), np.empty(0, np.int64), np.empty(0))

    def sums(self, states: Ints, count: int) -> Floats:
        """S, as `[finding, sample]`."""
        sums = np.empty((len(self.constants), count))
        if len(sums):
            sum_findings(sums, states, self)
        return sums

    def log_chances(self, states: Ints, count: int) -> tuple[Floats, Floats]:
        """For each sample, of all findings together: as the sweeps take it, and as it truly is."""
        chances = -np.expm1(self.sums(states, count))
        return np.log(chances + LEAST_CHANCE).sum(axis=0), log_of(chances).sum(axis=0)


def collapsed(problem: Problem) -> tuple[Findings, list[Table], Mask]:
    """The findings; the tables that go with them; and the variables whose tables they replace."""
    scopes, replaced = FlatTables.of(problem.factors).scopes, np.zeros(len(problem.names), np.bool_)
    terms, owners, constants, tables = [], [], list[float](), []
    for variable, (parents, node) in problem.split.items():
        if variable not in problem.observed or int(scopes.at(variable)[0]) not in problem.hidden:
            continue
        link = variable
        while not replaced[link] and (link == variable or link in problem.hidden):
            replaced[link], link = True, int(scopes.at(link)[0])
        grade = node.ranking.index(problem.observed[variable])
        at_most, weaker = rank_chances(node, grade)
        weaker, constant = np.maximum(weaker, _CERTAIN), 0.0
        scopes_and_rows = [
            ((parent,), slice(first, first + problem.sizes[parent]))
            for parent, first in zip(parents, node.first_rows.tolist(), strict=True)
        ]
        leak: tuple[tuple[int, ...], slice | int] = (), -1
        for scope, rows in [*scopes_and_rows, leak]:
            if grade < len(node.ranking) - 1:
                tables.append(Table(scope, log_of(at_most[rows])).given(problem.observed))
            term = Table(scope, np.asarray(weaker[rows])).given(problem.observed)
            if term.scope:
                terms.append(term)
                owners.append(len(constants))
            else:
                constant += float(term.values)
        constants.append(constant)
    graph = FactorGraph.of(problem.sizes, terms)
    return Findings(graph, np.array(owners, np.int64), np.array(constants)), tables, replaced
