"""The most probable targets where even one assignment's score is too hard to sum.

The targets are divided into blocks. A sampler estimates a block's joint distribution given the
other targets, the block takes its most probable states, and the next block has its turn.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

import numpy as np

from bnsample.arrays import Ints
from bnsample.errors import NoSamplesError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.map.ranking import Ranking, goal_of
from bnsample.problem import Marginals, Problem
from bnsample.problem.tables import Scope
from bnsample.runner.budget import Budget

# Answers a question about marginals, and audits the answer if it is told that it is the last.
Solver = Callable[[Problem, Budget, bool], Summary]

_MOST_CELLS = 1024
_SHORTEST_TURN = 0.25
_LAST_TURN_SHARE = 0.3
_STREAM = 17


def climb_by_blocks(
    problem: Problem, start: Ints, bound: float, solve: Solver, budget: Budget
) -> Ranking:
    """From the targets' states `start`, for what is left of the budget's seconds."""
    goal = goal_of(problem)
    current = dict(zip(goal.targets, start.tolist(), strict=True))
    blocks = _blocks(problem)
    reserved = _LAST_TURN_SHARE * budget.remaining
    seconds = max((budget.remaining - reserved) / (2 * len(blocks)), _SHORTEST_TURN)

    def ask(
        block: Scope, groups: tuple[Scope, ...], turn: int, allowed: float, last: bool
    ) -> Summary:
        others = {variable: state for variable, state in current.items() if variable not in block}
        observed = dict(sorted((dict(problem.observed) | others).items()))
        seed = int(budget.generator(_STREAM, turn).integers(2**53))
        own = replace(budget.restarted(seed), seconds=max(allowed, 0.05))
        return solve(replace(problem, observed=observed, goal=Marginals(groups)), own, last)

    for turn, block in enumerate(cycle(blocks)):
        last = len(blocks) == 1 or budget.remaining - seconds < reserved
        summary = ask(block, (block,), turn, 0.8 * budget.remaining if last else seconds, last)
        best = np.argsort(-summary.cells.value, kind="stable")[: goal.top]
        best = best[summary.cells.value[best] > 0]
        chosen = np.array(np.unravel_index(best, [problem.sizes[v] for v in block]))
        current |= zip(block, chosen[:, 0].tolist(), strict=True)
        if last:
            break
    total = summary.log_evidence or ask(block, (), turn + 1, budget.remaining, True).log_evidence
    if total is None:
        raise NoSamplesError("the sampler gave no ln P(e) for a score; allow more seconds")

    states = np.tile([current[variable] for variable in goal.targets], (len(best), 1))
    states[:, [goal.targets.index(variable) for variable in block]] = chosen.T
    shares, (log_total, total_stderr, *_) = summary.cells.value[best], total.cell()
    scores = np.minimum(log_total + np.log(shares), bound)
    stderr = np.hypot(total_stderr, summary.cells.stderr[best] / shares)
    notes = []
    if summary.kind != "exact":
        notes.append(
            "the scores are estimates, because the other variables cannot be summed out exactly: "
            f"the first has a standard error of {stderr[0]:.2g}, and close ones may be out of order"
        )
    return Ranking(
        Intervals(scores, stderr, scores - 1.96 * stderr, scores + 1.96 * stderr),
        total if len(blocks) == 1 else None,
        samples=summary.samples,
        ess=summary.ess,
        doubts=summary.doubts,
        notes=(*notes, *summary.notes),
        kind="approximate" if summary.kind == "exact" else summary.kind,
        states=states,
        log_upper_bound=bound,
        proven=False,
    )


def _blocks(problem: Problem) -> list[Scope]:
    blocks: list[Scope] = [()]
    for variable in goal_of(problem).targets:
        if variable not in problem.observed and problem.sizes[variable] > 1:
            cells = math.prod(problem.sizes[member] for member in (*blocks[-1], variable))
            if blocks[-1] and cells > _MOST_CELLS:
                blocks.append(())
            blocks[-1] += (variable,)
    return blocks
