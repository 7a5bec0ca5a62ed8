"""What the samplers that resample share: islands of particles, and the errors that they give.

Resampled particles are not independent. So a run is many independent populations, called islands,
and each counts as one weighted sample, whose weight is its estimate of Z.
"""

import math
import threading
from concurrent.futures import CancelledError
from functools import reduce
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import NoSamplesError
from bnsample.estimates.intervals import UNSEEN, Intervals
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import LEAST_ESS, Tally
from bnsample.problem import Task
from bnsample.runner.budget import Budget, clock
from bnsample.runner.run import Chunk
from bnsample.samplers.block_gibbs import BlockGibbs
from bnsample.samplers.forward import state_buffer
from bnsample.samplers.pruning import Pruned
from bnsample.samplers.weighted import WeightedSampler

# A run is planned to have this many islands, and needs the effect of LEAST_ISLANDS to be believed.
ISLANDS = 24
LEAST_ISLANDS = 8
# The standard deviation of the islands' ln Z. Past it, the next island could outweigh them all.
LARGEST_SPREAD = 1.2
MOST_PARTICLES = 2**16
_MOST_RECORDS = 32
_COMMON = 0.01
# The interval of ln Z has room for one more island, this many standard deviations above the rest.
_HEAVY_ISLAND = 3
# Memory is shared out as if so many threads ran, since an answer must not depend on their number.
_COPIES = 8


class Population:
    """The weights of an island's particles, and the estimate of Z that resampling has set aside."""

    def __init__(self, count: int, log_z: float = 0.0) -> None:
        self.log_weights, self.log_z = np.zeros(count), log_z
        self._founders = np.arange(count)

    @property
    def extinct(self) -> bool:
        return bool(self.log_weights.max() == -np.inf)

    def _shares(self) -> tuple[Floats, float]:
        top = self.log_weights.max()
        weights = np.exp(self.log_weights - top)
        return weights / weights.sum(), float(top + math.log(weights.mean()))

    @property
    def ess(self) -> float:
        return float(1 / np.square(self._shares()[0]).sum())

    @property
    def lineages(self) -> float:
        """The effective number of the first particles that have descendants now."""
        return float(1 / np.square(np.bincount(self._founders, self._shares()[0])).sum())

    def resample(self, rng: np.random.Generator) -> Ints:
        """Systematic resampling. Returns each new particle's parent, and makes the weights even."""
        shares, log_mean = self._shares()
        ends, count = shares.cumsum(), len(shares)
        points = (np.arange(count) + rng.random()) * (ends[-1] / count)
        parents = np.minimum(ends.searchsorted(points, "right"), np.flatnonzero(shares)[-1])
        self.log_z += log_mean
        self.log_weights[:], self._founders = 0, self._founders[parents]
        return np.asarray(parents)


def copy_parents(states: Ints, variables: Ints, parents: Ints) -> None:
    """Give each particle its parent's states of some variables."""
    states[variables, : len(parents)] = states[variables].take(parents, axis=1)


class Rejuvenation(NamedTuple):
    """Gibbs sweeps at the end, which part the copies that resampling made.

    An island's answer is averaged over them.
    """

    gibbs: BlockGibbs
    sweeps: int


class _Flag(threading.Event):
    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Flag, ()


class IslandSampler(WeightedSampler):
    """A chunk is an island. A subclass says how it evolves, and may add `diagnostics`."""

    def __init__(self, pruned: Pruned, particles: int, moves: Rejuvenation | None, budget: Budget):
        super().__init__(pruned.problem)
        self.chunk_size, self.default_samples = particles, 4 * ISLANDS * particles
        self._pruned, self._moves, self._asked = pruned, moves, budget.samples
        # Each look at a Python function builds a DataFrame, which costs more than the sweeps do.
        most = 1 if pruned.problem.goal.task is Task.FUNCTION else _MOST_RECORDS
        self._records = min(moves.sweeps, most) if moves else 1
        self._abandoned = _Flag()
        self.diagnostics: dict[str, float] = {}

    def evolve(self, states: Ints, rng: np.random.Generator) -> Population:
        """Draw `chunk_size` particles over the pruned problem's variables."""
        raise NotImplementedError

    def abandon(self) -> None:
        self._abandoned.set()

    def check_wanted(self) -> None:
        """An island can take long, so it looks now and then whether its run has ended."""
        if self._abandoned.is_set():
            raise CancelledError

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        island = state_buffer(self.problem, self.chunk_size)
        population = self._evolved(island, rng)
        if not population.extinct:
            self._rejuvenate(island, rng, rounds=1)
        log_weights = population.log_weights + self._pruned.complete(island, self.chunk_size, rng)
        chosen = rng.permutation(self.chunk_size)[:count]
        states[:, :count] = island.take(chosen, axis=1)
        return np.asarray(population.log_z + log_weights[chosen])

    def draw(self, chunk: Chunk) -> "Islands":  # type: ignore[override]
        count, rng = self.chunk_size, chunk.generator()
        states = state_buffer(self.problem, count)
        population = self._evolved(states, rng)
        lost = Islands(Tally.weightless(1, self.problem.cell_count + 1), Spread())
        if population.extinct:
            return lost
        tallies = []
        for _ in range(self._records):
            self._rejuvenate(states, rng, rounds=self._records)
            log_weights = population.log_weights + self._pruned.complete(states, count, rng)
            tallies.append(self._measure.tally(states, log_weights))
        tally = reduce(Tally.merge, tallies)
        if not tally.weight:
            return lost
        log_z = population.log_z + tally.log_mean_weight
        values = np.append(tally.means, population.lineages)[:, None]
        return Islands(Tally.of(np.array([log_z]), values), Spread(1, log_z))

    def summarise(self, tally: "Islands") -> Summary:  # type: ignore[override]
        with clock.paused():
            from scipy.special import stdtrit

        islands, spread = tally
        samples = min(islands.count * self.chunk_size, self._asked or math.inf)
        if not islands.weight:
            raise NoSamplesError(
                f"none of the {samples:,} particles has positive weight. That does not prove the "
                f"evidence impossible; {self.advice}"
            )
        # The errors rest on few islands, so they get Student's t and Bessel's correction.
        freedom = max(islands.ess - 1, 1)
        quantile, ess = stdtrit(freedom, 0.975), min(islands.ess * islands.means[-1], samples)
        squares = np.maximum(islands.second_moment[:-1], 0) * (freedom + 1) / freedom
        means, stderr = islands.means[:-1], np.sqrt(squares) / islands.weight
        doubt = self._doubt(tally, samples)
        if self.problem.asks_probabilities:
            common = (means > _COMMON) & (means < 1 - _COMMON) & (stderr > 0)
            if common.any() and not doubt:
                # Sweeps part the members of a lineage, and the islands' scatter shows how far.
                counts = (means * (1 - means))[common] / stderr[common] ** 2
                ess = float(np.clip(np.median(counts), ess, samples))
            # A state that few particles reach has no error of its own to go by.
            records = samples * self._records
            least = np.sqrt(np.maximum(means * (1 - means), 0) / (ess if doubt else records))
            cells = Intervals.wilson(means, np.maximum(stderr, least), ess, quantile)
        else:
            cells = Intervals.normal(means, stderr, quantile)
        # Unlike the error of the mean weight, that of the logarithms does not level off at 1.
        error = max(islands.relative_variance, spread.variance / islands.ess) ** 0.5
        log_z, margin = islands.log_mean_weight, 0 if self.equal_weights else UNSEEN / samples
        # Estimates of Z are skewed: a run that met no heavy island is both low and too sure.
        heavy = math.expm1(min(_HEAVY_ISLAND * math.sqrt(spread.variance), 700)) / islands.count
        upper = log_z + max(quantile * error + math.log1p(heavy), margin)
        return Summary(
            cells,
            Intervals.normal(log_z, error, quantile).holding(log_z - margin, upper),
            int(samples),
            ess,
            (f"{doubt}; {self.advice}",) if doubt else (),
            diagnostics={
                "islands": islands.count,
                "particles": self.chunk_size,
                "island_ess": islands.ess,
                "island_spread": math.sqrt(spread.variance),
                **self.diagnostics,
            },
        )

    def _doubt(self, tally: "Islands", particles: float) -> str | None:
        islands, deviation = tally.islands, math.sqrt(tally.spread.variance)
        if deviation > LARGEST_SPREAD:
            return (
                f"the islands (independent groups of particles) differ by {deviation:.3g} in ln Z, "
                f"over {LARGEST_SPREAD}, so the heaviest may not have been seen yet"
            )
        if islands.ess < LEAST_ISLANDS:
            return (
                f"the {islands.count:,} islands (independent groups of particles) are worth only "
                f"{math.floor(10 * islands.ess) / 10:g}, and under {LEAST_ISLANDS} they give no "
                "measure of the error"
            )
        if particles < LEAST_ESS:
            return f"under {LEAST_ESS} particles are too few to find rarer states, so draw more"
        return None

    def _evolved(self, states: Ints, rng: np.random.Generator) -> Population:
        population = self.evolve(states, rng)
        if self._moves and not population.extinct:
            copy_parents(states, self._pruned.variables, population.resample(rng))
        return population

    def _rejuvenate(self, states: Ints, rng: np.random.Generator, rounds: int) -> None:
        """Make one of so many equal rounds of the sweeps, if there are any."""
        if self._moves:
            self.check_wanted()
            gibbs, sweeps = self._moves
            rest = np.zeros(self.chunk_size)
            gibbs.sweep(states, rest, gibbs.scratch(rng), sweeps=sweeps // rounds)


class Spread(NamedTuple):
    """The count, mean and sum of squared deviations of the surviving islands' ln Z."""

    survivors: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def merge(self, other: "Spread") -> "Spread":
        count, gap = self.survivors + other.survivors, other.mean - self.mean
        share = other.survivors / max(count, 1)
        squares = self.squares + other.squares + gap**2 * self.survivors * share
        return Spread(count, self.mean + gap * share, squares)

    @property
    def variance(self) -> float:
        return self.squares / max(self.survivors - 1, 1)


class Islands(NamedTuple):
    """A sample for each island, whose last cell is its lineages; and the spread of their ln Z."""

    islands: Tally
    spread: Spread

    def merge(self, other: "Islands") -> "Islands":
        return Islands(self.islands.merge(other.islands), self.spread.merge(other.spread))


def island_size(wanted: float, pruned: Pruned, budget: Budget, given: int | None = None) -> int:
    """The particles of an island: as `given`, or as many of `wanted` as the budget allows."""
    each = _COPIES * (pruned.problem.blank_states(1).nbytes + 32)
    least = given or 1
    budget.check_memory(f"islands of {least:,} particles", each * least, "allow more memory")
    if given:
        return int(given)
    count = int(min(wanted, MOST_PARTICLES, budget.memory / each))
    count = min(count, (budget.samples or MOST_PARTICLES * ISLANDS) // ISLANDS)
    # Whole vectors waste no lanes.
    return max(count - count % 32 if count > 32 else count, 1)
