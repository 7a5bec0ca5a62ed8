"""One piece of the search: three ways to look for an assignment that improves on the best."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.map.landscape import NO_BIAS, Landscape, Move, Workspace
from bnsample.map.moves_kernel import NOISE_BITS, anneal, grow
from bnsample.map.subset_kernel import reoptimise

# The kernels count their work in units of about this many seconds.
_SECONDS_PER_WORK = 1.6e-9
_WORK_PER_CALL = 70_000
_ANNEALING_SHARE = 0.7
_WORK_PER_ANNEALED_STATE = 2000
_WORK_PER_CLIMBED_VARIABLE = 5000
_CLIMBS_AFTER_A_KICK = 3
_CLIMBS_AFTER_CROSSING = 2
_LARGEST_LOG_CAP = 12
_FEWEST_HUBS, _MOST_HUBS = 8, 48


@dataclass
class Excursion:
    """Does about `seconds` of counted work, so its outcome depends on `rng` and never on a clock.

    `regrets` says for each state how unpromising the bound finds it. To *climb* is to optimise a
    subset exactly, which never lowers the score.
    """

    landscape: Landscape
    regrets: Floats
    seconds: float
    rng: np.random.Generator
    _work: float = 0.0

    def anneal(self, best: Ints) -> Ints:
        """Heat a region, cool it, and climb. This suits frustrated and densely linked models."""
        land, graph, rng = self.landscape, self.landscape.lenient, self.rng
        work = _ANNEALING_SHARE * self._allowed
        most = int(work / (_WORK_PER_ANNEALED_STATE * graph.sizes[land.open].mean()))
        region: Ints = land.open
        if most < len(region):
            none_summed = np.zeros_like(land.summed)
            region = grow(graph, none_summed, self._anywhere(), max(most, 16), 4, self._seed())
        costs = self._costs(best, region)
        hot = rng.uniform(0.25, 0.6) * np.quantile(costs, rng.uniform(0.05, 0.7))
        cold = min(hot / 4, np.quantile(costs, 0.1) / 8)
        noise = rng.logistic(size=2**NOISE_BITS)
        states = anneal(graph, best.copy(), region, (hot, cold, work), noise, self._seed())
        self._work += work
        states = self.polish(states)
        if len(land.summing_order):
            return states
        # Crossing takes each part of the difference whole, and a climb can take a piece of one.
        child = land.crossed(best, states)
        for _ in range(_CLIMBS_AFTER_CROSSING):
            region = self._region(len(land.open), self._anywhere())
            if (differing := region[(child != states)[region]]).size:
                self._climb(child, differing, patient=True)
        return child

    def kick(self, best: Ints) -> Ints:
        """Again and again: climb under a random bias, then without it, and keep any gain."""
        land, rng = self.landscape, self.rng
        costs = self._costs(best, land.maximised)
        while self._work < self._allowed:
            states, most = best.copy(), int(2 ** rng.uniform(2, 1 + math.log2(self._affordable())))
            scale = np.quantile(costs, rng.uniform(0, 0.8)) * rng.uniform(0.2, 1)
            region, bias = self._region(most, self._anywhere()), np.zeros(len(self.regrets))
            cells = land.cells_of(region[~land.summed[region]])
            bias[cells] = rng.gumbel(0, scale, len(cells))
            self._work += 20 * len(cells) + len(bias) + 2 * _WORK_PER_CALL
            self._climb(states, region, bias)
            for _ in range(_CLIMBS_AFTER_A_KICK):
                if (moved := np.flatnonzero((states != best) & ~land.summed)).size:
                    self._climb(states, self._region(2 * most, moved[rng.integers(len(moved))]))
            best = self._better(best, states)
        return best

    def focus(self, best: Ints) -> Ints:
        """Climb with all but a few hubs held. This suits diagnosis, with few causes present."""
        land, states = self.landscape, best.copy()
        while self._work < self._allowed:
            region = self._region(10 * self._affordable(), self._anywhere())
            is_hub = land.is_hub[region]
            if len(land.summing_order) and self.rng.random() < 0.7:
                # Any variable beside a sum widens all of its buckets.
                is_hub = ~land.summed[region]
            hubs = self._promising(states, region[is_hub])
            self._climb(states, np.concatenate([region[~is_hub], hubs]), patient=True)
        return states

    def polish(self, start: Ints) -> Ints:
        """Climb over everything once, and then over regions for the rest of the time."""
        states = start.copy()
        self._climb(states, self.landscape.open)
        while self._work < self._allowed:
            self._climb(states, self._region(self._affordable(), self._anywhere()))
        return states

    @property
    def spent(self) -> float:
        """In nominal seconds."""
        return self._work * _SECONDS_PER_WORK

    @property
    def _allowed(self) -> float:
        return self.seconds / _SECONDS_PER_WORK

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace.of(self.landscape.arena_entries)

    def _climb(
        self, states: Ints, region: Ints, bias: Floats = NO_BIAS, patient: bool = False
    ) -> None:
        """A patient climb takes the smallest buckets first; the region's order suits a lattice."""
        land, rng = self.landscape, self.rng
        free = region[~land.summed[region]]
        if len(land.summing_order) and not patient:
            # Buckets fill up with the first variables that they meet, so those must vary.
            free = free[np.append(True, rng.random(len(free) - 1) < rng.uniform(0.2, 2))]
        summed = land.summed_beside(free)
        spread = 1 if patient else 3
        patient = patient or rng.random() < 0.3
        if not patient and rng.random() < 0.5:
            free = free[::-1]
        entries_allowed = min(land.arena_entries, self._allowed / 8)
        if len(summed):
            summing_entries = land.summing_entries * len(summed) / len(land.summing_order)
            cap, least = entries_allowed / summing_entries, 1
        else:
            # Few buckets of a patient climb reach the cap.
            cap = (64 if patient else 4) * entries_allowed / len(free)
            least = int(land.strict.sizes[free].max()) ** 2
        log_cap = min(math.log2(max(cap, 4)), _LARGEST_LOG_CAP) - rng.uniform(0, spread)
        most = max(int(2**log_cap), least if least <= entries_allowed else 1)
        halvings = np.arange(max(most.bit_length() - 3, 0) if patient else 0, -1, -1)
        caps = (most >> halvings).repeat(2 if patient else 1)
        move = Move(np.concatenate([summed, free]), caps, bias, self._seed())
        _, work = reoptimise(land.strict, land.summed, states, move, self._workspace)
        self._work += work + _WORK_PER_CALL

    def _promising(self, states: Ints, hubs: Ints) -> Ints:
        """A few at random: those whose tables are far from their best, or that the bound doubts."""
        land = self.landscape
        if len(hubs) <= _FEWEST_HUBS:
            return hubs
        regrets, own = self.regrets.copy(), land.strict.state_starts[hubs] + states[hubs]
        regrets[own] = np.inf
        least_other = np.minimum.reduceat(regrets, land.strict.state_starts[:-1])[hubs]
        doubts = 1 / (_FEWEST_HUBS + (least_other - self.regrets[own]).argsort().argsort()) ** 2
        strains = land.strains(states, hubs) + 1e-9
        weights = doubts / doubts.sum() + strains / strains.sum()
        count = int(_FEWEST_HUBS * (_MOST_HUBS / _FEWEST_HUBS) ** self.rng.random())
        self._work += 2 * _WORK_PER_CALL + 10 * len(regrets)
        first: Ints = (self.rng.exponential(size=len(hubs)) / weights).argsort()[:count]
        return hubs[first]

    def _better(self, best: Ints, other: Ints) -> Ints:
        """An assignment that is as good as both."""
        land = self.landscape
        if not len(land.summing_order):
            return land.crossed(best, other)
        if (best == other)[land.maximised].all():
            return best
        self._work += 2 * (12 * land.summing_entries + 250 * len(land.summing_order))
        return max(other, best, key=lambda states: land.height(states, self._workspace))

    def _affordable(self) -> int:
        """How many variables one climb may take."""
        if len(self.landscape.summing_order):
            return int(2 ** self.rng.uniform(2, 8))
        most = int(self._allowed / _WORK_PER_CLIMBED_VARIABLE)
        return max(min(len(self.landscape.open), most), 64)

    def _region(self, most: int, centre: int) -> Ints:
        land = self.landscape
        spread = (1, 4, len(land.summed))[self.rng.integers(3)]
        region: Ints = grow(land.strict, land.summed, centre, most, spread, self._seed())
        self._work += 15 * len(region) * len(land.strict.variables) / len(land.open)
        return region

    def _costs(self, states: Ints, region: Ints) -> Floats:
        """What single changes cost: the scale of any temperature or bias that could matter."""
        costs = np.abs(self.landscape.changes(states, region, strict=False)[2])
        costs = costs[costs > 1e-9]
        self._work += 3 * _WORK_PER_CALL
        return costs[:: 1 + len(costs) // 1000] if len(costs) else np.ones(1)

    def _anywhere(self) -> int:
        return int(self.landscape.maximised[self.rng.integers(len(self.landscape.maximised))])

    def _seed(self) -> int:
        return int(self.rng.integers(2**62))


WAYS = (Excursion.anneal, Excursion.focus, Excursion.kick)
