"""The probability of a rare event as a ratio of two normalisers: P(event, e) / P(e).

Counting samples gives an error that is small beside 1. Each normaliser has an error that is small
beside itself, and so has their ratio, however small it is.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bnsample.errors import ImpossibleEvidenceError, NoSamplesError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.problem import Problem
from bnsample.problem.parts import evidence_part, given_event
from bnsample.runner.budget import Budget

Solve = Callable[[Problem, Budget], Summary]

RARE = 0.01
_FIRST_LOOK_SHARE = 0.2
# Half-widths of 95% intervals: for the first look, and for a logarithm before and at the end.
_ROUGH_PROBABILITY, _ROUGH_LOG, _WIDEST_LOG = 0.005, 0.1, 0.05
_LEAST_SECONDS = 0.02


def event_probability(problem: Problem, budget: Budget, solve: Solve) -> Summary:
    """By counting where the event is common, and as a ratio where a first look shows it rare."""
    tolerance = budget.tolerance and max(budget.tolerance, _ROUGH_PROBABILITY)
    look = solve(problem, replace(_share(budget, _FIRST_LOOK_SHARE), tolerance=tolerance))
    if look.kind == "exact":
        return look
    if look.cells.cell()[0] < RARE:
        ratio = ratio_of_normalisers(problem, budget, solve)
        # Where the normalisers are hard and the event is only fairly rare, counting does better.
        counted = look.cells.cell()[2] > 0 and not look.doubts
        return look if counted and (ratio.doubts or look.widest < ratio.widest) else ratio
    met = budget.tolerance and look.widest <= budget.tolerance and not look.doubts
    finished = budget.samples and look.samples >= budget.samples
    if met or finished or not (budget.seconds or budget.tolerance):
        return look
    return solve(problem, _share(budget, 1))


def ratio_of_normalisers(problem: Problem, budget: Budget, solve: Solve) -> Summary:
    """`solve` is asked for ln Z twice: with the event added to the evidence, and without."""
    clamped = given_event(problem, problem.goal.event_of(0, problem.sizes))
    whole = evidence_part(problem)

    def ratio(budget: Budget) -> Summary:
        seeds = budget.generator(0, 5).integers(2**53, size=2).tolist()
        below = Summary.exact(np.empty(0), 0.0, "exact")
        if whole.names:
            below = solve(whole, replace(_share(budget, 0.5), seed=seeds[0]))
        try:
            above = solve(clamped, replace(_share(budget, 1), seed=seeds[1])) if clamped else None
        except ImpossibleEvidenceError:
            above = None
        except NoSamplesError as error:
            unknown = Intervals.exact(0.0).holding(0, 1)
            return replace(below, cells=unknown, kind="sampled", doubts=(f"of the event, {error}",))
        return _quotient(above, below)

    if budget.tolerance is None:
        return ratio(budget)
    # The tolerance is on the probability, and what that asks of a logarithm depends on its size.
    rough = ratio(replace(_share(budget, _FIRST_LOOK_SHARE), tolerance=_ROUGH_LOG))
    relative = budget.tolerance / max(rough.cells.cell()[3], 1e-300) / math.sqrt(2)
    return ratio(replace(budget, tolerance=min(relative, _WIDEST_LOG)))


def _share(budget: Budget, share: float) -> Budget:
    """A budget that starts now, with this share of the seconds that are left."""
    seconds = budget.seconds and max(share * budget.remaining, _LEAST_SECONDS)
    return replace(budget, started=budget.started + budget.elapsed, seconds=seconds)


def _quotient(above: Summary | None, below: Summary) -> Summary:
    if above is None:
        reason = "the event is impossible given the evidence"
        return replace(below, cells=Intervals.exact(0.0), reason=reason)
    assert above.log_evidence is not None and below.log_evidence is not None
    top, top_error, top_lower, top_upper = above.log_evidence.cell()
    bottom, bottom_error, bottom_lower, bottom_upper = below.log_evidence.cell()
    down = math.hypot(top - top_lower, bottom_upper - bottom)
    up = math.hypot(top_upper - top, bottom - bottom_lower)
    value, lower, upper = (math.exp(min(top - bottom + step, 0)) for step in (0, -down, up))
    stderr = value * math.hypot(top_error, bottom_error)
    sampled = [run for run in (above, below) if run.kind != "exact"]
    return Summary(
        cells=Intervals(*np.array([[value], [stderr], [lower], [upper]])),
        log_evidence=below.log_evidence,
        samples=max(above.samples, below.samples),
        ess=min((run.ess for run in sampled if run.ess is not None), default=None),
        doubts=tuple(dict.fromkeys((*above.doubts, *below.doubts))),
        notes=tuple(f"for the logarithm of a normaliser, {n}" for n in above.notes + below.notes),
        diagnostics={"log_probability": top - bottom},
        method=(sampled[0] if sampled else above).method,
        kind="sampled" if sampled else "exact",
        reason=(
            f"the event is rare, so its probability is P(event, e), by {above.method}, "
            f"over P(e), by {below.method}"
        ),
    )
