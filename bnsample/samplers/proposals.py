"""Proposals as log-tables over a problem's free variables, in an order to draw them in."""

import math
from dataclasses import replace

import numpy as np

from bnsample.arguments import is_number
from bnsample.arrays import Mask
from bnsample.errors import QueryError, TooLargeError
from bnsample.methods.exact import Exact
from bnsample.model import BayesianNetwork, as_model
from bnsample.model.names import as_states, find_variable, variable_value
from bnsample.problem import Marginals, Problem, Table
from bnsample.problem.factor_graph import FactorGraph
from bnsample.runner.budget import Budget


def check_log_z(log_z: object) -> None:
    """The known normaliser, which makes an importance sampler's estimate direct."""
    if log_z is not None and not is_number(log_z):
        raise QueryError(f"log_z must be a finite number, not {log_z!r:.60}")


def proposal_tables(problem: Problem, proposal: object, budget: Budget) -> list[Table]:
    if proposal == "lw":
        return [problem.factors[variable] for variable in problem.free]
    if proposal == "bp":
        from bnsample.samplers.bp.proposal import proposal_from_messages

        return proposal_from_messages(problem, budget)
    if proposal == "uniform":
        sizes = problem.sizes
        return [Table((v,), np.full(sizes[v], -math.log(sizes[v]))) for v in problem.free]
    network = as_model(proposal)
    if not isinstance(network, BayesianNetwork):
        raise QueryError("a proposal must be a Bayesian network, so that it can be drawn from")
    tables = _renumbered(problem, network)
    _check_support(problem, tables, budget)
    return tables


def _renumbered(problem: Problem, network: BayesianNetwork) -> list[Table]:
    """States are matched by name. The proposal's own tables for observed variables are not used."""
    own_states = dict(zip(problem.names, problem.states, strict=True))
    matched = {
        name: find_variable(own_states, name)
        or find_variable(own_states, variable_value(network.states, name))
        for name in network.states
    }
    needed = {problem.names[v] for v in problem.free if v not in problem.hidden}
    if missing := sorted(needed.difference(matched.values())):
        raise QueryError(f"the proposal lacks the variable {missing[0]}")
    numbers, positions = {}, {}
    for name, listed in network.states.items():
        if (known := matched[name]) is None:
            raise QueryError(f"the proposal has the variable {name}, which the model lacks")
        own, given = as_states(own_states[known]), as_states(listed)
        found = [
            own.find(text if text in own else value)
            for text, value in zip(given, given.values, strict=True)
        ]
        if len(own) != len(given) or set(found) != set(range(len(own))):
            raise QueryError(f"the proposal gives {name} the states {listed}, but the model {own}")
        numbers[name], positions[name] = problem.numbers[known], np.argsort(np.array(found))
    return [
        Table(
            tuple(numbers[name] for name in scope),
            log_table[np.ix_(*(positions[name] for name in scope))],
        )
        for scope, log_table in network.factors
        if numbers[scope[-1]] not in problem.observed
    ] + [problem.factors[helper] for helper in sorted(problem.hidden)]


def _check_support(problem: Problem, proposal: list[Table], budget: Budget) -> None:
    """Refuse a proposal that is 0 where the target is not: its estimates would be biased.

    A zero is harmless if one of the target's tables has it too, or exact inference proves it.
    """
    target = problem.conditioned()
    graph = FactorGraph.of(problem.sizes, target)
    suspects = []
    for table in (table.given(problem.observed) for table in proposal):
        unexplained = table.values == -np.inf
        if not unexplained.any():
            continue
        for other in (target[t] for v in table.scope for t in graph.tables[graph.edges_of(v)]):
            if set(other.scope) <= set(table.scope):
                grid = dict(
                    zip(table.scope, np.indices(unexplained.shape, sparse=True), strict=True)
                )
                unexplained &= other.values[tuple(grid[v] for v in other.scope)] > -np.inf
        if unexplained.any():
            suspects.append((table.scope, unexplained))
    for scope, unexplained in suspects:
        cells = np.argwhere(
            unexplained & possible_states(problem, scope, unexplained.shape, budget)
        )
        if len(cells):
            where = ", ".join(problem.describe(*pair) for pair in zip(scope, cells[0], strict=True))
            raise QueryError(
                f"the proposal gives probability 0 to {where}, which the model allows; "
                "a proposal must be positive wherever the target is"
            )


def possible_states(
    problem: Problem, scope: tuple[int, ...], shape: tuple[int, ...], budget: Budget
) -> Mask:
    """Which states of `scope` the target allows; all of them where that is too dear to know."""
    # On the support alone, no posterior is small enough to underflow for its weights' sake.
    support = tuple(Table(s, np.where(t > -np.inf, 0.0, t)) for s, t in problem.factors)
    question = replace(problem, factors=support, goal=Marginals((scope,)))
    try:
        return Exact().solve(question, budget).cells.value.reshape(shape) > 0
    except TooLargeError:
        return np.ones(shape, np.bool_)
