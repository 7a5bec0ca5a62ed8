"""Drawing each variable from the product of its mini-buckets, over many lanes at once."""

from typing import Any

import numpy as np
from numpy import uint64

from bnsample.exact.elimination_kernel import softmax
from bnsample.kernels import kernel, subroutine
from bnsample.kernels.exp_log import exp_into, log_into
from bnsample.samplers.block_gibbs_kernel import add_logits, pick
from bnsample.samplers.forward_kernel import advance, table_rows

# The ESS costs as much as a small bucket, so it is looked at after every few that were split.
_LOOK_EVERY = 2
_LANES_WATCHED = 16


@subroutine
def _is_uneven(log_weights: Any, weights: Any) -> bool:
    """Whether the ESS is under half of the particles."""
    top, total, squares = -1e300, 0.0, 0.0
    for i in range(len(log_weights)):
        top = max(top, log_weights[i])
    for at in range(0, len(log_weights), len(weights)):
        count = min(len(weights), len(log_weights) - at)
        for i in range(uint64(count)):
            weights[i] = log_weights[uint64(at) + i] - top
        exp_into(weights, count)
        for i in range(uint64(count)):
            total, squares = total + weights[i], squares + weights[i] * weights[i]
    return 2 * total * total <= len(log_weights) * squares


@kernel
def draw_backward(
    states: Any, weights: Any, end: int, pauses: bool, arena: Any, program: Any, scratch: Any
) -> int:
    """Draw the variables of the steps before `end`, last first, and weigh by the split buckets.

    `weights` has the log-weights, and an array that gets, at a split bucket's first step, the mean
    that it took off the first few. With `pauses`, the kernel stops once the weights are uneven.
    Returns the last step that it took.
    """
    log_weights, losses = weights
    logits, tops, sums, rows = scratch.logits, scratch.tops, scratch.sums, scratch.rows
    sizes, variables, scope_starts, splits = (
        program.sizes,
        program.variables,
        program.scope_starts,
        0,
    )
    while end:
        variable, begin = program.eliminated[end - 1], end - 1
        while begin and program.eliminated[begin - 1] == variable:
            begin -= 1
        split = end - begin > 1
        for at in range(0, len(log_weights), len(rows)):
            count = min(len(rows), len(log_weights) - at)
            start, lanes, shape = uint64(at), uint64(count), (sizes[variable], count)
            for i in range(uint64(shape[0] * count)):
                logits[i] = 0
            for step in range(begin, end):
                # The shifts of a bucket, each its mini-bucket's last input, cancel in the product.
                for k in range(program.input_starts[step], program.input_starts[step + 1] - split):
                    table, stride = program.inputs[k], 1
                    first, last = scope_starts[table] + 1, scope_starts[table + 1]
                    table_rows(rows, states, at, count, sizes, variables, first, last)
                    for axis in range(first, last):
                        stride *= sizes[variables[axis]]
                    add_logits(logits, arena, rows, program.bases[table], stride, shape)
            softmax(logits, tops, sums, shape[0], count, 1.0)
            if split:
                gains = scratch.own
                for i in range(lanes):
                    gains[i] = sums[i]
                log_into(gains, count)
                for step in range(begin, end):
                    message = program.messages[step]
                    first, last = scope_starts[message], scope_starts[message + 1]
                    table_rows(rows, states, at, count, sizes, variables, first, last)
                    for i in range(lanes):
                        # Only a lane that is already at a dead end can meet a message of 0.
                        gains[i] -= max(arena[uint64(program.bases[message]) + rows[i]], -1e200)
                for i in range(lanes):
                    log_weights[start + i] += gains[i] + tops[i]
                total, alive = 0.0, 0
                for i in range(uint64(min(count, _LANES_WATCHED) if at == 0 else 0)):
                    if log_weights[i] > -np.inf:
                        total, alive = total - gains[i] - tops[i], alive + 1
                losses[begin] += total / max(alive, 1)
            advance(scratch.streams, scratch.words)
            for i in range(lanes):
                tops[i] = 0
            pick(tops, logits, sums, scratch.words, 0, shape)
            for i in range(lanes):
                states[uint64(variable), start + i] = np.int32(tops[i])
        end, splits = begin, splits + split
        if pauses and split and splits % _LOOK_EVERY == 0 and _is_uneven(log_weights, sums):
            break
    return end
