"""Plain importance sampling, from a uniform proposal, the mutilated network or a user's network."""

from dataclasses import dataclass, replace

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import QueryError
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import Tally
from bnsample.exact.small import small_plan
from bnsample.problem import Problem, Table
from bnsample.runner.budget import Budget
from bnsample.samplers.forward import Forward, TableSum, needs_kernels
from bnsample.samplers.proposals import check_log_z, proposal_tables
from bnsample.samplers.weighted import WeightedMethod, WeightedSampler

_SECOND_MODE = (
    "belief propagation settles in more than one mode here, and its proposal keeps to one of them; "
    "use the method auto"
)


@dataclass(frozen=True)
class Importance(WeightedMethod):
    """`proposal` is "uniform", "lw" (the mutilated network), "bp" or a Bayesian network.

    With `log_z`, the known ln P(e) or ln Z, the estimate is direct; without it, normalized.
    """

    name = "is"
    walk = "importance"
    proposal: object = "uniform"
    log_z: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.proposal, str) and self.proposal not in ("uniform", "lw", "bp"):
            raise QueryError(
                f"the proposal must be 'uniform', 'lw', 'bp' or a Bayesian network, "
                f"not {self.proposal!r}"
            )
        check_log_z(self.log_z)

    @property
    def needs_every_variable(self) -> bool:
        return not isinstance(self.proposal, str)

    def objection(self, problem: Problem) -> str | None:
        if self.proposal == "lw" and not problem.directed:
            return "needs a Bayesian network to mutilate for the proposal lw"
        return None

    def prepare(self, problem: Problem, budget: Budget) -> WeightedSampler:
        proposal = proposal_tables(problem, self.proposal, budget)
        sampler = ImportanceSampler(problem, proposal, self.log_z, needs_kernels(problem, budget))
        # On a small question the audit is exact, and is the better judge.
        if self.proposal == "bp" and not small_plan(problem, budget.memory):
            from bnsample.samplers.bp.proposal import has_second_mode

            sampler.doubts = (_SECOND_MODE,) if has_second_mode(problem, budget) else ()
        return sampler


class ImportanceSampler(WeightedSampler):
    advice = "draw more samples, give a proposal nearer the target, or use the method mbis"
    doubts: tuple[str, ...] = ()

    def __init__(
        self, problem: Problem, proposal: list[Table], log_z: float | None, compiled: bool
    ) -> None:
        super().__init__(problem, compiled)
        self.log_z = log_z
        self._forward = Forward(problem.sizes, proposal, compiled)
        self._log_weight = TableSum(
            problem.sizes, [*problem.conditioned(), *map(_inverse, proposal)], compiled
        )

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        self._forward.draw(states, count, rng)
        return self._log_weight.at(states, count)

    def summarise(self, tally: Tally) -> Summary:
        summary = super().summarise(tally)
        return replace(summary, doubts=(*summary.doubts, *self.doubts))


def _inverse(table: Table) -> Table:
    if table.values.min() == table.values.max():
        # As a constant, a flat table costs nothing to score.
        return Table((), np.array(-table.values.min()))
    return Table(table.scope, -table.values)
