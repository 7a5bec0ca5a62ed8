"""Gibbs sweeps over a block of particles, a variable at a time, so that every loop vectorises.

The target is exp(base + β · rest). Each particle's `rest` is kept up to date as it moves.
"""

import math
from typing import Any

import numpy as np
from numpy import uint32, uint64

from bnsample.exact.elimination_kernel import softmax
from bnsample.kernels import inlined, kernel, subroutine
from bnsample.kernels.exp_log import exp_into, log_into
from bnsample.samplers.forward_kernel import WORDS, advance, table_rows

# A spin's neighbours are padded to a multiple of this, and are read so many at a time.
NEIGHBOURS_AT_ONCE = 4
# Added to a finding's chance, so that its logarithm is finite. A last weight takes it out again.
LEAST_CHANCE = 1e-10
_ROUGHNESS = 1e-4
_ROUNDER = 1.5 * 2.0**52 + 1023


@inlined
def _rough_exp(x: float) -> Any:
    """exp(x) to a relative error under `_ROUGHNESS`, for x within ±700; beyond, as at ±700."""
    twos = max(min(x, 700.0), -700.0) * 1.4426950408889634
    rounded = twos + _ROUNDER
    r = (twos - (rounded - _ROUNDER)) * 0.6931471805599453
    power = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return power * (1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24)))))


@inlined
def uniform(word: Any) -> Any:
    """A number in [0, 1), from the high bits of a random word."""
    return uint64((word >> uint64(12)) | uint64(0x3FF0000000000000)).view(np.float64) - 1


@subroutine
def add_logits(logits: Any, values: Any, rows: Any, first: int, stride: int, shape: Any) -> None:
    """Add a table's entries to `logits[state, lane]`, flat, for a `shape` of (states, lanes)."""
    lanes = uint64(shape[1])
    for state in range(shape[0]):
        row, base = uint64(state) * lanes, uint64(first + state * stride)
        for i in range(lanes):
            logits[row + i] += values[base + rows[i]]


@subroutine
def pick(chosen: Any, masses: Any, sums: Any, words: Any, first_word: int, shape: Any) -> None:
    """For each lane, draw a state in proportion to `masses[state, lane]`. This uses `sums` up.

    It is the last possible state whose cumulative mass starts at or below a uniform number. A lane
    with no possible state keeps what `chosen` held.
    """
    lanes, used = uint64(shape[1]), uint64(first_word)
    for i in range(lanes):
        sums[i] *= uniform(words[used + i])
    for state in range(uint64(shape[0])):
        for i in range(lanes):
            mass, left = masses[state * lanes + i], sums[i]
            chosen[i] = np.float64(state) if (left >= 0) & (mass > 1e-300) else chosen[i]
            sums[i] = left - mass


@kernel
def sum_findings(sums: Any, states: Any, findings: Any) -> None:
    """Fill `sums[finding, sample]` with each finding's S."""
    graph, lanes = findings.graph, uint64(sums.shape[1])
    for finding in range(len(sums)):
        for i in range(lanes):
            sums[finding, i] = findings.constants[finding]
    for term in range(len(findings.owners)):
        owner, v = uint64(findings.owners[term]), uint64(graph.variables[term])
        for i in range(lanes):
            sums[owner, i] += graph.values[uint64(graph.starts[term]) + states[v, i]]


@subroutine
def _shift_findings(
    totals: Any, states: Any, v: Any, sign: float, findings: Any, span: Any
) -> None:
    """Add a variable's terms to its findings' S, or take them out, for a `span` of lanes."""
    graph, start, lanes = findings.graph, uint64(span[0]), uint64(span[1])
    for link in range(graph.edge_starts[v], graph.edge_starts[v + uint64(1)]):
        finding, first = uint64(findings.owners[graph.edges[link]]), graph.starts[graph.edges[link]]
        for state in range(graph.sizes[v]):
            term = sign * graph.values[first + state]
            for i in range(lanes if term else uint64(0)):
                totals[finding, start + i] += term * (states[v, start + i] == state)


@subroutine
def _add_findings(logits: Any, chances: Any, totals: Any, v: Any, findings: Any, span: Any) -> None:
    """Add the log-chances of a variable's findings, whose S must lack its terms, for each state."""
    graph, start, lanes = findings.graph, uint64(span[0]), uint64(span[1])
    for link in range(graph.edge_starts[v], graph.edge_starts[v + uint64(1)]):
        finding, first = uint64(findings.owners[graph.edges[link]]), graph.starts[graph.edges[link]]
        for state in range(graph.sizes[v]):
            term, row = graph.values[first + state], uint64(state) * lanes
            for i in range(lanes):
                chances[i] = min(totals[finding, start + i] + term, 0.0)
            exp_into(chances, span[1])
            for i in range(lanes):
                chances[i] = (1 + LEAST_CHANCE) - chances[i]
            log_into(chances, span[1])
            for i in range(lanes):
                logits[row + i] += chances[i]


@kernel
def sweep_block(
    states: Any, running: Any, beta: float, sweeps: int, graph: Any, layout: Any, scratch: Any
) -> None:
    """Advance some particles, which must all be possible, by some sweeps.

    `running` has each particle's `rest`, and the S of each of its findings.
    """
    rest, totals = running
    logits, own, tops, sums = scratch.logits, scratch.own, scratch.tops, scratch.sums
    words, rows, neighbours = scratch.words, scratch.rows, layout.neighbours
    used = WORDS
    for at in range(0, len(rest), len(rows)):
        count = min(len(rows), len(rest) - at)
        start, lanes = uint64(at), uint64(count)
        for _ in range(sweeps):
            for turn in range(len(layout.variables)):
                if used + count > WORDS:
                    advance(scratch.streams, words)
                    used = 0
                v, word = uint64(layout.variables[turn]), uint64(used)
                used += count
                if layout.is_spin[v]:
                    # Its log-odds are linear in its neighbours' states, and need no look-up.
                    field, base = layout.fields[v], layout.base_fields[v]
                    for i in range(lanes):
                        own[i] = field
                    first, last = layout.neighbour_starts[v], layout.neighbour_starts[v + uint64(1)]
                    for k in range(first, last, NEIGHBOURS_AT_ONCE):
                        a, b = uint64(neighbours[k]), uint64(neighbours[k + 1])
                        c, d = uint64(neighbours[k + 2]), uint64(neighbours[k + 3])
                        ja, jb = layout.couplings[k], layout.couplings[k + 1]
                        jc, jd = layout.couplings[k + 2], layout.couplings[k + 3]
                        for i in range(lanes):
                            own[i] += (ja * states[a, start + i] + jb * states[b, start + i]) + (
                                jc * states[c, start + i] + jd * states[d, start + i]
                            )
                    # The spin goes up if u · (1 + the odds against) < 1. A rough exponential
                    # nearly always settles that, and the exact one is taken where it does not.
                    close = 0
                    for i in range(lanes):
                        odds = _rough_exp(-base - beta * own[i])
                        logits[i] = uniform(words[word + i]) * (1 + odds)
                        close += abs(logits[i] - 1) < _ROUGHNESS
                    for i in range(lanes if close else uint64(0)):
                        if abs(logits[i] - 1) < _ROUGHNESS:
                            odds = math.exp(-base - beta * own[i])
                            logits[i] = uniform(words[word + i]) * (1 + odds)
                    for i in range(lanes):
                        new = logits[i] < 1
                        rest[start + i] += (np.float64(new) - states[v, start + i]) * own[i]
                        states[v, start + i] = new
                    continue

                shape = (graph.sizes[v], count)
                for i in range(uint64(shape[0] * count)):
                    logits[i] = own[i] = 0
                for link in range(graph.edge_starts[v], graph.edge_starts[v + uint64(1)]):
                    edge = graph.edges[link]
                    table, stride = graph.tables[edge], graph.strides[edge]
                    first, last = graph.scope_starts[table], graph.scope_starts[table + 1]
                    table_rows(rows, states, at, count, graph.sizes, graph.variables, first, last)
                    for i in range(lanes):
                        rows[i] -= uint32(states[v, start + i]) * uint32(stride)
                    into = logits if table < layout.base_tables else own
                    add_logits(into, graph.values, rows, graph.starts[table], stride, shape)
                if len(totals):
                    _shift_findings(totals, states, v, -1.0, layout.findings, (at, count))
                    _add_findings(own, sums, totals, v, layout.findings, (at, count))
                for i in range(uint64(shape[0] * count)):
                    logits[i] += beta * own[i]
                softmax(logits, tops, sums, shape[0], count, 1.0)
                for i in range(lanes):
                    tops[i] = states[v, start + i]
                pick(tops, logits, sums, words, used - count, shape)
                for i in range(lanes):
                    old, drawn = uint64(states[v, start + i]), uint64(np.int32(tops[i]))
                    rest[start + i] += own[drawn * lanes + i] - own[old * lanes + i]
                    states[v, start + i] = drawn
                if len(totals):
                    _shift_findings(totals, states, v, 1.0, layout.findings, (at, count))
