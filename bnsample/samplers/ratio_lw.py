"""Ratio likelihood weighting: P(y, e) from one run, over P(e) from another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from bnsample.arguments import MOST_SAMPLES, whole_number
from bnsample.arrays import Floats, Ints, Mask
from bnsample.errors import QueryError, TooLargeError
from bnsample.estimates.intervals import UNSEEN, Z95, Intervals
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import LEAST_ESS, Tally, too_few
from bnsample.methods.base import Method
from bnsample.problem import Event, Problem, Table
from bnsample.problem.goals import PROBABILITIES
from bnsample.problem.tables import Scope
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk, Sampler, run
from bnsample.samplers.forward import Forward, TableSum, chunk_size_for, needs_kernels, state_buffer
from bnsample.samplers.lw import weighing_tables

MOST_RUNS = 2000
# For one sample of every run together. Past this not even the first chunk would keep a deadline.
MOST_DRAWS = 5_000_000
_CHUNK_DRAWS = 2**24
_LEAST_CHUNK = 32
_ADVICE = "draw more samples, or use the method lw, mbis or exact"
_TOO_LARGE_ADVICE = "name fewer targets, or use lw, which needs one run"


@dataclass(frozen=True)
class RatioLikelihoodWeighting(Method):
    """Each probability has a run of M samples with its own state clamped; all share M′ without.

    M is `numerator_samples` and M′ is `denominator_samples`. Either one defaults to `samples`.
    """

    name = "ratio-lw"
    walk = "ratio"
    tasks = PROBABILITIES
    bayesian_only = True
    numerator_samples: int | None = None
    denominator_samples: int | None = None

    def __post_init__(self) -> None:
        for option in ("numerator_samples", "denominator_samples"):
            if getattr(self, option) is not None:
                whole_number(option, getattr(self, option), MOST_SAMPLES)

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        given = self.numerator_samples, self.denominator_samples
        if all(given) and budget.samples is not None:
            raise QueryError("give samples, or numerator_samples and denominator_samples, not all")
        if any(given):
            other = budget.samples or given[0] or given[1] or 1
            lengths = int(given[0] or other), int(given[1] or other)
            budget = replace(budget, samples=max(lengths))
        else:
            lengths = 1, 1
        return run(_RatioSampler(problem, lengths, budget), budget, self.name)


class _Run(NamedTuple):
    """Likelihood weighting with some more states clamped. Its mean weight is P(y, e).

    `drawn` marks the free variables that its weights depend on, and `scored` numbers the tables
    that it weighs by beside those of the evidence.
    """

    clamped: dict[int, int]
    drawn: Mask
    scored: Ints


@dataclass(frozen=True)
class _Tallies:
    """The denominator's tally, and for each numerator's `count` samples ln Σw and ln Σw²."""

    denominator: Tally
    count: int
    log_sums: Floats

    def merge(self, other: Self) -> Self:
        return type(self)(
            self.denominator.merge(other.denominator),
            self.count + other.count,
            np.logaddexp(self.log_sums, other.log_sums),
        )


class _RatioSampler(Sampler[_Tallies]):
    """The tables are prepared once, and each run picks those that it needs."""

    def __init__(self, problem: Problem, lengths: tuple[int, int], budget: Budget) -> None:
        if problem.cell_count > MOST_RUNS:
            raise TooLargeError(
                f"ratio-lw needs a run for each of {problem.cell_count:,} probabilities, and its "
                f"limit is {MOST_RUNS:,}; {_TOO_LARGE_ADVICE}"
            )
        self._problem, self._lengths = problem, lengths
        shared, *cells = _runs(problem)
        assert shared is not None
        self._shared = shared
        self._possible = np.array([cell is not None for cell in cells], np.bool_)
        self._numerators = [cell for cell in cells if cell is not None]

        weighing = weighing_tables(problem)
        runs = [self._shared, *self._numerators]
        draws = sum(int(each.drawn.sum()) + len(weighing) + 1 for each in runs)
        if draws > MOST_DRAWS:
            raise TooLargeError(
                f"ratio-lw would draw {draws:,} variables for one sample of each of its runs, and "
                f"its limit is {MOST_DRAWS:,}; {_TOO_LARGE_ADVICE}"
            )
        fitting = max(_CHUNK_DRAWS // draws, _LEAST_CHUNK)
        self.chunk_size = min(fitting, chunk_size_for(len(problem.names)))

        compiled = needs_kernels(problem, budget, self.chunk_size, len(runs))
        own = [problem.factors[v] for v in problem.free]
        self._forward = Forward(problem.sizes, own, compiled)
        self._evidence = TableSum(problem.sizes, weighing, compiled)
        self._event = TableSum(problem.sizes, [*own, *_indicators(problem)], compiled)

    def draw(self, chunk: Chunk) -> _Tallies:
        # The chunk counts the longer kind of run. The shorter keeps pace, and starts first.
        start, longer = chunk.number * self.chunk_size, max(self._lengths)
        above, below = (
            -start * length // longer - -(start + chunk.size) * length // longer
            for length in self._lengths
        )
        states, rng = state_buffer(self._problem, chunk.size), chunk.generator()
        log_weights = self._log_weights(self._shared, states, below, rng)
        log_sums = [_log_sums(self._log_weights(n, states, above, rng)) for n in self._numerators]
        denominator = Tally.of(log_weights, np.empty((0, below)))
        return _Tallies(denominator, above, np.reshape(log_sums, (-1, 2)))

    def _log_weights(self, own: _Run, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        for variable, state in own.clamped.items():
            states[variable] = state
        self._forward.draw(states, count, rng, np.flatnonzero(own.drawn))
        return self._evidence.at(states, count) + self._event.at(states, count, own.scored)

    def summarise(self, tally: _Tallies) -> Summary:
        below, count = tally.denominator, tally.count
        even = not self._shared.drawn.any()
        summary = below.summary(probabilities=False, advice=_ADVICE, equal_weights=even)
        cells, found = np.zeros((4, len(self._possible))), []
        for cell, own, (log_sum, log_squares) in zip(
            np.flatnonzero(self._possible), self._numerators, tally.log_sums.tolist(), strict=True
        ):
            certain = even and not own.drawn.any()
            if log_sum == -math.inf:
                cells[3, cell] = 0 if certain else min(1.0, Z95**2 / min(count, below.ess))
                continue
            found.append(count if certain else min(math.exp(2 * log_sum - log_squares), count))
            cells[:, cell] = _ratio(log_sum, found[-1], count, below, certain)
        return replace(
            summary,
            cells=Intervals(*cells),
            samples=max(below.count, count if self._numerators else 0),
            doubts=summary.doubts or self._doubts(found, count),
            diagnostics={
                **summary.diagnostics,
                "runs": 1 + len(self._numerators),
                "numerator_samples": count if self._numerators else 0,
                "denominator_samples": below.count,
            },
        )

    def _doubts(self, effective_sizes: list[float], count: int) -> tuple[str, ...]:
        if self._numerators and not effective_sizes:
            return (f"no sample of a numerator's run has positive weight; {_ADVICE}",)
        if (least := min(effective_sizes, default=math.inf)) < LEAST_ESS:
            return (f"in a numerator's run, {too_few(least, count)}; {_ADVICE}",)
        return ()


def _log_sums(log_weights: Floats) -> tuple[float, float]:
    shift = float(log_weights.max(initial=-np.inf))
    if shift == -math.inf:
        return shift, shift
    weights = np.exp(log_weights - shift)
    return shift + math.log(weights.sum()), 2 * shift + math.log((weights * weights).sum())


def _ratio(
    log_sum: float, ess: float, count: int, below: Tally, certain: bool
) -> tuple[float, float, float, float]:
    """The ratio as it comes, even above 1, with the errors of both runs."""
    value = math.exp(min(log_sum - math.log(count) - below.log_mean_weight, 300))
    relative_variance = (count / ess - 1) / (count - 1) if count > 1 else 1.0
    stderr = value * math.sqrt(relative_variance + below.relative_variance)
    margin = max(Z95 * stderr, 0 if certain else value * UNSEEN / min(count, below.count))
    return value, stderr, max(value - margin, 0.0), value + margin


def _runs(problem: Problem) -> Iterator[_Run | None]:
    """The denominator's run, and then each cell's. A cell that the evidence rules out has none."""
    goal, free = problem.goal, list(problem.free)
    groups = [tuple(goal.allowed)] if isinstance(goal, Event) else goal.scopes
    needed = _ancestors(problem, [(), *groups])[:, free]
    position = dict(zip(free, range(len(free)), strict=True))

    def clamping(group: int, states: dict[int, int], indicators: int = 0) -> _Run | None:
        if any(problem.observed.get(v, state) != state for v, state in states.items()):
            return None
        own, drawn = [position[v] for v in states if v in position], needed[group].copy()
        drawn[own] = False
        scored = [*own, *range(len(free), len(free) + indicators)]
        return _Run(states, drawn, np.array(scored, np.int64))

    yield clamping(0, {})
    if isinstance(goal, Event):
        single = {v: int(mask.argmax()) for v, mask in goal.allowed.items() if mask.sum() == 1}
        holds = all(goal.allowed[v][s] for v, s in problem.observed.items() if v in goal.allowed)
        yield clamping(1, single, len(_indicators(problem))) if holds else None
        return
    for number, group in enumerate(groups, 1):
        for states in product(*(range(problem.sizes[variable]) for variable in group)):
            yield clamping(number, dict(zip(group, states, strict=True)))


def _ancestors(problem: Problem, groups: list[Scope]) -> Mask:
    """`[group, variable]`: whether a variable is an ancestor of the group, or of the evidence."""
    marked = np.zeros((len(problem.names), len(groups)), np.bool_)
    marked[[*problem.observed, *problem.likelihoods]] = True
    for number, group in enumerate(groups):
        marked[list(group), number] = True
    for variable in reversed(range(len(problem.names))):
        for parent in problem.factors[variable].scope[:-1]:
            marked[parent] |= marked[variable]
    return marked.T


def _indicators(problem: Problem) -> list[Table]:
    """A variable with several allowed states cannot be clamped: it is drawn, and weighs 1 or 0."""
    allowed = problem.goal.allowed if isinstance(problem.goal, Event) else {}
    several = Event({v: mask for v, mask in allowed.items() if mask.sum() > 1})
    return [Table((v,), logs) for v, logs in several.added_to({}).items()]
