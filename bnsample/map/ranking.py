"""What a method hands back for the most probable assignments."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.problem import Problem
from bnsample.problem.goals import BestAssignments
from bnsample.problem.tables import FlatTables, offsets, ranges

# Well above the rounding of a sum of logarithms, and far below any difference that matters.
_TIE = 2.0**-34


@dataclass(frozen=True, kw_only=True)
class Ranking(Summary):
    """`states[rank, target]`, best first. The cells are their ln P(assignment, e)."""

    states: Ints
    log_upper_bound: float
    proven: bool

    @classmethod
    def certain(cls, states: Ints, scores: Floats, log_evidence: float | None) -> Self:
        """Assignments that are known to be the best, in order."""
        # Tied scores may differ in their last digits.
        scores = np.minimum.accumulate(scores)
        return cls(
            Intervals.exact(scores),
            None if log_evidence is None else Intervals.exact(log_evidence),
            kind="exact",
            states=states,
            log_upper_bound=float(scores[0]),
            proven=True,
        )


def goal_of(problem: Problem) -> BestAssignments:
    assert isinstance(problem.goal, BestAssignments)
    return problem.goal


def tie_breakers(problem: Problem) -> FlatTables:
    """For each target, a log-table that favours its earlier states very slightly.

    With these added no two assignments tie, so the winner depends on neither method nor order.
    """
    targets = np.array(goal_of(problem).targets, np.int64)
    sizes = np.array(problem.sizes, np.int64)[targets]
    slopes = _TIE * (1 + np.random.default_rng(0).random(len(targets))) / sizes
    values = -ranges(0 * sizes, sizes) * slopes.repeat(sizes)
    return FlatTables(values, offsets(sizes), targets, np.arange(len(targets) + 1))
