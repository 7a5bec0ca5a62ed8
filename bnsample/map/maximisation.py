"""A problem made ready for maximising, and the orders in which its variables may go."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.exact.bucket_tree import BucketTree
from bnsample.exact.ordering import BEYOND_REACH, Order, find_order, min_fill_order
from bnsample.exact.reduction import Reduced
from bnsample.map.ranking import goal_of, tie_breakers
from bnsample.problem import Problem
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.slicing import sliced
from bnsample.problem.tables import FlatTables, Runs, Scope, flatten, offsets

_CHEAP_ENTRIES = 2**16
_MOST_JOINED_BITS = 30


@dataclass(frozen=True)
class Maximisation:
    """The open variables of `reduced`, divided into those to maximise over and those to sum out.

    An array of `states` has a state for each variable, counted among those that `reduced` keeps.
    """

    problem: Problem
    reduced: Reduced
    maximised: Scope
    summed: Scope

    @classmethod
    def of(cls, problem: Problem, known: Scope = ()) -> Self:
        """Evidence is to come on the variables `known`, so their maximum will equal their sum."""
        reduced, targets = Reduced.of(problem), {*goal_of(problem).targets, *known}
        maximised = tuple(v for v in reduced.variables if v in targets)
        summed = tuple(v for v in reduced.variables if v not in targets)
        return cls(problem, reduced, maximised, summed)

    @cached_property
    def is_maximised(self) -> Mask:
        return self._marked(self.maximised)

    @cached_property
    def is_summed(self) -> Mask:
        return self._marked(self.summed)

    @cached_property
    def ties(self) -> FlatTables:
        """The tie-breakers of the maximised variables."""
        whole = tie_breakers(self.problem)
        open_ones = whole.only(self.is_maximised[whole.variables])
        if not self.reduced.domains:
            return open_ones
        graph = FactorGraph.of_flat(self.problem.sizes, open_ones)
        return sliced(graph, domains=self.reduced.domains)

    def tie_terms(self, states: Ints) -> Floats:
        """What the tie-breakers add to the score of each row of `states[row, variable]`."""
        cells = self.ties.starts[:-1] + states[:, self.ties.variables]
        return np.asarray(self.ties.values[cells].sum(axis=1))

    def target_states(self, states: Ints) -> Ints:
        """From `states[row, variable]`, the targets' states as the problem numbers them."""
        whole = states.copy()
        whole[:, list(self.reduced.fixed)] = list(self.reduced.fixed.values())
        for variable, domain in self.reduced.domains.items():
            whole[:, variable] = domain[states[:, variable]]
        return whole[:, list(goal_of(self.problem).targets)]

    def summing_order(self, effort: float) -> Order:
        """For the summed variables, once the others are given."""
        return self._order_of(self.summed, _within(self.reduced.scopes, self.is_summed), effort)

    def order(self, effort: float, reach: float = math.inf) -> tuple[Scope, bool]:
        """The summed variables and then the others, and whether exact work is within reach.

        A sum and a maximum do not commute, so this may be far wider than an order for marginals.
        An order of over `reach` entries is chosen to suit mini-buckets.
        """
        scopes = self.reduced.scopes
        if not self.summed:
            only = self._order_of(self.maximised, scopes, effort, reach)
            return only.variables, only.cost <= BEYOND_REACH
        first, joined, reachable = self.summing_order(effort / 3), list[Scope](), True
        for border in self._borders():
            if self._bits(border) <= math.log2(BEYOND_REACH):
                joined.append(border)
            else:
                reachable = False
        linked = _within(scopes, self.is_maximised).followed_by(flatten(joined))
        last = self._order_of(self.maximised, linked, effort / 3, reach)
        order = (*first.variables, *last.variables)
        if not reachable or last.cost > BEYOND_REACH:
            return order, False
        cost = self._cost(order) if first.cost <= BEYOND_REACH else math.inf
        few = 0 < self._bits(self.maximised) <= _MOST_JOINED_BITS
        if few and cost > _CHEAP_ENTRIES and (rooted := self._rooted_at_targets(effort / 3)):
            other = (*rooted, *last.variables)
            cost, order = min((cost, order), (self._cost(other), other))
        return order, cost <= BEYOND_REACH

    def _rooted_at_targets(self, effort: float) -> Scope:
        """The summed variables, from a tree with a clique of all the targets, towards that."""
        scopes = self.reduced.scopes.followed_by(flatten([self.maximised]))
        order = self._order_of(self.reduced.variables, scopes, effort)
        if order.cost > BEYOND_REACH:
            return ()
        tree = BucketTree(order.variables, self.reduced.sizes, scopes)
        path = tree.with_ancestors(np.flatnonzero(self.is_maximised[tree.eliminated])[:1])
        outward = dict.fromkeys(tree.flat_scopes.take(tree.messages[path]).items.tolist())
        inward = (*tree.eliminated[~path].tolist(), *reversed(outward))
        return tuple(variable for variable in inward if self.is_summed[variable])

    @cached_property
    def groups(self) -> Ints:
        """For each table, a label of the connected summed variables that it has, or -1 if none."""
        scopes, leaders = self.reduced.scopes, {variable: variable for variable in self.summed}

        def leader(variable: int) -> int:
            while leaders[variable] != variable:
                leaders[variable] = leaders[leaders[variable]]
                variable = leaders[variable]
            return variable

        inside = _within(scopes, self.is_summed).tuples()
        for first, *others in inside:
            for other in others:
                leaders[leader(other)] = leader(first)
        groups = np.full(len(scopes.lengths), -1)
        tables = np.unique(scopes.owners[self.is_summed[scopes.items]])
        groups[tables] = [leader(scope[0]) for scope in inside]
        return groups

    def _borders(self) -> list[Scope]:
        """The maximised neighbours of each connected group of summed variables."""
        scopes, borders = self.reduced.scopes, defaultdict(set)
        groups = self.groups[scopes.owners]
        beside = (groups >= 0) & self.is_maximised[scopes.items]
        for group, variable in np.column_stack([groups, scopes.items])[beside].tolist():
            borders[group].add(variable)
        return [tuple(sorted(border)) for border in borders.values()]

    def _order_of(
        self, variables: Scope, scopes: Runs, effort: float, reach: float = math.inf
    ) -> Order:
        order = find_order(self.reduced, variables, scopes, effort)
        if order.swept and order.cost > reach:
            return min_fill_order(variables, scopes, self.reduced.sizes)
        return order

    def _cost(self, order: Scope) -> float:
        return float(BucketTree(order, self.reduced.sizes, self.reduced.scopes).entries.sum())

    def _bits(self, variables: Scope) -> float:
        return sum(math.log2(self.reduced.sizes[variable]) for variable in variables)

    def _marked(self, variables: Sequence[int]) -> Mask:
        marked = np.zeros(len(self.reduced.sizes), np.bool_)
        marked[list(variables)] = True
        return marked


def _within(scopes: Runs, kept: Mask) -> Runs:
    """The kept variables of each scope that has any."""
    inside = kept[scopes.items]
    lengths = np.bincount(scopes.owners[inside])
    return Runs(scopes.items[inside], offsets(lengths[lengths > 0]))
