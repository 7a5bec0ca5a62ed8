"""The method `pgmpy`: the same question, put to pgmpy's variable elimination."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import TooLargeError
from bnsample.estimates.summary import Summary
from bnsample.methods.base import Method
from bnsample.methods.exact import Exact
from bnsample.model import MarkovNetwork
from bnsample.problem import Event, Marginals, Problem, Table
from bnsample.problem.goals import PROBABILITIES
from bnsample.runner.budget import Budget, clock
from bnsample.runner.progress import Progress

# A contraction holds its two operands and its result.
_BYTES_PER_ENTRY = 24
_LEAST_TRUSTED = 1e-290
# A variable of one state, whose unnormalised marginal is Z.
_ANCHOR = "anchor"


@dataclass(frozen=True)
class Pgmpy(Method):
    """pgmpy's variable elimination, which shares no arithmetic with the bucket tree."""

    name = "pgmpy"
    tasks = PROBABILITIES

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        log_z, cells = _ask(problem, (), [], budget)[0], [np.empty(0)]
        if log_z == -np.inf:
            Exact().solve(replace(problem, goal=Marginals()), budget)  # Raises if P(e) is truly 0.
            raise _out_of_range()
        if isinstance(problem.goal, Event):
            masks = [Table((v,), logs) for v, logs in problem.goal.added_to({}).items()]
            cells.append(np.exp([min(_ask(problem, (), masks, budget)[0] - log_z, 0)]))
        else:
            with Progress(self.name, budget.progress) as progress:
                for done, group in enumerate(problem.goal.scopes):
                    progress.update(done / len(problem.goal.scopes))
                    cells.append(_ask(problem, group, [], budget)[1].ravel())
        return Summary.exact(np.concatenate(cells), log_z)


def _ask(
    problem: Problem, group: tuple[int, ...], extra: list[Table], budget: Budget
) -> tuple[float, Floats]:
    """ln Z with the `extra` tables multiplied in, and the posterior of `group`."""
    with clock.paused():
        from pgmpy.inference import VariableElimination

    if budget.remaining < 0:
        raise TooLargeError("pgmpy did not finish in time; allow more seconds, or use exact")
    needed = {*group, *(v for table in extra for v in table.scope)}
    variables = problem.ancestors([*needed, *problem.evidence_ancestors])
    factors = [problem.factors[v] for v in variables] if problem.directed else problem.factors
    tables = [t.given(problem.observed) for t in (*factors, *problem.likelihood_tables(), *extra)]
    tops = [float(table.values.max()) for table in tables]
    posterior = np.zeros([problem.sizes[variable] for variable in group])
    if -np.inf in tops:
        return -np.inf, posterior

    states = {str(v): range(problem.sizes[v]) for v in variables if v not in problem.observed}
    scaled = [(scope, values - top) for (scope, values), top in zip(tables, tops, strict=True)]
    network = MarkovNetwork({_ANCHOR: [0], **states}, [t for t in scaled if t[0]], log=True)
    asked = [str(v) for v in (*(v for v in group if v not in problem.observed), _ANCHOR)]
    _check_memory(network, asked, budget)
    with np.errstate(all="ignore"):
        found = VariableElimination(network.to_pgmpy()).query(asked, show_progress=False).values
    if not (total := found.sum()) < np.inf or 0 < total < _LEAST_TRUSTED:
        raise _out_of_range()
    if total == 0:
        return -np.inf, posterior
    posterior[tuple(problem.observed.get(v, slice(None)) for v in group)] = found[..., 0] / total
    return math.log(total) + math.fsum(tops), posterior


def _check_memory(network: MarkovNetwork, asked: list[str], budget: Budget) -> None:
    """pgmpy contracts along opt_einsum's greedy path, whose cost can be known beforehand."""
    import opt_einsum

    letter = {variable: opt_einsum.get_symbol(i) for i, variable in enumerate(network.states)}
    scopes = [scope for scope, _ in network.factors] + [(variable,) for variable in asked]
    terms = ["".join(letter[variable] for variable in scope) for scope in (*scopes, asked)]
    shapes = [tuple(len(network.states[variable]) for variable in scope) for scope in scopes]
    formula = f"{','.join(terms[:-1])}->{terms[-1]}"
    _, path = opt_einsum.contract_path(formula, *shapes, shapes=True, optimize="greedy")
    needed = _BYTES_PER_ENTRY * float(path.largest_intermediate)
    budget.check_memory("pgmpy", needed, "use the method exact or auto")


def _out_of_range() -> TooLargeError:
    return TooLargeError(
        "the numbers pass the range of floats, and pgmpy does not work in logarithms; "
        "use the method exact"
    )
