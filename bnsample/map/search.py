"""The anytime search: rounds of excursions from the best assignment, and a bound between them.

The whole sequence of steps follows from the seed and from counted work. The clock only says where
it ends, so more time never gives a worse answer.
"""

import heapq
import math
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import NoSamplesError
from bnsample.exact.deadline import OutOfTimeError
from bnsample.map.bounds import Bound
from bnsample.map.excursion import WAYS, Excursion
from bnsample.map.landscape import Landscape, Workspace
from bnsample.map.maximisation import Maximisation
from bnsample.map.ranking import goal_of
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress

# Up to this many threads, a seed gives the same rounds.
_LEAST_PER_ROUND = 8
_SHORTEST, _LONGEST = 1e-3, 0.2
_EXCURSION_SHARE = 1 / 60
_BOUND_SHARE = 0.5
# The landscape has two copies of the tables, and the bound has three.
_COPIES = 5
# Time is kept back for listing the rows after the first.
_SECONDS_PER_ROW, _SECONDS_PER_EDGE, _MOST_RESERVED = 1e-3, 1e-7, 0.5
_ALWAYS_LISTED = 20
_STREAM = 16
_ROUNDING = 1e-11


class AnytimeSearch:
    """After `run`, `best` is the best assignment met and `bound` has the bound.

    `landscape` gives the scores, which need not be those of `task`: see `estimated.py`.
    """

    def __init__(self, task: Maximisation, landscape: Landscape, budget: Budget) -> None:
        self._task, self._land, self._top = task, landscape, goal_of(task.problem).top
        bytes_each = 12 * landscape.arena_entries
        spare = spare_memory(task, budget) - bytes_each
        # Excursions and mini-buckets take turns, so each may use all that is spare.
        self._budget = replace(budget, threads=int(np.clip(spare // bytes_each, 1, budget.threads)))
        self._per_round = max(_LEAST_PER_ROUND, self._budget.threads)
        self.bound = Bound(task, replace(budget, memory=max(spare, 0)), self._check)
        self._workspace = Workspace.of(landscape.arena_entries)
        row = _SECONDS_PER_ROW + _SECONDS_PER_EDGE * len(task.reduced.graph.variables)
        self._reserved = min((self._top - 1) * row, _MOST_RESERVED * (budget.seconds or math.inf))
        self._spent, self._credits = 0.0, np.full(len(WAYS), _SHORTEST)
        self._met: dict[bytes, tuple[float, Ints]] = {}
        self.best: Ints = np.zeros(len(task.reduced.sizes), np.int64)
        self._height = landscape.height(self.best, self._workspace)

    @property
    def score(self) -> float:
        return self._land.score(self._height)

    @property
    def proven(self) -> bool:
        """Whether the bound meets the score, to within rounding and the tie-breakers."""
        ties = -2 * self._task.ties.values[self._task.ties.starts[1:] - 1].sum()
        return bool(self.bound.value - self.score <= ties + _ROUNDING * abs(self.bound.value))

    def run(self, effort: float) -> None:
        """Search until the proof, the deadline, or the end of `effort` nominal seconds."""
        budget, number = self._budget, 0
        with Progress("search", budget.progress) as progress, suppress(OutOfTimeError):
            while self._spent * (1 + _BOUND_SHARE) < effort or not number:
                for states in self._round(number):
                    self._offer(states)
                    if self.proven and self._top == 1:
                        return
                    timed = budget.elapsed / (budget.seconds or math.inf)
                    progress.update(max(timed, self._spent * (1 + _BOUND_SHARE) / effort))
                if self.bound.exact or (self.proven and self._top == 1):
                    return
                number += 1

    def ranked(self) -> tuple[Ints, Floats]:
        """The best of the assignments met and of their neighbours, and their scores."""
        if self.score == -np.inf:
            raise NoSamplesError(
                "the search found no assignment of positive probability. That does not show the "
                "evidence to be impossible; allow more seconds or more memory"
            )
        land, seen = self._land, {self._key(self.best)}
        rows, heights = [], list[float]()
        # An entry is an assignment, and perhaps a variable to change in it and the new state.
        heap = [(-h, n, s, -1, 0) for n, (h, s) in enumerate(self._met.values())]
        heapq.heapify(heap)
        states, height, count = self.best, self._height, len(heap)
        while land.score(height) > -np.inf:
            rows.append(states)
            heights.append(height)
            late = len(rows) >= _ALWAYS_LISTED and self._budget.remaining < 0
            if len(rows) == self._top or late:
                break
            for gain, variable, state in self._neighbours(states, self._top - len(rows)):
                heapq.heappush(heap, (-height - gain, count := count + 1, states, variable, state))
            height = -math.inf
            while heap and height == -math.inf:
                _, _, states, variable, state = heapq.heappop(heap)
                if variable >= 0:
                    states = states.copy()
                    states[variable] = state
                if (key := self._key(states)) not in seen:
                    seen.add(key)
                    height = land.height(states, self._workspace)
        order = np.argsort(-np.array(heights), kind="stable")
        return np.array(rows)[order], np.array([land.score(heights[row]) for row in order])

    def _round(self, number: int) -> Iterator[Ints]:
        """Yields each outcome, which the caller offers before it asks for the next."""
        seconds = float(np.clip(self._spent * _EXCURSION_SHARE, _SHORTEST, _LONGEST))
        # Every way has a place, and the others go to those that have gained most lately.
        shares = self._credits / self._credits.sum()
        rng = self._budget.generator(_STREAM, number)
        drawn = rng.choice(len(WAYS), self._per_round - len(WAYS), p=shares)
        ways = [*range(len(WAYS)), *drawn.tolist()]

        def excursion(place: int) -> Excursion:
            own = self._budget.generator(_STREAM, number, place)
            return Excursion(self._land, self.bound.regrets, seconds, own)

        def in_time() -> Iterator[int]:
            for place in range(self._per_round):
                if number or place:
                    self._check(seconds)
                yield place

        def explore(best: Ints, place: int) -> tuple[Ints, float]:
            own = excursion(place)
            return WAYS[ways[place]](own, best), own.spent

        with closing(ordered_map(partial(explore, self.best), in_time(), self._budget)) as outcomes:
            for way, (states, spent) in zip(ways, outcomes, strict=True):
                self._spent, before = self._spent + spent, self._height
                yield states
                if self._height > before + _ROUNDING * abs(before):
                    self._credits[way] += self._spent / ways.count(way)
        guesses = self.bound.tighten(_BOUND_SHARE * self._spent, self.score)
        for place, guess in enumerate(guesses, self._per_round):
            yield excursion(place).polish(guess)

    def _offer(self, states: Ints) -> None:
        land = self._land
        if self._top > 1:
            self._met[self._key(states)] = land.height(states, self._workspace), states
            self._met[self._key(self.best)] = self._height, self.best
            while len(self._met) > self._top:
                del self._met[min(self._met, key=lambda key: self._met[key][0])]
        crossed = states if len(land.summing_order) else land.crossed(self.best, states)
        if (height := land.height(crossed, self._workspace)) >= self._height:
            self.best, self._height = crossed, height

    def _neighbours(self, states: Ints, most: int) -> list[tuple[float, int, int]]:
        """The best single changes. With summed variables, the gains are only a guide."""
        variables, others, gains = self._land.changes(states, self._land.maximised)
        best = np.argsort(-gains, kind="stable")[: most + self._top]
        columns = (column[best].tolist() for column in (gains, variables, others))
        return list(zip(*columns, strict=True))

    def _key(self, states: Ints) -> bytes:
        return states[self._land.maximised].astype(np.uint16).tobytes()

    def _check(self, seconds: float) -> None:
        if self._budget.remaining < seconds + self._reserved:
            raise OutOfTimeError("the time is up")


def spare_memory(task: Maximisation, budget: Budget) -> int:
    """The bytes that are left for messages, beside the search's copies of the tables."""
    needed = 8 * _COPIES * len(task.reduced.graph.values)
    budget.check_memory("a search", needed, "allow more memory", " for its copies of the tables")
    return budget.memory - needed
