"""The user's f, target and proposal, behind one checked interface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnsample.arrays import Floats, Mask
from bnsample.densities.calls import Function, Points, Space, guarded, shown
from bnsample.errors import QueryError

# Its square, summed over any run, is still a float.
LARGEST_VALUE = 1e140


@dataclass(frozen=True)
class Proposal:
    """A proposal made of two plain functions.

    `logpdf(points)` is the log of its normalised density. `rvs(size, random_state)` draws `size`
    points with the numpy Generator `random_state`.
    """

    logpdf: Callable[[Any], Any]
    rvs: Callable[[int, np.random.Generator], Any]


@dataclass
class Integrand:
    """Evaluates points in arrays of any shape, only `where` asked, and counts the target's calls.

    Unless `strict`, a value that is no number counts as 0.
    """

    f: Function
    target: Function
    proposal: Function
    space: Space
    strict: bool = True
    evaluations: int = 0

    def log_proposal(self, points: Points, where: Mask | bool = True) -> Floats:
        return self._evaluate("the proposal's log density", self.proposal, points, where, -np.inf)

    def log_target(self, points: Points, where: Mask | bool = True) -> Floats:
        self.evaluations += int(np.broadcast_to(where, points.shape[:-1]).sum())
        return self._evaluate("the target's log density", self.target, points, where, -np.inf)

    def weigh(self, points: Points, where: Mask | bool = True) -> tuple[Floats, Floats]:
        """ln P and f. Where P is 0, f need not be defined and is not called."""
        log_p = self.log_target(points, where)
        return log_p, self._evaluate("f", self.f, points, log_p > -np.inf, 0.0)

    def _evaluate(
        self, name: str, function: Function, points: Points, where: Mask | bool, nothing: float
    ) -> Floats:
        answers = np.full(points.shape[:-1], nothing)
        wanted = np.broadcast_to(where, answers.shape)
        if wanted.any():
            answers[wanted] = self.space.evaluate(name, function, points[wanted])
        bad = ~((np.abs(answers) if nothing == 0 else answers) <= LARGEST_VALUE)
        if self.strict and bad.any():
            value = answers[bad][0]
            raise QueryError(
                f"{name} is {'NaN' if np.isnan(value) else value} at x = {shown(points[bad][0])}; "
                + (
                    f"it must be within ±{LARGEST_VALUE:g} wherever the target is positive"
                    if nothing == 0
                    else "it must be finite, or -inf where the density is 0"
                )
            )
        answers[bad] = nothing
        return answers


def integrand_of(f: Any, target: Any, proposal: Any, space: Space) -> Integrand:
    if not callable(f):
        raise QueryError(f"f must be a function of an array of points, not {type(f).__name__}")
    if hasattr(target, "pdf") and hasattr(proposal, "pmf") and not hasattr(proposal, "pdf"):
        raise QueryError("the target is continuous, so the proposal must be, but it is discrete")
    return Integrand(f, log_density("target", target), log_density("proposal", proposal), space)


def log_density(role: str, given: Any) -> Function:
    function = getattr(given, "logpdf", None) or getattr(given, "logpmf", given)
    if not callable(function):
        raise QueryError(
            f"the {role} must be a frozen scipy distribution, an object with logpdf, or a function "
            f"that gives the log density, not {type(given).__name__}"
        )
    if getattr(function, "__name__", "") in ("pdf", "pmf"):
        raise QueryError(f"the {role} must be given as the log of its density: use logpdf, not pdf")
    return function  # type: ignore[no-any-return]


def draws_from(proposal: Any, count: int, rng: np.random.Generator) -> Any:
    if isinstance(proposal, Proposal):
        return guarded("the proposal's rvs(size, random_state)", lambda: proposal.rvs(count, rng))
    if hasattr(proposal, "rvs"):
        return guarded(
            f"the proposal's rvs(size={count}, random_state=generator)",
            lambda: proposal.rvs(size=count, random_state=rng),
        )
    if hasattr(proposal, "sample"):
        return guarded(
            f"the proposal's sample({count}, rng=generator)",
            lambda: proposal.sample(count, rng=rng),
        )
    raise QueryError(
        f"the proposal must have rvs and logpdf, and a {type(proposal).__name__} has no rvs; give "
        "a frozen scipy distribution, or densities.Proposal(logpdf, rvs)"
    )
