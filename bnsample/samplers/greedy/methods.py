"""The methods gis-fixed, gis-free, gis-reg and gis."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bnsample.arguments import is_number, whole_number
from bnsample.arrays import Ints
from bnsample.errors import QueryError
from bnsample.methods.base import SamplingMethod
from bnsample.problem import Additive, Event, Problem, Table
from bnsample.runner.budget import Budget
from bnsample.samplers.greedy import weightings
from bnsample.samplers.greedy.climber import Climber
from bnsample.samplers.greedy.landscape import Landscape, Records
from bnsample.samplers.greedy.records import Rules
from bnsample.samplers.greedy.sampler import GreedySampler
from bnsample.samplers.proposals import check_log_z, proposal_tables

# A start costs the square of the number of single changes; on |f·P| for a sum, the cube.
MOST_MOVES = 20_000
MOST_MOVES_ON_FP = 512
_LONGEST = 10**6
# At the peak, for an entry of a table and for a cell of the answer.
_BYTES_PER_ENTRY = 128


@dataclass(frozen=True)
class GreedyMethod(SamplingMethod):
    """Climb from each start, and weigh every point of the climb.

    `objective` is "p", or "fp" for |f·P|. `proposal` is "uniform", the default, or "lw", the
    mutilated network. With `log_z`, the known ln P(e) or ln Z, the estimate is direct.
    """

    walk = "greedy"
    checked_by_subtrees: ClassVar[bool] = True

    objective: str = "p"
    proposal: str | None = None
    log_z: float | None = None

    def __post_init__(self) -> None:
        if self.objective not in ("p", "fp"):
            raise QueryError(f"the objective must be 'p' or 'fp', not {self.objective!r:.60}")
        if self.proposal not in (None, "uniform", "lw"):
            raise QueryError(f"the proposal must be 'uniform' or 'lw', not {self.proposal!r:.60}")
        check_log_z(self.log_z)

    @property
    def needs_objectives(self) -> bool:
        """Whether the weighting reads the objective at each predecessor."""
        return False

    def objection(self, problem: Problem) -> str | None:
        if self.proposal == "lw" and not problem.directed:
            return "needs a Bayesian network to mutilate for the proposal lw"
        if self.objective == "fp" and not isinstance(problem.goal, Event | Additive):
            return "takes the objective fp only for an event, energy, ones or ands"
        climbs_f = self.objective == "fp" and isinstance(problem.goal, Additive)
        most = MOST_MOVES_ON_FP if climbs_f else MOST_MOVES
        if (moves := sum(problem.sizes[variable] - 1 for variable in problem.free)) > most:
            return (
                f"climbs on {self.objective} among at most {most:,} single changes of a variable, "
                f"and this model has {moves:,}"
            )
        return None

    def prepare(self, problem: Problem, budget: Budget) -> GreedySampler:
        entries = sum(table.values.size for table in problem.conditioned()) + problem.cell_count
        advice = "raise memory, or use the method is"
        budget.check_memory(self.name, _BYTES_PER_ENTRY * entries, advice, " for its tables")
        proposal = self.proposal_for(problem)
        landscape = Landscape.of(problem, proposal, self.objective)
        numbers = landscape.scale, landscape.unit, landscape.forbidden_loss, landscape.f_grain
        nonuniform = bool(landscape.entries["log_q"].any())
        rules = Rules(*numbers, nonuniform, self.needs_objectives, self.most_points(problem))
        climber = Climber(problem, landscape, rules)
        weigh, checked = self.weigh, self.checked_by_subtrees
        return GreedySampler(problem, proposal, climber, weigh, checked, self.log_z)

    def proposal_for(self, problem: Problem) -> list[Table]:
        name = self.proposal or self.usual_proposal(problem)
        return proposal_tables(problem, name, Budget.of(seed=0))

    def usual_proposal(self, problem: Problem) -> str:
        """The published weightings take no account of Q, and so suit a uniform one."""
        return "uniform"

    def most_points(self, problem: Problem) -> int:
        """Where a climb is cut short; 0 for never."""
        return 0

    @abstractmethod
    def weigh(self, points: Records, firsts: Ints, rules: Rules) -> None:
        """Set each point's `log_alpha`."""


@dataclass(frozen=True)
class FixedWeighting(GreedyMethod):
    """Weigh as if every point had `branching` predecessors, over at most `length` points.

    The default length is one more than the number of free variables.
    """

    name = "gis-fixed"
    branching: float = 1.0
    length: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_number(self.branching) or self.branching <= 0:
            raise QueryError(f"branching must be a positive number, not {self.branching!r:.60}")
        if self.length is not None:
            object.__setattr__(self, "length", whole_number("length", self.length, _LONGEST))

    def most_points(self, problem: Problem) -> int:
        return self.length or len(problem.free) + 1

    def weigh(self, points: Records, firsts: Ints, rules: Rules) -> None:
        weightings.fixed(points, firsts, float(self.branching), rules.most_points)


@dataclass(frozen=True)
class FreeWeighting(GreedyMethod):
    """The weighting without parameters, of Southey, Schuurmans and Ghodsi (2002)."""

    name = "gis-free"

    def weigh(self, points: Records, firsts: Ints, rules: Rules) -> None:
        weightings.free(points, firsts)


@dataclass(frozen=True)
class RegularizedWeighting(GreedyMethod):
    """gis-free, with weight moved between a point's predecessors.

    For the direct estimate the paper's factors even the predecessors' totals. For the normalized
    one it favours the higher predecessors and gives no formula, so that formula is our reading.
    """

    name = "gis-reg"

    @property
    def needs_objectives(self) -> bool:
        return self.log_z is not None

    def weigh(self, points: Records, firsts: Ints, rules: Rules) -> None:
        weightings.free(points, firsts)
        if self.log_z is None:
            weightings.favour_higher(points, firsts)
        else:
            weightings.equalize(points, firsts, *np.empty((2, np.diff(firsts).max())))


@dataclass(frozen=True)
class SubtreeWeighting(GreedyMethod):
    """Share a point among its predecessors by the estimated mass of their subtrees.

    Were the variables binary and independent, each subtree would be twice the one ranked before
    it. `base` stands in for that 2. On a Bayesian network the default proposal is "lw".
    """

    name = "gis"
    checked_by_subtrees = False
    base: float = weightings.USUAL_BASE

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_number(self.base) or not 1 < self.base <= 4:
            raise QueryError(f"base must be a number above 1 and at most 4, not {self.base!r:.60}")

    def usual_proposal(self, problem: Problem) -> str:
        return "lw" if problem.directed else "uniform"

    def weigh(self, points: Records, firsts: Ints, rules: Rules) -> None:
        weightings.subtree(points, firsts, float(self.base))
