"""Choosing an elimination order: weighted min-fill, a sweep, then restarts on the hard core.

Effort is counted in nominal seconds, from the work that the kernel reports, and never read from
a clock. So the order is the same however busy the machine is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.exact import min_fill
from bnsample.exact.bucket_tree import BucketTree, rough_seconds
from bnsample.exact.reduction import Reduced
from bnsample.problem.tables import Runs, offsets

# No machine holds this many entries.
BEYOND_REACH = 2.0**50

# Searching for longer than this share of what an order would take to run is a loss.
_SEARCH_SHARE = 0.2
_SECONDS_PER_WORK = 2.5e-9
_SECONDS_PER_CALL = 4e-5
_SECONDS_PER_LINK = 1e-7
_SECONDS_PER_TREE = 1e-3
_SECONDS_PER_TABLE = 4e-6
# One run gives up past this much work, and a share of the effort allowed.
_LEAST_WORK = 2e7
_WORK_PER_VARIABLE = 2000
_RESTARTS_PER_CORE = 40
# An order this dear is held against the sweep, however little effort is allowed.
_SWEEP_FROM = 2.0**22
# Past this, the little that restarts gain over the sweep of a lattice is of no use.
_SWEEP_IS_FINAL = 2.0**34
# A sweep of a torus of n variables has width 2√n, and that of a flat grid half as much.
_LATTICE_WIDTH = 2.2
# Orders come from a stream of their own, so that exact answers do not vary with the seed.
_SEED = 0


@dataclass(frozen=True)
class Order:
    """`entries` is the size of all cliques. Where not `complete`, it and `width` are too low.

    A `swept` order crosses the graph in one front.
    """

    variables: tuple[int, ...]
    log_cliques: tuple[float, ...]
    entries: float
    width: int
    complete: bool
    swept: bool = False

    @property
    def cost(self) -> float:
        return self.entries if self.complete else math.inf


def find_order(
    reduced: Reduced,
    variables: Sequence[int],
    scopes: Runs,
    effort: float,
    hopeless: float = BEYOND_REACH,
    passes: int = 1,
) -> Order:
    """The cheapest order found for some variables of a problem, which `scopes` link.

    The search takes at most `effort` nominal seconds, or a tenth while over `hopeless` entries.
    """

    def worth(cost: float) -> float:
        most = effort / 10 if cost > hopeless else effort
        return min(most, _SEARCH_SHARE * rough_seconds(cost, passes))

    sizes = reduced.sizes
    if small := _plain_order(variables, scopes, sizes):
        return small
    whole = _Graph(variables, scopes, sizes, worth(math.inf) / _SECONDS_PER_WORK / 4)
    best, final = _first_order(whole)
    # The chains of noisy nodes are numbered to be eliminated last to first.
    if reduced.chained and (descending := whole.descending(best.cost)):
        best, final = descending, descending.cost > _SWEEP_FROM
    if final:
        return best
    rng = np.random.default_rng(_SEED)
    for attempt in range(12):
        if whole.spent + whole.seconds_per_run >= worth(best.cost):
            return best
        search = whole.layered_restart if attempt % 4 == 3 else whole.restart
        best = search(rng, best.cost) or best
    spent, per_tree = whole.spent, _SECONDS_PER_TREE + _SECONDS_PER_TABLE * len(scopes.starts)
    while best.complete and (spent := spent + per_tree) < worth(best.cost):
        best, seconds = _redo_core(best, scopes, sizes, rng, worth(best.cost) - spent)
        spent += seconds
    return best


def min_fill_order(variables: Sequence[int], scopes: Runs, sizes: Sequence[int]) -> Order:
    """One greedy run, with no search."""
    return _Graph(variables, scopes, sizes).min_fill(math.inf)


def _plain_order(variables: Sequence[int], scopes: Runs, sizes: Sequence[int]) -> Order | None:
    if len(variables) > min_fill.MOST_VARIABLES or len(scopes.starts) > min_fill.MOST_TABLES:
        return None
    order = min_fill.min_fill_order(variables, scopes.tuples(), sizes)
    if order is None:
        return None
    cliques = [math.prod(sizes[v] for v in (own, *around)) for own, around in order.items()]
    width = max(map(len, order.values()), default=0)
    return Order(tuple(order), tuple(map(math.log2, cliques)), sum(cliques), width, complete=True)


def _first_order(graph: _Graph) -> tuple[Order, bool]:
    """The better of min-fill and the sweep, and whether more search would be wasted."""
    greedy = graph.min_fill(BEYOND_REACH)
    if greedy.cost < _SWEEP_FROM:
        return greedy, False
    sweep = graph.sweep()
    count = len(sweep.variables)
    if sweep.cost <= greedy.cost and sweep.width <= _LATTICE_WIDTH * math.sqrt(count):
        return sweep, sweep.cost > _SWEEP_IS_FINAL
    if sweep.width == graph.neighbours.lengths.min() and not greedy.complete:
        # No order is narrower than the fewest neighbours that a variable has.
        return sweep, True
    if not greedy.complete:
        greedy = graph.min_fill(math.inf)
    if not greedy.complete:
        # A solid lattice of n variables is swept at a width below n^(2/3).
        return sweep if sweep.complete or sweep.width <= count ** (2 / 3) else greedy, True
    return min(greedy, sweep, key=lambda order: order.cost), False


def _redo_core(
    best: Order, scopes: Runs, sizes: Sequence[int], rng: np.random.Generator, seconds: float
) -> tuple[Order, float]:
    """Keep the cheap outskirts of an order, and search the small graph that they leave."""
    tree, log_cliques = BucketTree(best.variables, sizes, scopes), np.array(best.log_cliques)
    threshold = log_cliques.max() * rng.uniform(0.15, 0.9)
    core = tree.with_ancestors(np.flatnonzero(log_cliques > threshold))
    left = (tree.readers >= 0) & core[tree.readers]
    left[tree.messages[core]] = False
    variables = np.sort(tree.eliminated[core]).tolist()
    graph = _Graph(variables, tree.flat_scopes.take(np.flatnonzero(left)), sizes, math.inf)

    kept, found = float(tree.entries[~core].sum()), None
    for _ in range(_RESTARTS_PER_CORE):
        found = graph.restart(rng, found.cost if found else best.cost - kept) or found
        if graph.spent >= seconds:
            break
    if found:
        best = Order(
            (*tree.eliminated[~core].tolist(), *found.variables),
            (*log_cliques[~core].tolist(), *found.log_cliques),
            kept + found.entries,
            found.width,
            complete=True,
            swept=best.swept,
        )
    return best, graph.spent


class Rule(NamedTuple):
    """A vertex scores its weighted fill, perhaps per neighbour, times its noise, plus its delay."""

    weights: Ints
    noise: Floats
    delay: Floats
    per_neighbour: bool


class Workspace(NamedTuple):
    """`book` has a row for each field of a vertex, and `pool` holds the adjacency lists."""

    order: Ints
    log_cliques: Floats
    book: Ints
    pool: Ints
    scores: Floats
    tournament: Ints
    touched: Ints

    @classmethod
    def of(cls, count: int, links: int) -> Workspace:
        return cls(
            np.empty(count, np.int64),
            np.empty(count),
            np.empty((8, count), np.int64),
            np.empty(8 * links + min(4 * count**2, 2**21), np.int32),
            np.empty(count),
            np.empty(2 * count, np.int64),
            np.empty(count + 1, np.int64),
        )


class _Graph:
    """Variables linked where they share a scope. `spent` counts the nominal seconds of search."""

    def __init__(
        self, variables: Sequence[int], scopes: Runs, sizes: Sequence[int], extra_work: float = 0
    ) -> None:
        self._variables, count = np.array(variables, np.int64), len(variables)
        vertex = np.zeros(len(sizes), np.int64)
        vertex[self._variables] = np.arange(count)
        mates = Runs(vertex[scopes.items], scopes.starts).take(scopes.owners)
        own = vertex[scopes.items].repeat(mates.lengths)
        links = np.sort((own * count + mates.items)[own != mates.items])
        own, others = np.divmod(links[np.diff(links, prepend=-1) > 0], count)
        self.neighbours = Runs(others, offsets(np.bincount(own, minlength=count)))
        self._sizes = np.array(sizes, np.float64)[self._variables]
        self._work_limit = _LEAST_WORK + _WORK_PER_VARIABLE * count + extra_work
        self._workspace = Workspace.of(count, len(others))
        self.spent = _SECONDS_PER_CALL + _SECONDS_PER_LINK * (len(links) + count)
        self.seconds_per_run = 0.0

    def min_fill(self, to_beat: float) -> Order:
        weights, ones = _rounded(4 * np.log2(self._sizes)), np.ones_like(self._sizes)
        return self._greedy(Rule(weights, ones, 0 * ones, False), to_beat)

    def restart(self, rng: np.random.Generator, to_beat: float) -> Order | None:
        """Min-fill with noise, under one of several ways to weigh an edge."""
        weights = np.minimum(self._sizes, 1000) if rng.random() < 0.3 else 4 * np.log2(self._sizes)
        noise = np.exp(rng.choice([0.02, 0.1, 0.25]) * rng.standard_normal(len(weights)))
        found = self._greedy(Rule(_rounded(weights), noise, 0 * noise, rng.random() < 0.6), to_beat)
        return found if found.cost < to_beat else None

    def layered_restart(self, rng: np.random.Generator, to_beat: float) -> Order | None:
        """Min-fill within each layer around a far corner."""
        corner = next(reversed(self._depths(int(rng.integers(len(self._sizes))))))
        depths, delay = self._depths(corner), np.zeros(len(self._sizes))
        delay[list(depths)] = list(depths.values())
        noise = np.exp(0.02 * rng.standard_normal(len(delay)))
        found = self._greedy(Rule(np.full(len(delay), 4), noise, 1e6 * delay, False), to_beat)
        return replace(found, swept=True) if found.cost < to_beat else None

    def descending(self, to_beat: float) -> Order | None:
        """From the highest number down, but first whatever adds no edge.

        It is not marked as swept: on chains, min-fill is worse for mini-buckets too.
        """
        delay = 1e9 * (self._variables.max() + 1 - self._variables)
        ones = np.ones_like(delay)
        found = self._greedy(Rule(_rounded(ones), ones, delay, False), to_beat)
        return found if found.cost < to_beat else None

    def sweep(self) -> Order:
        """Breadth first from a far corner. On a lattice min-fill does far worse than this."""
        count, met = len(self._sizes), dict[int, int]()
        for vertex in range(count):
            if vertex not in met:
                met |= self._depths(next(reversed(self._depths(vertex))))
        order, places = np.array(list(met)), np.empty(count, np.int64)
        places[order] = np.arange(count)
        # What is swept stays connected, so each clique is the whole front. A variable is on the
        # front from the turn of its first neighbour to its own.
        joins = places.copy()
        np.minimum.at(joins, self.neighbours.owners, places[self.neighbours.items])
        bits = np.log2(self._sizes)
        log_cliques = (np.bincount(joins, bits, count) - bits[order]).cumsum() + bits[order]
        width = int((np.bincount(joins, minlength=count) - 1).cumsum().max())
        entries = float(np.exp2(np.minimum(log_cliques, 199)).sum())
        variables, complete = tuple(self._variables[order].tolist()), log_cliques.max() < 199
        return Order(variables, tuple(log_cliques.tolist()), entries, width, bool(complete), True)

    @cached_property
    def _adjacent(self) -> list[tuple[int, ...]]:
        return self.neighbours.tuples()

    def _depths(self, source: int) -> dict[int, int]:
        """The distance to each vertex that can be reached, nearest first."""
        depths, queue, adjacent = {source: 0}, [source], self._adjacent
        for vertex in queue:
            for other in adjacent[vertex]:
                if other not in depths:
                    depths[other] = depths[vertex] + 1
                    queue.append(other)
        self.spent += _SECONDS_PER_LINK * len(self.neighbours.items) * len(queue) / len(adjacent)
        return depths

    def _greedy(self, rule: Rule, to_beat: float) -> Order:
        from bnsample.exact.ordering_kernel import greedy_order

        graph, limits = (*self.neighbours, self._sizes), (float(to_beat), self._work_limit)
        done, entries, width, work = greedy_order(graph, rule, limits, self._workspace)
        self.seconds_per_run = _SECONDS_PER_CALL + _SECONDS_PER_WORK * work
        self.spent += self.seconds_per_run
        if entries >= to_beat:
            return Order((), (), entries, width, complete=False)
        order, log_cliques = self._workspace.order, self._workspace.log_cliques
        if done < len(order):
            order[done:] = self._workspace.scores.argsort(kind="stable")[: len(order) - done]
        ordered, complete = tuple(self._variables[order].tolist()), done == len(order)
        return Order(ordered, tuple(log_cliques[:done].tolist()), entries, width, complete)


def _rounded(weights: Floats) -> Ints:
    return weights.round().astype(np.int64)
