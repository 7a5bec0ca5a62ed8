"""Gibbs sweeps over a block of particles, at any temperature."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bnsample.arrays import Floats, Ints, Mask
from bnsample.problem import FlatTables
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.tables import aligned, offsets, ranges
from bnsample.samplers.block_gibbs_kernel import NEIGHBOURS_AT_ONCE, sweep_block
from bnsample.samplers.findings import Findings
from bnsample.samplers.forward_kernel import SEED_WORDS, WORDS

# The most logits in a block, so that they stay in the cache.
_BLOCK = 2**13
# Nominal nanoseconds for one particle: for a spin and for each of its neighbours; for a state of
# any other variable, for each table that a state reads, and for each axis of those tables.
_SPIN, _NEIGHBOUR, _STATE, _READ, _AXIS = 1.2, 0.07, 1.6, 0.5, 0.15
_FINDING = 2.0
# The overhead of a variable's turn is that of so many more particles.
_OVERHEAD_PARTICLES = 30


class LaneScratch(NamedTuple):
    """A kernel's workspace for drawing one variable over some lanes, and its random streams."""

    logits: Floats
    own: Floats
    tops: Floats
    sums: Floats
    rows: NDArray[np.uint32]
    words: NDArray[np.uint64]
    streams: NDArray[np.uint64]

    @classmethod
    def of(cls, most_states: int, rng: np.random.Generator) -> Self:
        lanes = max(1, min(WORDS, _BLOCK // most_states))
        floats = [aligned(lanes * rows, np.float64) for rows in (most_states, most_states, 1, 1)]
        streams = aligned(SEED_WORDS, np.uint64)
        streams[:] = rng.bit_generator.random_raw(SEED_WORDS)
        logits, own, tops, sums = floats
        rows, words = aligned(lanes, np.uint32), aligned(WORDS, np.uint64)
        return cls(logits, own, tops, sums, rows, words, streams)


class SweepLayout(NamedTuple):
    """The variables to update, and how many of the graph's first tables make up the base.

    A spin is a binary variable whose log-odds are `base_fields[v]` + β · (`fields[v]` + the sum of
    `couplings` times the states of `neighbours`, from `neighbour_starts[v]`).
    """

    variables: Ints
    base_tables: int
    is_spin: Mask
    base_fields: Floats
    fields: Floats
    neighbour_starts: Ints
    neighbours: Ints
    couplings: Floats
    findings: Findings


class BlockGibbs:
    """Redraws each of `variables` in turn, under the log-tables `base` + β · `rest`.

    Any `findings` count as part of the rest.
    """

    def __init__(
        self,
        sizes: Ints,
        variables: Ints,
        base: FlatTables,
        rest: FlatTables,
        findings: Findings | None = None,
    ) -> None:
        graph = self._graph = FactorGraph.of_flat(sizes, base.followed_by(rest))
        findings = findings or Findings.none(sizes)
        self._layout = _laid_out(graph, variables, len(base.starts) - 1, findings)
        self.most_states = int(sizes[variables].max(initial=1))
        degrees = np.diff(graph.edge_starts)
        axes = np.bincount(graph.variables, np.diff(graph.scope_starts)[graph.tables], len(sizes))
        spins = _SPIN + _NEIGHBOUR * np.diff(self._layout.neighbour_starts)
        others = sizes * (_STATE + _READ * degrees) + _AXIS * axes
        others = others + _FINDING * sizes * np.diff(findings.graph.edge_starts)
        self._nanoseconds = float(np.where(self._layout.is_spin, spins, others)[variables].sum())

    def seconds(self, particles: int) -> float:
        """The nominal time of one sweep."""
        return 1e-9 * self._nanoseconds * (particles + _OVERHEAD_PARTICLES)

    def scratch(self, rng: np.random.Generator) -> LaneScratch:
        return LaneScratch.of(self.most_states, rng)

    def sweep(
        self, states: Ints, rest: Floats, scratch: LaneScratch, beta: float = 1.0, sweeps: int = 1
    ) -> None:
        """Move the first `len(rest)` particles, and add to `rest` how much theirs has changed."""
        running = rest, self._layout.findings.sums(states, len(rest))
        sweep_block(states, running, float(beta), sweeps, self._graph, self._layout, scratch)


def _laid_out(
    graph: FactorGraph, variables: Ints, base_tables: int, findings: Findings
) -> SweepLayout:
    count, arities = len(graph.sizes), np.diff(graph.scope_starts)
    finite = np.minimum.reduceat(np.append(graph.values, 0), graph.starts[:-1]) > -np.inf
    in_base = np.arange(len(arities)) < base_tables
    linear = finite & (arities <= np.where(in_base, 1, 2)) & (np.diff(graph.starts) == 2**arities)
    linear[graph.tables[graph.sizes[graph.variables] != 2]] = False
    is_spin = (graph.sizes == 2) & (np.diff(findings.graph.edge_starts) == 0)
    is_spin[graph.variables[~linear[graph.tables]]] = False

    edges = graph.edges[is_spin[graph.variables[graph.edges]]]
    spins, tables, strides = graph.variables[edges], graph.tables[edges], graph.strides[edges]
    first = graph.starts[tables]
    gains = graph.values[first + strides] - graph.values[first]
    base_fields, fields = (
        np.bincount(spins, gains * part, count).astype(np.float64)
        for part in (in_base[tables], ~in_base[tables])
    )
    paired = arities[tables] == 2
    edges, first, strides = edges[paired], first[paired], strides[paired]
    degrees = np.bincount(spins[paired], minlength=count)
    starts = offsets(-(-degrees // NEIGHBOURS_AT_ONCE) * NEIGHBOURS_AT_ONCE)
    neighbours, couplings = np.arange(count).repeat(np.diff(starts)), np.zeros(starts[-1])
    slots = ranges(starts[:-1], degrees)
    neighbours[slots] = graph.variables[np.where(strides == 2, edges + 1, edges - 1)]
    couplings[slots] = graph.values[first + 3] - graph.values[first + 3 - strides] - gains[paired]
    return SweepLayout(
        variables,
        base_tables,
        is_spin,
        base_fields,
        fields,
        starts,
        neighbours,
        couplings,
        findings,
    )
