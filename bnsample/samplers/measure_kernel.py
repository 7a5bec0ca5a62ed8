"""Weighted counts of states.

Several variables are packed into one code and counted together, so a sample costs one scattered
add for each pack. The pack's histogram is then folded into each variable's own.
"""

from typing import Any

from numpy import uint32, uint64

from bnsample.kernels import exp_into, kernel
from bnsample.samplers.forward_kernel import LANES, table_rows

TILE = 8 * LANES
# Neighbouring samples count into different copies, so that an add need not wait for the last.
COPIES = 4


@kernel
def count_states(
    counts: Any,
    states: Any,
    log_weights: Any,
    shift: float,
    sizes: Any,
    variables: Any,
    scope_starts: Any,
    pack_starts: Any,
    cell_starts: Any,
    histogram: Any,
    weights: Any,
    pairs: Any,
    rows: Any,
) -> None:
    """Add each sample's w + w²i to `counts` at its cell of each group.

    Pack p holds the groups from `pack_starts[p]`, and group g the variables from `scope_starts[g]`
    and the cells from `cell_starts[g]`. A complex add is one instruction for both sums.
    """
    for tile in range(0, len(log_weights), TILE):
        length = min(TILE, len(log_weights) - tile)
        for i in range(uint64(length)):
            weights[i] = log_weights[uint64(tile) + i] - shift
        exp_into(weights, length)
        for i in range(length):
            pairs[i] = complex(weights[i], weights[i] * weights[i])

        for pack in range(len(pack_starts) - 1):
            first, last = scope_starts[pack_starts[pack]], scope_starts[pack_starts[pack + 1]]
            cells = 1
            for position in range(first, last):
                cells *= sizes[variables[position]]
            for cell in range(cells * COPIES):
                histogram[cell] = 0
            for at in range(0, length, LANES):
                start, lanes = uint64(at), min(LANES, length - at)
                table_rows(rows, states, tile + at, lanes, sizes, variables, first, last)
                for i in range(uint32(lanes)):
                    rows[i] = rows[i] * uint32(COPIES) + (i & uint32(COPIES - 1))
                for i in range(uint64(lanes)):
                    histogram[rows[i]] += pairs[start + i]

            for cell in range(cells):
                total = 0j
                for copy in range(COPIES):
                    total += histogram[uint64(cell * COPIES + copy)]
                histogram[cell] = total
            for group in range(pack_starts[pack + 1] - 1, pack_starts[pack] - 1, -1):
                base, size = cell_starts[group], cell_starts[group + 1] - cell_starts[group]
                cells //= size
                for cell in range(cells):
                    total = 0j
                    for state in range(size):
                        entry = histogram[uint64(cell * size + state)]
                        counts[uint64(base + state)] += entry
                        total += entry
                    histogram[cell] = total
