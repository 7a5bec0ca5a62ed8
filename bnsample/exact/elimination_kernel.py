"""The passes over a clique, which is never stored: it is walked in blocks that fit the cache.

A block is `block[state, i]`, flat: every state of the eliminated variable, against a run of
`inner` consecutive entries of the message. Tables hold logarithms, so nothing underflows;
posteriors, on the way down, are plain probabilities.
"""

from typing import Any

import numpy as np
from numpy import uint64

from bnsample.kernels import kernel, subroutine
from bnsample.kernels.exp_log import exp_into, log_into

_BLOCK = 2048
_LARGEST_BLOCK = 2**17
_CONSTANT, _CONTIGUOUS, _SCATTERED = range(3)


@subroutine
def _shape(program: Any, step: int) -> tuple[int, int, int, int]:
    """The variable's states; a block's run; the number of blocks; the message axes outside one."""
    message = program.messages[step]
    first, last = program.scope_starts[message], program.scope_starts[message + 1]
    states, inner, blocks, outer_axes = program.sizes[program.eliminated[step]], 1, 1, 0
    for position in range(last - 1, first - 1, -1):
        size = program.sizes[program.variables[position]]
        if not outer_axes and states * inner * size <= (_LARGEST_BLOCK if inner < 32 else _BLOCK):
            inner *= size
        else:
            blocks *= size
            outer_axes += 1
    return states, inner, blocks, outer_axes


@subroutine
def _walks(program: Any, step: int, tables: Any) -> tuple[Any, Any]:
    """How to walk each table in step with the message.

    A row of `strides` has the table's base, its stride for a state, its kind of run, and its
    stride along each message axis. A row of `offsets` has its positions along a run.
    """
    _, inner, _, outer_axes = _shape(program, step)
    first = program.scope_starts[program.messages[step]]
    axes = program.scope_starts[program.messages[step] + 1] - first
    strides = np.empty((len(tables), 3 + axes), np.int64)
    offsets = np.empty((len(tables), inner), np.uint32)
    for t in range(len(tables)):
        position, stride, run = program.scope_starts[tables[t] + 1] - 1, 1, 1
        offsets[t, 0], strides[t, 2] = 0, _CONSTANT
        for axis in range(axes - 1, -1, -1):
            variable = program.variables[first + axis]
            size, present = program.sizes[variable], program.variables[position] == variable
            strides[t, 3 + axis] = stride if present else 0
            if present:
                position, stride = position - 1, stride * size
            if axis >= outer_axes:
                for i in range(run, run * size):
                    offsets[t, i] = offsets[t, i - run] + strides[t, 3 + axis]
                run *= size
                if stride > 1:
                    strides[t, 2] = _CONTIGUOUS if stride == run else _SCATTERED
        strides[t, 0], strides[t, 1] = program.bases[tables[t]], stride
    return strides, offsets


@subroutine
def _locate(
    places: Any, strides: Any, program: Any, step: int, outer_axes: int, number: int
) -> None:
    """Where block `number` starts in each table."""
    first = program.scope_starts[program.messages[step]]
    for t in range(len(strides)):
        places[t] = strides[t, 0]
    rest = uint64(number)
    for axis in range(outer_axes - 1, -1, -1):
        size = uint64(program.sizes[program.variables[first + axis]])
        digit, rest = np.int64(rest % size), rest // size
        for t in range(len(strides)):
            places[t] += digit * strides[t, 3 + axis]


@subroutine
def _gather(block: Any, arena: Any, places: Any, strides: Any, offsets: Any, states: int) -> None:
    """The sum of the tables over one block."""
    inner = uint64(offsets.shape[1])
    for i in range(len(block)):
        block[i] = 0
    for t in range(len(strides)):
        for state in range(states):
            row, at = uint64(state) * inner, uint64(places[t] + state * strides[t, 1])
            if strides[t, 2] == _CONSTANT:
                value = arena[at]
                for i in range(inner):
                    block[row + i] += value
            elif strides[t, 2] == _CONTIGUOUS:
                for i in range(inner):
                    block[row + i] += arena[at + i]
            else:
                for i in range(inner):
                    block[row + i] += arena[at + offsets[uint64(t), i]]


@subroutine
def _scatter(block: Any, arena: Any, places: Any, strides: Any, offsets: Any, states: int) -> None:
    """Add one block into each table."""
    inner = uint64(offsets.shape[1])
    for t in range(len(strides)):
        for state in range(states):
            row, at = uint64(state) * inner, uint64(places[t] + state * strides[t, 1])
            if strides[t, 2] == _CONSTANT:
                total = 0.0
                for i in range(inner):
                    total += block[row + i]
                arena[at] += total
            elif strides[t, 2] == _CONTIGUOUS:
                for i in range(inner):
                    arena[at + i] += block[row + i]
            else:
                for i in range(inner):
                    arena[at + offsets[uint64(t), i]] += block[row + i]


@subroutine
def _column_maxima(block: Any, maxima: Any, states: int) -> None:
    inner = uint64(len(maxima))
    for i in range(inner):
        maxima[i] = block[i]
    for state in range(uint64(1), uint64(states)):
        for i in range(inner):
            value, top = block[state * inner + i], maxima[i]
            maxima[i] = value if value > top else top


@subroutine
def _scatter_maxima(block: Any, arena: Any, place: int, stride: int, offsets: Any) -> None:
    """Raise the entries of one table to those of a block."""
    inner = uint64(len(offsets))
    for state in range(len(block) // len(offsets)):
        row, at = uint64(state) * inner, uint64(place + state * stride)
        for i in range(inner):
            arena[at + offsets[i]] = max(arena[at + offsets[i]], block[row + i])


@subroutine
def softmax(block: Any, tops: Any, sums: Any, states: int, run: int, weight: float) -> None:
    """Turn each column into exp((block − its top) / weight), and give the tops and the sums."""
    inner, power = uint64(run), 1 / weight
    for i in range(inner):
        # A finite floor, so that a column of -inf gives zeros and not NaN.
        tops[i], sums[i] = -1e300, 0
    for state in range(uint64(states)):
        for i in range(inner):
            value, top = block[state * inner + i], tops[i]
            tops[i] = value if value > top else top
    for state in range(uint64(states)):
        for i in range(inner):
            block[state * inner + i] = (block[state * inner + i] - tops[i]) * power
    exp_into(block, states * run)
    for state in range(uint64(states)):
        for i in range(inner):
            sums[i] += block[state * inner + i]


@kernel
def eliminate(
    arena: Any, program: Any, first: int, last: int, part: int, parts: int, downward: bool
) -> None:
    """Run a share of each of some steps.

    Upward, a step writes its message, (Σ exp(inputs / weight))^weight, which at weight 0 is the
    maximum. Downward, it multiplies its conditional by the posterior over the message's scope, and
    adds that into its outputs.
    """
    for turn in range(first, last):
        step = first + last - 1 - turn if downward else turn
        if downward and program.posteriors[step] < 0:
            continue
        states, inner, blocks, outer_axes = _shape(program, step)
        inputs = program.inputs[program.input_starts[step] : program.input_starts[step + 1]]
        written = program.output_starts[step + 1 if downward else step]
        outputs = program.outputs[program.output_starts[step] : written]
        strides, offsets = _walks(program, step, inputs)
        out_strides, out_offsets = _walks(program, step, outputs)
        places = np.empty(len(inputs) + len(outputs), np.int64)
        block, tops, sums = np.empty(states * inner), np.empty(inner), np.empty(inner)
        weight, run = program.weights[step], uint64(inner)
        own = program.bases[program.posteriors[step] if downward else program.messages[step]]
        for t in range(len(outputs) if part == 0 else 0):
            for i in range(uint64(states * out_strides[t, 1])):
                arena[uint64(out_strides[t, 0]) + i] = 0

        for number in range(blocks * part // parts, blocks * (part + 1) // parts):
            at = uint64(own + number * inner)
            _locate(places, strides, program, step, outer_axes, number)
            _gather(block, arena, places, strides, offsets, states)
            if weight == 0:
                _column_maxima(block, arena[at : at + run], states)
                continue
            softmax(block, tops, sums, states, inner, weight)
            if not downward:
                log_into(sums, inner)
                for i in range(run):
                    arena[at + i] = tops[i] + weight * sums[i]
                continue
            for i in range(run):
                # A sum is 0, or at least 1. Dropping the faintest avoids slow subnormal floats.
                mass = arena[at + i]
                sums[i] = mass / max(sums[i], 1.0) if mass > 1e-300 else 0.0
            for state in range(uint64(states)):
                for i in range(run):
                    block[state * run + i] *= sums[i]
            _locate(places, out_strides, program, step, outer_axes, number)
            _scatter(block, arena, places, out_strides, out_offsets, states)


@kernel
def shared_marginal(arena: Any, program: Any, step: int) -> None:
    """Write into a mini-bucket's shift table its marginal, up to a constant factor.

    An entry is 0 only if it is truly impossible, since the other mini-buckets will rule it out.
    At weight 0 it is the max-marginal, as a logarithm.
    """
    states, inner, blocks, outer_axes = _shape(program, step)
    last = program.input_starts[step + 1] - 1
    strides, offsets = _walks(program, step, program.inputs[program.input_starts[step] : last])
    out_strides, out_offsets = _walks(program, step, program.inputs[last : last + 1])
    places, block = np.empty(len(strides) + 1, np.int64), np.empty(states * inner)
    marginal = arena[out_strides[0, 0] : out_strides[0, 0] + states * out_strides[0, 1]]
    weight = program.weights[step]
    power, scale = 1 / weight, -1e300
    for i in range(len(marginal)):
        marginal[i] = 0 if weight else -np.inf
    for number in range(blocks):
        _locate(places, strides, program, step, outer_axes, number)
        _gather(block, arena, places, strides, offsets, states)
        _locate(places, out_strides, program, step, outer_axes, number)
        if weight == 0:
            _scatter_maxima(block, arena, places[0], out_strides[0, 1], out_offsets[0])
            continue
        above = 0
        for i in range(len(block)):
            above += (block[i] - scale) * power > 200
        if above:
            top = scale
            for i in range(len(block)):
                top = max(top, block[i])
            shrink, scale = np.exp((scale - top) * power), top
            for i in range(len(marginal)):
                marginal[i] = max(marginal[i] * shrink, 1e-300) if marginal[i] else 0.0
        for i in range(len(block)):
            value = block[i]
            block[i] = max((value - scale) * power, -690.0) if value > -np.inf else value
        exp_into(block, len(block))
        _scatter(block, arena, places, out_strides, out_offsets, states)


@kernel
def match_marginals(arena: Any, program: Any, first: int, last: int) -> None:
    """Turn the marginals of one bucket's mini-buckets into shifts that make them all equal.

    The shifts sum to 0, so the product of the tables does not change.
    """
    table = program.inputs[program.input_starts[first + 1] - 1]
    entries = 1
    for position in range(program.scope_starts[table], program.scope_starts[table + 1]):
        entries *= program.sizes[program.variables[position]]
    mean, weight = np.empty(entries), program.weights[first]
    for i in range(entries):
        mean[i] = 0
    for step in range(first, last):
        shift = arena[program.bases[program.inputs[program.input_starts[step + 1] - 1]] :]
        log_into(shift, entries if weight else 0)
        for i in range(entries):
            mean[i] += shift[i] / (last - first)
    for step in range(first, last):
        shift = arena[program.bases[program.inputs[program.input_starts[step + 1] - 1]] :]
        for i in range(entries):
            own = shift[i] if mean[i] > -np.inf else 0.0
            shift[i] = (weight if weight else 1.0) * (mean[i] - own)


@kernel
def match_and_eliminate(arena: Any, program: Any, first: int, last: int) -> None:
    """The upward pass over some whole buckets, of which any may be split."""
    # Plain constants would have numba compile `eliminate` a second time, for their values.
    upward: Any = (np.int64(0), np.int64(1), np.bool_(False))
    while first < last:
        stop = first + 1
        while stop < last and program.eliminated[stop] == program.eliminated[first]:
            stop += 1
        if stop > first + 1:
            for step in range(first, stop):
                shared_marginal(arena, program, step)
            match_marginals(arena, program, first, stop)
        eliminate(arena, program, first, stop, upward[0], upward[1], upward[2])
        first = stop
