"""Weighted counts of states.

Several variables are packed into one code and counted together, so a sample costs one scattered
add for each pack. The pack's histogram is then folded into each variable's own.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy import uint32, uint64

from bnsample.arrays import Floats, Ints
from bnsample.kernels import kernel
from bnsample.kernels.exp_log import exp_into
from bnsample.problem.tables import Scope, aligned, flatten
from bnsample.samplers.forward_kernel import LANES, table_rows

TILE = 8 * LANES
# Neighbouring samples count into different copies, so that an add need not wait for the last.
COPIES = 4
_PACK_CELLS = 256


class Packs(NamedTuple):
    """Groups of variables, in packs of at most `most_cells` joint states.

    Pack p holds the groups from `pack_starts[p]`, and group g the variables from `scope_starts[g]`
    and the cells from `cell_starts[g]`.
    """

    sizes: Ints
    variables: Ints
    scope_starts: Ints
    pack_starts: Ints
    cell_starts: Ints
    most_cells: int

    @classmethod
    def of(cls, sizes: Sequence[int], groups: Sequence[Scope], cell_starts: Ints) -> Self:
        starts, packed, most = [0], 1, 1
        for group, cells in enumerate(np.diff(cell_starts).tolist()):
            if group and cells > 1 and packed * cells > _PACK_CELLS:
                starts.append(group)
                packed = 1
            packed *= cells
            most = max(most, packed)
        pack_starts = np.array([*starts, len(groups)], np.int64)
        return cls(np.array(sizes, np.int64), *flatten(groups), pack_starts, cell_starts, most)

    def sums(self, states: Ints, log_weights: Floats, shift: float) -> tuple[Floats, Floats]:
        """Σw and Σw² in each cell."""
        counts = np.zeros(self.cell_starts[-1], np.complex128)
        scratch = Scratch(
            histogram=aligned(self.most_cells * COPIES, np.complex128),
            weights=aligned(TILE, np.float64),
            pairs=aligned(TILE, np.complex128),
            rows=aligned(LANES, np.uint32),
        )
        count_states(counts, states, log_weights, shift, self, scratch)
        return counts.real, counts.imag


class Scratch(NamedTuple):
    histogram: Any
    weights: Floats
    pairs: Any
    rows: Ints


@kernel
def count_states(
    counts: Any, states: Any, log_weights: Any, shift: float, packs: Any, scratch: Any
) -> None:
    """Add each sample's w + w²i to its cell of each group: one instruction makes both sums."""
    sizes, variables, scope_starts, pack_starts, cell_starts, _ = packs
    histogram, weights, pairs, rows = scratch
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
