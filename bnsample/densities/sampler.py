"""Any scheme as a sampler for the runner: draws, tallies, the estimate and its doubts."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bnsample.arrays import Floats, log_of
from bnsample.densities.calls import Points, Space, shown
from bnsample.densities.distributions import draws_from
from bnsample.densities.integrand import LARGEST_VALUE, integrand_of
from bnsample.densities.missed_mass import MissedMass, SampleRange, can_be_checked, find_missed_mass
from bnsample.densities.scheme import Scheme
from bnsample.errors import NoSamplesError, QueryError, TooLargeError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import LEAST_ESS, Tally
from bnsample.rendering.words import format_bytes
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk, Sampler

_PILOT_DRAWS = 64
_LARGEST_CHUNK = 16_384
_NUMBERS_IN_A_CHUNK = 2**21
_MOST_NUMBERS_FOR_A_START = 2**24
_MOST_CHECK_DRAWS = 4096
# In standard errors. docs/figures.md has the coverage that this gives.
_MOST_UNSEEN = 0.75
_FEWEST_DEPARTURES = 30
# Rounding hides a relative deviation smaller than this.
_LEAST_DEVIATION = 3e-8
_ADVICE = "draw more samples, or use a proposal with heavier tails that is nearer to |f|·target"


@dataclass(frozen=True)
class DensityTally:
    weights: Tally
    terms: Tally  # weighted by |weight·f|, of the sign of f
    seen: SampleRange
    evaluations: int
    log_weight_at_poles: float  # of the starts at which the target is infinite

    def merge(self, other: Self) -> Self:
        return type(self)(
            self.weights.merge(other.weights),
            self.terms.merge(other.terms),
            self.seen.merge(other.seen),
            self.evaluations + other.evaluations,
            float(np.logaddexp(self.log_weight_at_poles, other.log_weight_at_poles)),
        )


class DensityProblem:
    """The user's problem, with a few draws that show the shape and the spread of its points."""

    def __init__(self, f: Any, target: Any, proposal: Any, samples: Any, seed: Any) -> None:
        # Users' functions need not be safe on threads.
        self.budget = Budget.of(samples=samples, seed=seed, threads=1)
        self._proposal = proposal
        pilot = draws_from(proposal, _PILOT_DRAWS, self.budget.generator(0, 0))
        self.space = Space.of("the proposal's draws", pilot)
        self.pilot = self.space.points("the proposal's draws", pilot, _PILOT_DRAWS)
        self.integrand = integrand_of(f, target, proposal, self.space)
        self.integrand.centre = self.pilot.mean(axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Points, Floats]:
        # scipy drops the first axis of a single multivariate draw.
        size = max(count, 2)
        draws = draws_from(self._proposal, size, rng)
        points = self.space.points("the proposal's draws", draws, size)[:count]
        log_q = self.integrand.log_proposal(points)
        if (log_q == -np.inf).any():
            raise QueryError(
                "the proposal's density is zero at its own draw x = "
                f"{shown(points[log_q.argmin()])}; its rvs and its logpdf must describe the same "
                "distribution"
            )
        return points, log_q


class DensitySampler(Sampler[DensityTally]):
    def __init__(self, problem: DensityProblem, scheme: Scheme, normalized: bool) -> None:
        self._problem, self._scheme, self._normalized = problem, scheme, normalized
        dimensions = problem.space.dimensions
        numbers = scheme.points_held(dimensions) * dimensions
        if numbers > _MOST_NUMBERS_FOR_A_START:
            raise TooLargeError(
                f"{scheme.name} in {dimensions:,} dimensions would hold "
                f"{format_bytes(8 * numbers)} of points for one start, and the limit is "
                f"{format_bytes(8 * _MOST_NUMBERS_FOR_A_START)}; use densities.importance"
            )
        self.chunk_size = max(1, min(_NUMBERS_IN_A_CHUNK // numbers, _LARGEST_CHUNK))

    def draw(self, chunk: Chunk) -> DensityTally:
        rng, integrand = chunk.generator(), replace(self._problem.integrand)
        starts, log_q = self._problem.draw(chunk.size, rng)
        totals = self._scheme.totals(integrand, starts, log_q, rng)
        return DensityTally(
            Tally.of(totals.log_weights, totals.means[None]),
            Tally.of(totals.log_terms, np.sign(totals.means)[None]),
            SampleRange.of(totals),
            integrand.evaluations,
            float(np.logaddexp.reduce(totals.log_weights[integrand.target_poles(starts)])),
        )

    def summarise(self, tally: DensityTally) -> Summary:
        weights, terms = tally.weights, tally.terms
        if not weights.weight:
            raise NoSamplesError(
                f"the target is zero at all {weights.count:,} samples; draw more, or use a "
                "proposal that lies where the target does"
            )
        main = weights if self._normalized else terms
        signs = weights.warning_signs() if self._normalized else []
        signs = signs or _signs_in_terms(terms)
        # Uneven weights give the direct estimator a variance of their own.
        if not signs and (self._normalized or weights.ess > 0.99 * weights.count):
            signs = _signs_of_rare_departures(weights, tally.seen)
        doubts = [f"{sign}; {_ADVICE}" for sign in signs]
        cells = self._estimate(tally)
        doubts += _pole_doubts(tally, cells, self._normalized)
        return Summary(
            cells=cells,
            log_evidence=None,
            samples=main.count,
            ess=main.ess,
            doubts=(*filter(None, [self._scheme.bias]), *doubts),
            diagnostics={
                "pareto_k": main.pareto_k,
                "log_mean_weight": weights.log_mean_weight,
                "evaluations": tally.evaluations,
            },
        )

    def review(self, tally: DensityTally, summary: Summary) -> Summary:
        if self._scheme.bias:
            return summary
        missed = self._missed_mass(tally)
        doubts = list(summary.doubts)
        if missed is not None:
            unseen = self._unseen_doubts(missed, tally.weights, summary.cells)
            doubts = doubts or unseen
        if not self._normalized:
            doubts += _normaliser_doubts(tally.weights, missed)
        return replace(summary, doubts=tuple(doubts))

    def _estimate(self, tally: DensityTally) -> Intervals:
        if self._normalized:
            return tally.weights.normalized(probabilities=False)
        if tally.terms.shift > 2 * math.log(LARGEST_VALUE) - 50:
            raise QueryError(
                "the direct estimate overflows: the samples put the log of the target's mass near "
                f"{tally.weights.log_mean_weight:g}. Pass normalized=True"
            )
        value, stderr, *_ = tally.terms.direct(0.0).cell()
        rounding = _LEAST_DEVIATION * abs(value) / math.sqrt(tally.terms.count)
        return Intervals.normal(value, max(stderr, rounding))

    def _missed_mass(self, tally: DensityTally) -> MissedMass | None:
        problem = self._problem
        if not can_be_checked(problem.pilot):
            return None
        count = min(tally.weights.count, _MOST_CHECK_DRAWS, 4 * self.chunk_size)
        rng = problem.budget.generator(0, 1)
        try:
            return find_missed_mass(
                problem.integrand, self._scheme, problem.pilot, tally.seen, count, rng
            )
        except QueryError:
            # A function may refuse points that the proposal never draws, as a table does.
            return None

    def _unseen_doubts(self, missed: MissedMass, weights: Tally, cells: Intervals) -> list[str]:
        """How far the places that only the check saw would move the estimate."""
        value, stderr, *_ = cells.cell()
        if self._normalized:
            gaps = log_of(np.abs(missed.means - value))
            pulls = _exp(missed.log_target_mass - weights.log_mean_weight + gaps)
        else:
            terms = _exp(missed.log_target_mass + log_of(np.abs(missed.means)))
            pulls = np.abs(np.sign(missed.means) * terms - value * _exp(missed.log_proposal_mass))
        allowed = _MOST_UNSEEN * stderr + 1e-9 * abs(value)
        if pulls[missed.unreachable].sum() > allowed:
            worst = missed.points[np.argmax(pulls * missed.unreachable)]
            raise QueryError(
                f"the proposal is zero where the target is not, as at x = {shown(worst)}, and no "
                "number of samples makes up for that. Widen the proposal, or make the target's log "
                "density -inf there"
            )
        if pulls.sum() <= allowed:
            return []
        worst = missed.points[pulls.argmax()]
        return [
            f"places that the samples missed, such as x = {shown(worst)}, can move the answer by "
            f"about {pulls.sum():.2g}, against a standard error of {stderr:.2g}; {_ADVICE}"
        ]


def _signs_in_terms(terms: Tally) -> list[str]:
    if not terms.weight:
        return [f"f·target is 0 at all {terms.count:,} samples, so the error is unknown"]
    signs = terms.warning_signs()
    return [f"with |f| counted in the weights, {sign}" for sign in signs]


def _signs_of_rare_departures(weights: Tally, seen: SampleRange) -> list[str]:
    """A probability near 1 rests on as few samples as one near 0, and its terms do not show it."""
    mean, first, second = weights.means[0], weights.first_moment[0], weights.second_moment[0]
    for end in seen.of_means:
        gap = mean - end
        squares = second + gap * (2 * first + gap * weights.weight_squares)
        few = (gap * weights.weight) ** 2 < _FEWEST_DEPARTURES * squares
        if few and abs(gap) > 1e-12 * abs(end):
            return [f"f is at or near {end:g} in all but a few samples, so its error is uncertain"]
    return []


def _pole_doubts(tally: DensityTally, cells: Intervals, normalized: bool) -> list[str]:
    """A draw that rounds onto a pole of the target has only an approximate weight."""
    value, stderr, *_ = cells.cell()
    weights = tally.weights
    share = math.exp(tally.log_weight_at_poles - weights.log_mean_weight) / weights.count
    if share * max(abs(end - value * normalized) for end in tally.seen.of_means) <= stderr:
        return []
    return [
        f"{share:.2%} of the weight is on draws that round to a point where the target is "
        "infinite, so their weights are only approximate; change the variable, as to its logit"
    ]


def _normaliser_doubts(weights: Tally, missed: MissedMass | None) -> list[str]:
    """The direct estimator needs a target of mass 1. A proposal may rightly skip where f is 0."""
    beyond = np.zeros(0) if missed is None else _exp(missed.log_target_mass)
    checks = [(weights, beyond)] + ([(missed.target_mass, np.zeros(0))] if missed else [])
    for tally, rest in checks:
        mass = math.exp(min(tally.log_mean_weight, 100))
        slack = 1e-3 + 6 * math.sqrt(mass**2 * tally.relative_variance + (rest**2).sum())
        if tally.ess >= LEAST_ESS:
            wrong = not mass - slack <= 1 <= mass + rest.sum() + slack
        else:
            # Uneven weights fall short of their mean in most runs, but cannot pass it by far.
            wrong = mass > 1e4 or (tally is weights and mass < 1e-300)
        if wrong:
            return [
                f"the target's mass seems to be exp({tally.log_mean_weight:.4g}), and must be 1. "
                "If the target is not normalised, pass normalized=True; if it is, check that the "
                "proposal is normalised and covers it, and check any blocks of your own"
            ]
    return []


def _exp(logs: Floats) -> Floats:
    return np.exp(np.minimum(logs, math.log(LARGEST_VALUE)))
