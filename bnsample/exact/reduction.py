"""Making a problem smaller before any order is chosen: evidence goes in, and zeros propagate."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from typing import Self

import numpy as np

from bnsample.arrays import Ints, Mask
from bnsample.errors import ImpossibleEvidenceError
from bnsample.exact.arc_consistency import constraints, make_consistent
from bnsample.problem import Problem, Table
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.slicing import sliced
from bnsample.problem.tables import FlatTables, PackedTables, Runs, Scope, offsets, ranges

_MOST_NAMED = 6


@dataclass(frozen=True)
class Reduced:
    """exp(`constant`) times the `tables`, over `variables`, each with two or more states left.

    Variables keep their numbers. `domains` lists the surviving states of those that lost some,
    and `fixed` has the state of those with one left. `chained` says that some are helpers in the
    chains of noisy nodes.
    """

    variables: tuple[int, ...]
    sizes: tuple[int, ...]
    tables: Sequence[Table]
    constant: float
    fixed: Mapping[int, int]
    domains: Mapping[int, Ints]
    chained: bool = False

    @classmethod
    def of(cls, problem: Problem, only: Iterable[int] | None = None) -> Self:
        """Of the whole problem, or of the tables of `only` some variables of a directed one."""
        graph, wanted = problem.graph, np.ones(len(problem.names), np.bool_)
        flat, chosen = graph.flat, np.ones(len(graph.starts) - 1, np.bool_)
        if only is not None:
            wanted[:] = False
            wanted[list(only)] = True
            chosen[: len(wanted)] = wanted
        zeros = chosen & (flat.scopes.lengths == 0) & (flat.values[flat.starts[:-1]] == -np.inf)
        if zeros.any():
            whole = [*problem.factors, *problem.likelihood_tables()]
            raise impossible(problem, whole[zeros.argmax()].scope)
        flat = flat.only(chosen)

        alive = _surviving_states(problem, flat)
        left = np.add.reduceat(alive, graph.state_starts[:-1], dtype=np.int64)
        states = Runs(ranges(0 * left, graph.sizes)[alive], offsets(left))
        single = np.flatnonzero(wanted & (left == 1))
        forced = dict(zip(single.tolist(), states.take(single).items.tolist(), strict=True))
        shrunk = np.flatnonzero((left > 1) & (left < graph.sizes))
        domains = {variable: states.at(variable) for variable in shrunk.tolist()}
        if forced or domains:
            flat = sliced(FactorGraph.of_flat(graph.sizes, flat), forced, domains)
        wanted[single] = wanted[list(problem.observed)] = False
        sizes, has_scope = tuple(left.tolist()), flat.scopes.lengths > 0
        return cls(
            variables=tuple(np.flatnonzero(wanted).tolist()),
            sizes=sizes,
            tables=PackedTables(flat.only(has_scope), sizes),
            constant=float(flat.values[flat.starts[:-1][~has_scope]].sum()),
            fixed=forced | dict(problem.observed),
            domains=domains,
            chained=bool(problem.hidden),
        )

    @property
    def scopes(self) -> Runs:
        return FlatTables.of(self.tables).scopes

    @cached_property
    def graph(self) -> FactorGraph:
        return FactorGraph.of(self.sizes, self.tables)

    def open_scope(self, scope: Iterable[int]) -> Scope:
        return tuple(filterfalse(self.fixed.__contains__, scope))


def impossible(problem: Problem, scope: Sequence[int] = ()) -> ImpossibleEvidenceError:
    """The error for P(e) = 0, which names the observations in `scope` if those are the cause."""
    if not problem.observed and not problem.likelihoods:
        return ImpossibleEvidenceError("the model gives every assignment probability 0")
    culprits = [v for v in scope if v in problem.observed] or list(problem.observed)
    named = [problem.describe(v, problem.observed[v]) for v in culprits[:_MOST_NAMED]]
    if len(culprits) > _MOST_NAMED:
        named.append(f"{len(culprits) - _MOST_NAMED:,} more")
    if problem.likelihoods and not scope and not problem.split:
        named.append("the likelihoods or sets of states")
    return ImpossibleEvidenceError(
        f"the evidence is impossible: the model gives probability 0 to {' with '.join(named)}"
    )


def _surviving_states(problem: Problem, flat: FlatTables) -> Mask:
    alive = np.ones(problem.graph.state_starts[-1], np.bool_)
    if flat.values.min(initial=0) == -np.inf:
        zeros = constraints(PackedTables(flat, problem.sizes))
        if not make_consistent(FactorGraph.of(problem.sizes, zeros), alive):
            raise impossible(problem)
    return alive
