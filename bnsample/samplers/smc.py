"""Sequential Monte Carlo along the elimination order, guided by mini-buckets.

This is twisted SMC (Lindsten, Helske and Vihola, NeurIPS 2018), with mini-buckets as the twist.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from bnsample.arguments import MOST_SAMPLES, whole_number
from bnsample.arrays import Floats, Ints
from bnsample.estimates.summary import Summary
from bnsample.exact.plan import planning_time
from bnsample.problem import Problem
from bnsample.runner.budget import Budget
from bnsample.samplers.forward import state_buffer
from bnsample.samplers.islands import (
    ISLANDS,
    MOST_PARTICLES,
    Islands,
    IslandSampler,
    Population,
    Rejuvenation,
    copy_parents,
    island_size,
)
from bnsample.samplers.mbis.guide import SEARCH_SHARE, Guide
from bnsample.samplers.mbis.method import MiniBucketSampling

_TABLES_SHARE = 0.3
_MOST_SWEEPS = 8
_LEAST_PARTICLES = 32
# Where time is not the limit, an island has so many particles, and more for each split bucket.
_AMPLE_PARTICLES, _PARTICLES_PER_SPLIT = 1024, 32
# Past this many resamplings, their parents are applied, so that they need not be kept.
_MOST_PENDING = 64
# The most that so many split buckets in a row may take off a typical log-weight.
LARGEST_OVERPROMISE, _NEIGHBOURING_BUCKETS = 5.0, 4
_TRIAL_PARTICLES, _TRIAL_STREAM = 64, (0, 6)


@dataclass(frozen=True)
class SequentialMonteCarlo(MiniBucketSampling):
    """`mbis` with resampling, on islands of `particles` that end with some Gibbs `sweeps`."""

    name = "smc"
    particles: int | None = None
    sweeps: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.particles is not None:
            whole_number("particles", self.particles, MOST_PARTICLES)
        if self.sweeps is not None:
            whole_number("sweeps", self.sweeps, MOST_SAMPLES, least=0)

    def prepare(self, problem: Problem, budget: Budget) -> "SmcSampler":
        guide = Guide.of(problem, budget, planning_time(budget), _TABLES_SHARE, self.cap)
        seconds = (1 - SEARCH_SHARE - _TABLES_SHARE) * planning_time(budget)
        return self.sampler(guide, budget, budget.time_to_plan_for(seconds) / ISLANDS)

    def sampler(self, guide: Guide, budget: Budget, seconds: float) -> "SmcSampler":
        """With islands of at most `seconds`, nominal, unless a number of samples is asked for."""
        pruned, each, moves = guide.pruned, guide.seconds_per_sample, None
        if self.sweeps or (self.sweeps is None and pruned.problem.cell_count and guide.splits):
            gibbs = pruned.gibbs()
            sweep = gibbs.seconds(1024) / 1024 + 1e-9 * len(pruned.problem.names)
            moves = Rejuvenation(gibbs, int(self.sweeps or np.clip(each / sweep, 1, _MOST_SWEEPS)))
            each += moves.sweeps * sweep
        wanted = _AMPLE_PARTICLES + _PARTICLES_PER_SPLIT * guide.splits
        if budget.follows_the_clock:
            wanted = max(wanted, int(seconds / each / 4))
        if budget.seconds or not budget.samples:
            wanted = int(np.clip(seconds / each, _LEAST_PARTICLES, wanted))
        particles = island_size(wanted, pruned, budget, self.particles)
        sampler = SmcSampler(guide, particles, moves, budget)
        sampler.seconds_per_sample = each * (1 + _LEAST_PARTICLES / particles)
        return sampler


class SmcSampler(IslandSampler):
    advice = "allow more seconds and memory, or try the method anneal"

    def __init__(
        self, guide: Guide, particles: int, moves: Rejuvenation | None, budget: Budget
    ) -> None:
        super().__init__(guide.pruned, particles, moves, budget)
        tree, self._guide = guide.tree, guide
        self.equal_weights = not guide.splits and guide.pruned.is_exact
        self._variables, self._drawn_at = np.unique(tree.eliminated, return_index=True)
        last_read = np.full(len(tree.sizes), guide.steps)
        scopes = tree.flat_scopes.take(tree.messages)
        np.minimum.at(last_read, scopes.items, scopes.owners)
        self._last_read = last_read[self._variables]
        losses, rng = np.zeros(guide.steps), budget.generator(*_TRIAL_STREAM)
        self._evolve(state_buffer(self.problem, _TRIAL_PARTICLES), _TRIAL_PARTICLES, rng, losses)
        losses = np.append(losses[np.sort(self._drawn_at[tree.split[self._drawn_at]])], 0)
        self.diagnostics = {
            "log_z_bound": guide.log_bound,
            "largest_table": guide.largest_table,
            "split_buckets": guide.splits,
            "overpromise": float(np.convolve(losses, np.ones(_NEIGHBOURING_BUCKETS)).max()),
        }

    def evolve(self, states: Ints, rng: np.random.Generator) -> Population:
        return self._evolve(states, self.chunk_size, rng, np.zeros(self._guide.steps))

    def _evolve(
        self, states: Ints, count: int, rng: np.random.Generator, losses: Floats
    ) -> Population:
        guide = self._guide
        population = Population(count, guide.log_bound)
        scratch, step = guide.scratch(rng), guide.steps
        # Resampling moves only the variables that are still read. The rest catch up at the end.
        retired = np.zeros(len(self._variables), np.bool_)
        pending: list[tuple[Ints, Ints]] = []
        while step := guide.draw(states, population.log_weights, scratch, step, True, losses):
            self.check_wanted()
            if population.extinct:
                states[self._variables] = 0
                return population
            parents, drawn = population.resample(rng), self._drawn_at >= step
            needed = drawn & (self._last_read < step)
            copy_parents(states, self._variables[needed], parents)
            pending.append((self._variables[drawn & ~needed & ~retired], parents))
            retired = drawn & ~needed
            if len(pending) == _MOST_PENDING:
                _catch_up(states, pending)
                retired[:] = False
        _catch_up(states, pending)
        guide.renumber(states, count)
        return population

    def summarise(self, tally: Islands) -> Summary:  # type: ignore[override]
        summary = super().summarise(tally)
        if not may_be_misled(summary) or summary.doubts:
            return summary
        overpromise = self.diagnostics["overpromise"]
        doubt = (
            f"the mini-buckets overrate where they lead by a factor of e^{overpromise:.0f}, "
            f"so all particles may have been drawn away from a whole mode; {self.advice}"
        )
        return replace(summary, doubts=(doubt,))


def may_be_misled(summary: Summary) -> bool:
    """Whether a few buckets promise so much more than they keep that no particle looks elsewhere.

    The islands then agree, since all are misled alike. A tight bound on Z rules that out.
    """
    facts = summary.diagnostics
    if (facts.get("overpromise") or 0) <= LARGEST_OVERPROMISE or summary.log_evidence is None:
        return False
    return (facts["log_z_bound"] or 0) - summary.log_evidence.cell()[0] > math.log(summary.samples)


def _catch_up(states: Ints, pending: list[tuple[Ints, Ints]]) -> None:
    """Give each group of variables the resampling at which it retired, and all later ones."""
    ancestors = None
    while pending:
        variables, parents = pending.pop()
        ancestors = parents if ancestors is None else parents[ancestors]
        copy_parents(states, variables, ancestors)
