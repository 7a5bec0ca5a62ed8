"""The audit: a sampler's answer is held against a second route that starts from the evidence.

No statistic of the samples can show mass that none of them came near. The audit never alters an
estimate. It adds a doubt, and widens an interval that has no width to speak of.
"""

import math
from dataclasses import replace

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.estimates.intervals import Z95, Intervals
from bnsample.estimates.summary import Summary
from bnsample.problem import Additive, Marginals, Problem, Task
from bnsample.problem.parts import evidence_part, given_event
from bnsample.problem.tables import offsets, ranges
from bnsample.runner.budget import Budget
from bnsample.samplers.audit.second_route import SecondRoute, is_sound

# The misses of 95% intervals are left alone: a gap has to be this many standard errors, which a
# sound run reaches about once in a thousand, and a little more where there are many cells.
_LEAST_SIGMAS = 3.3
# From the half-width of a 95% interval to that many standard errors.
_STRETCH = _LEAST_SIGMAS / Z95
_ROUNDING = 1e-9
# By Markov's inequality, an unbiased estimate is 100 times too high at most once in 100 runs.
_MOST_OVERSHOOT = 100
_MOST_RARE_CELLS = 4
# A smaller problem is audited whole, by a plan that is kept with the model.
_FEW_VARIABLES = 100
_SKIPPED = "the audit for rare causes was left out, as it would not fit the seconds; allow more"
_NEVER_VARIED = (
    "the quantity had one value in every sample, which shows nothing of its rarer values; use the "
    "method auto, and for a Python function name the variables that it reads with variables="
)


def audited(
    problem: Problem,
    summary: Summary,
    budget: Budget,
    *,
    drawn_forward: bool = False,
    exact: bool = True,
) -> Summary:
    """The summary of a run of any sampler, with a doubt if it has missed mass.

    `drawn_forward` is the method's `draws_forward`. Without `exact`, the audit is at its weakest,
    as on a model that is very large and too wide for exact inference.
    """
    if not problem.asks_probabilities:
        summary = _with_room_for_rare_values(problem, summary)
    unweighted = drawn_forward and not problem.evidence_ancestors and problem.asks_probabilities
    if not (summary.doubts or unweighted):
        route = SecondRoute.after(summary, problem, budget, exact)
        if route.fits(problem):
            summary = _compared(*_audited_part(problem, summary, drawn_forward), summary, route)
        else:
            summary = replace(summary, notes=(*summary.notes, _SKIPPED))
    return summary if problem.asks_probabilities else _doubted_if_constant(problem, summary)


def _audited_part(
    problem: Problem, summary: Summary, drawn_forward: bool
) -> tuple[Problem, Intervals]:
    """The problem to solve again, and the run's cells for its goal.

    What is drawn forward is right wherever the ancestors of the evidence are, so where those are
    all among the targets, they are enough.
    """
    goal = problem.goal
    if drawn_forward and isinstance(goal, Marginals) and len(problem.names) > _FEW_VARIABLES:
        group_of = {group[0]: n for n, group in enumerate(goal.groups) if len(group) == 1}
        causes = sorted(set(problem.evidence_ancestors) - set(problem.observed) - problem.hidden)
        if len(group_of) == len(goal.groups) and all(v in group_of for v in causes):
            lengths = np.array([problem.sizes[variable] for variable in group_of], np.int64)
            groups = [group_of[variable] for variable in causes]
            cells = ranges(offsets(lengths)[groups], lengths[groups])
            return evidence_part(problem, causes), Intervals(*(c[cells] for c in summary.cells))
    return problem, summary.cells


def _compared(problem: Problem, cells: Intervals, summary: Summary, route: SecondRoute) -> Summary:
    part, second = route.solve_relevant_part(problem)
    if second is None:
        return summary
    summary = replace(summary, diagnostics={**summary.diagnostics, "audit_samples": second.samples})
    log_z = summary.log_evidence if part is problem else None
    has_cells = len(second.cells.value) == len(cells.value) > 0
    # An exact value settles a single number, whatever the run made of ln P(e).
    settled = has_cells and second.kind == "exact" and problem.goal.task is not Task.MARGINALS

    finding = None
    if has_cells and is_sound(second) and not _found_less(second, log_z):
        finding = _disagreement(cells, second.cells)
    if not finding and not settled and log_z and (truth := _other_log_z(second, log_z)) is not None:
        finding = None, truth
    if not finding and second.kind != "exact" and problem.asks_probabilities:
        finding = _rare_cell(part, cells, second.log_evidence if is_sound(second) else log_z, route)
    if not finding:
        return _with_error(summary, second) if settled else summary

    from bnsample.samplers.audit.causes import warning

    cell, truth = finding
    claimed = log_z if log_z and cell is None else cells
    return replace(summary, doubts=(warning(part, cell, claimed, truth, second, route),))


def _disagreement(cells: Intervals, second: Intervals) -> tuple[int | None, float] | None:
    """The cell that is furthest off, if any is beyond the errors of both routes, and its value."""
    gaps = second.value - cells.value
    joint_error = np.hypot(_reach(cells, gaps), _reach(second, -gaps)) / Z95
    sigmas = math.sqrt(_LEAST_SIGMAS**2 + 2 * math.log(len(gaps)))
    rounding = _ROUNDING * np.maximum(abs(second.value), abs(cells.value))
    off = abs(gaps) > sigmas * joint_error + rounding
    if not off.any():
        return None
    # A state that the run has too little of leads to the cause, and its complement does not.
    missed = off & (gaps > 0)
    cell = int(np.where(missed if missed.any() else off, abs(gaps), 0).argmax())
    return cell, float(second.value[cell])


def _reach(intervals: Intervals, towards: Floats) -> Floats:
    """From each estimate to the end of its interval, on the side of the sign given."""
    value, _, lower, upper = intervals
    return np.where(towards > 0, upper - value, value - lower)


def _other_log_z(second: Summary, claimed: Intervals) -> float | None:
    """The second route's ln P(e), if that shows the run's to be wrong."""
    assert second.log_evidence is not None
    found, (value, _, lower, upper) = second.log_evidence.cell()[0], claimed.cell()
    rounding = _ROUNDING * max(abs(value), 1)
    if _least_log_z(second) > value + _STRETCH * (upper - value) + rounding:
        return found
    if second.kind == "exact" and found < value - _STRETCH * (value - lower) - rounding:
        return found
    return None


def _least_log_z(second: Summary) -> float:
    """A bound that holds even if the weights have collapsed: that makes an estimate too low."""
    assert second.log_evidence is not None
    value, _, lower, _ = second.log_evidence.cell()
    share = 1 - _STRETCH * (value - lower)
    return value + math.log(max(share, 1 / _MOST_OVERSHOOT))


def _found_less(second: Summary, claimed: Intervals | None) -> bool:
    """Whether it is the short run that has missed mass."""
    if second.kind == "exact" or claimed is None or second.log_evidence is None:
        return False
    gap = claimed.cell()[0] - second.log_evidence.cell()[0]
    return gap > _STRETCH * math.hypot(claimed.widest, second.log_evidence.widest)


def _rare_cell(
    problem: Problem, cells: Intervals, log_z: Intervals | None, route: SecondRoute
) -> tuple[int | None, float] | None:
    """Check the smallest probabilities that claim to be finer than counting could make them.

    A short run would never meet their events, so each is added to the evidence in turn.
    """
    if log_z is None:
        return None
    for cell in _finest(cells, route.audited_samples).tolist():
        clamped = given_event(problem, problem.goal.event_of(cell, problem.sizes))
        above = clamped and route.solve(evidence_part(clamped))
        if above and above.log_evidence:
            value, _, _, upper = cells.cell(cell)
            most = math.log(value + _STRETCH * (upper - value))
            below, _, _, most_below = log_z.cell()
            if _least_log_z(above) - below - _STRETCH * (most_below - below) > most:
                return cell, math.exp(min(above.log_evidence.cell()[0] - below, 0))
    return None


def _finest(cells: Intervals, samples: int) -> Ints:
    reach = cells.upper - cells.value
    fine = np.flatnonzero((reach > 0) & (reach * samples < 1) & (cells.value < 0.5))
    return fine[np.argsort(cells.value[fine], kind="stable")[:_MOST_RARE_CELLS]]


def _never_varied(summary: Summary) -> bool:
    value, stderr, _, _ = summary.cells.cell()
    return stderr <= 1e-13 * abs(value)


def _with_room_for_rare_values(problem: Problem, summary: Summary) -> Summary:
    """A mean's interval, widened by what a value that no sample met could do to it."""
    goal = problem.goal
    if isinstance(goal, Additive) and (len(goal.terms) == 1 or _never_varied(summary)):
        terms = [term.given(problem.observed).values for term in goal.terms]
        ends = (math.fsum(end(values) for values in terms) for end in (np.min, np.max))
        return replace(summary, cells=summary.cells.allowing_for_unseen(summary.ess or 1, *ends))
    return summary


def _with_error(summary: Summary, exact: Summary) -> Summary:
    error = summary.cells.cell()[0] - exact.cells.cell()[0]
    return replace(summary, diagnostics={**summary.diagnostics, "audit_error": error})


def _doubted_if_constant(problem: Problem, summary: Summary) -> Summary:
    """A quantity that never varied is believed only if it could not vary, or is shown right."""
    error = summary.diagnostics.get("audit_error")
    confirmed = error is not None and abs(error) <= _ROUNDING * abs(summary.cells.cell()[0])
    if not _never_varied(summary) or not problem.free or confirmed:
        return summary
    cells = summary.cells
    if not isinstance(problem.goal, Additive):
        cells = cells.holding(-math.inf, math.inf)
    elif cells.widest <= 1e-13 * abs(cells.cell()[0]):
        return summary
    return replace(summary, cells=cells, doubts=summary.doubts or (_NEVER_VARIED,))
