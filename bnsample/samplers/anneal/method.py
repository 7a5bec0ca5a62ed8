"""Annealed importance sampling (Neal 2001), with resampling (Del Moral, Doucet and Jasra 2006)."""

from dataclasses import dataclass

import numpy as np

from bnsample.arguments import whole_number
from bnsample.arrays import Floats, Ints
from bnsample.exact.plan import planning_time
from bnsample.problem import Problem
from bnsample.runner.budget import Budget
from bnsample.samplers.anneal.path import Path, Schedule, measure_schedule
from bnsample.samplers.islands import (
    ISLANDS,
    MOST_PARTICLES,
    IslandSampler,
    Population,
    Rejuvenation,
    island_size,
)
from bnsample.samplers.pruning import Pruned
from bnsample.samplers.weighted import WeightedMethod

SCHEDULE_SHARE = 0.03
SCHEDULE_STREAM = (0, 3)
_MOST_STEPS = 10**8
# Past this many steps for each squared unit of the path's length, more particles do more good.
_STEPS_PER_SQUARE = 4
_LEAST_STEPS = 8
_USUAL_PARTICLES, _LEAST_PARTICLES = 128, 32
# What Python spends on a step. An island has enough particles to make that a small share.
_STEP_SECONDS = 2e-5


@dataclass(frozen=True)
class Annealing(WeightedMethod):
    """Move islands of `particles` from an easy distribution to the target, in so many `steps`."""

    name = "anneal"
    particles: int | None = None
    steps: int | None = None

    def __post_init__(self) -> None:
        for option, most in (("particles", MOST_PARTICLES), ("steps", _MOST_STEPS)):
            if getattr(self, option) is not None:
                object.__setattr__(self, option, whole_number(option, getattr(self, option), most))

    def prepare(self, problem: Problem, budget: Budget) -> "AnnealingSampler":
        path, seconds = Path(Pruned(problem, collapse=True)), planning_time(budget)
        rng = budget.generator(*SCHEDULE_STREAM)
        schedule = measure_schedule(path, SCHEDULE_SHARE * seconds, rng)
        seconds = budget.time_to_plan_for(0.9 * seconds)
        return self.sampler(path, schedule, budget, seconds / ISLANDS)

    def sampler(
        self, path: Path, schedule: Schedule, budget: Budget, seconds: float
    ) -> "AnnealingSampler":
        """With islands of at most `seconds`, nominal. Half of that goes to any rejuvenation."""
        gibbs, rejuvenates = path.gibbs, path.pruned.problem.cell_count > 0
        ample = _LEAST_STEPS + _STEPS_PER_SQUARE * schedule.length**2
        one = gibbs.seconds(1024) / 1024 + 1e-12
        sweeps = seconds / (1 + rejuvenates) / one
        wanted = min(max(_USUAL_PARTICLES, 10 * _STEP_SECONDS / one), sweeps / ample)
        # Too few steps cannot be made up for by particles, so those give way first.
        least = np.clip(sweeps / (2 * schedule.length + 1), _LEAST_PARTICLES, _USUAL_PARTICLES)
        particles = island_size(min(max(wanted, least), 4096), path.pruned, budget, self.particles)
        if budget.samples:
            seconds *= min(ISLANDS * particles / budget.samples, 1)
        each = gibbs.seconds(particles) + _STEP_SECONDS
        steps = self.steps or int(np.clip(seconds / (1 + rejuvenates) / each, 2, ample))
        moves = Rejuvenation(path.final_gibbs, steps) if rejuvenates else None
        sampler = AnnealingSampler(path, schedule.steps(steps), particles, moves, budget)
        sampler.diagnostics = {"steps": steps, "path_length": schedule.length}
        sampler.seconds_per_sample = (steps * (1 + rejuvenates) + 3) * each / particles
        return sampler


class AnnealingSampler(IslandSampler):
    advice = "allow more seconds, for a slower anneal, or try the method smc"

    def __init__(
        self, path: Path, betas: Floats, particles: int, moves: Rejuvenation | None, budget: Budget
    ) -> None:
        super().__init__(path.pruned, particles, moves, budget)
        self._path, self._betas = path, betas

    def evolve(self, states: Ints, rng: np.random.Generator) -> Population:
        path, reached = self._path, 0.0
        population, rest = path.start(states, self.chunk_size, rng)
        scratch = path.gibbs.scratch(rng)
        for beta in self._betas.tolist():
            self.check_wanted()
            path.reweigh(population, states, rest, beta - reached, rng)
            path.gibbs.sweep(states, rest, scratch, reached := beta)
        path.finish(population, states)
        return population
