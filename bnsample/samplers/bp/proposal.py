"""A proposal from the messages of belief propagation (after EPIS-BN: Yuan and Druzdzel, 2003)."""

import math
from dataclasses import replace

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.exact.plan import planning_time
from bnsample.exact.reduction import impossible
from bnsample.problem import Problem, Table
from bnsample.runner.budget import Budget
from bnsample.samplers.bp.messages import DAMPING, Messages

_MOST_ITERATIONS = 30
_TIME_SHARE = 0.1
_LARGEST_TABLE = 4096
# A possible state keeps a chance of at least 1 / (its variable's states × this or the variables).
_LEAST_DIVISOR = 100
_MOST_STARTS, _ITERATIONS_PER_START = 3, (5, 100)
# Another mode counts if some belief differs by this much, and it has this share of the mass.
_LEAST_DIFFERENCE, _LEAST_SHARE = 0.25, 1e-3


def proposal_from_messages(
    problem: Problem, budget: Budget, share: float = _TIME_SHARE
) -> list[Table]:
    """A log-table for each free variable, in an order to draw them in."""
    messages = Messages(problem)
    affordable = share * planning_time(budget) / (messages.seconds_per_iteration + 1e-9)
    iterations = int(np.clip(affordable, 1, _MOST_ITERATIONS))
    messages.settle(DAMPING, iterations, replace(budget, seconds=None))
    if messages.log_z() == -math.inf:
        raise impossible(problem)
    order = problem.free if problem.directed else messages.variable_order.tolist()
    divisor, drawn, tables = max(len(order), _LEAST_DIVISOR), set[int](), []
    for variable in (v for v in order if v not in problem.observed):
        scope, logs = _given_the_drawn(messages, variable, drawn, problem.directed)
        tables.append(Table(scope, _floored(logs, 1 / (divisor * logs.shape[-1]))))
        drawn.add(variable)
    return tables


def has_second_mode(problem: Problem, budget: Budget) -> bool:
    """Whether messages that start from other states settle somewhere else.

    Messages settle in one mode, and their proposal stays in it. Its weights are then even, and
    show nothing of the other modes.
    """
    graph, first = problem.graph, Messages(problem)
    if first.is_tree:
        return False
    shifts = range(1, min(int(graph.sizes[first.free].max()), _MOST_STARTS + 1))
    each = _TIME_SHARE * planning_time(budget) / (len(shifts) + 1) / first.seconds_per_iteration
    iterations = int(np.clip(each, *_ITERATIONS_PER_START))
    untimed = replace(budget, seconds=None, progress=False)
    first.settle(DAMPING, iterations, untimed)
    beliefs, least = first.beliefs(), first.log_z() + math.log(_LEAST_SHARE)
    settled: Ints = np.array([own.argmax() for own in np.split(beliefs, graph.state_starts[1:-1])])
    for shift in shifts:
        other = Messages(problem)
        other.lean_to((settled + shift) % graph.sizes)
        other.settle(DAMPING, iterations, untimed)
        if abs(other.beliefs() - beliefs).max() > _LEAST_DIFFERENCE and other.log_z() > least:
            return True
    return False


def _given_the_drawn(messages: Messages, variable: int, drawn: set[int], directed: bool) -> Table:
    """The product of a variable's tables, with messages standing in for what is not yet drawn.

    In a Bayesian network only its own table looks at the drawn states. Its children send messages.
    """
    graph, pieces, parents = messages.graph, [], set[int]()
    for edge in graph.edges_of(variable).tolist():
        number = int(graph.tables[edge])
        scope = graph.variables[graph.scope_starts[number] : graph.scope_starts[number + 1]]
        known = drawn.intersection(scope.tolist())
        small = math.prod(graph.sizes[list(parents | known)].tolist()) <= _LARGEST_TABLE
        if number == variable if directed else known and small:
            table = messages.table_with(number, lambda v: v != variable and v not in drawn)
            kept = (*sorted(known), variable)
            logs = table.along((*kept, *(v for v in table.scope if v not in kept)))
            logs = logs.reshape(*logs.shape[: len(kept)], -1)
            pieces.append(Table(kept, np.logaddexp.reduce(logs, axis=-1)))
            parents |= known
        else:
            pieces.append(Table((variable,), messages.to_variable(edge)))
    whole = (*sorted(parents), variable)
    zeros = np.zeros(graph.sizes[list(whole)])
    return Table(whole, sum((piece.along(whole) for piece in pieces), zeros))


def _floored(logs: Floats, floor: float) -> Floats:
    """Rows that sum to 1, with no tail so thin that a weight could be huge. Zeros stay."""
    # A row of zeros is a dead end, at which any state will do.
    logs = np.where((logs == -np.inf).all(axis=-1, keepdims=True), 0.0, logs)
    logs = logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True)
    logs = np.where(logs > -np.inf, np.maximum(logs, math.log(floor)), logs)
    return np.asarray(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))
