"""Finding an assignment of positive probability, by keeping the tables arc consistent.

`allowed` has a cell for each state of each variable. `trail` lists the cells that were struck
out, so that a choice can be taken back, and `progress` holds its length and the steps taken.
"""

from typing import Any

import numpy as np

from bnsample.kernels import kernel, subroutine

TRAIL, STEPS = 0, 1
FOUND = -1


@subroutine
def _mark_supported(table: int, tables: Any, allowed: Any, supported: Any, digits: Any) -> int:
    """Mark the states in the table's positive entries of allowed states. Returns the steps."""
    values, starts, variables, scope_starts, cell_starts, _, _ = tables
    first, last = scope_starts[table], scope_starts[table + 1] - 1
    position, place, steps = first, 0, 0
    digits[first] = -1
    while position >= first:
        steps += 1
        cells = cell_starts[variables[position]]
        size = cell_starts[variables[position] + 1] - cells
        digits[position] += 1
        if digits[position] == size:
            position -= 1
            if position >= first:
                v = variables[position]
                place //= cell_starts[v + 1] - cell_starts[v]
        elif not allowed[cells + digits[position]]:
            continue
        elif position < last:
            place = place * size + digits[position]
            position += 1
            digits[position] = -1
        elif values[starts[table] + place * size + digits[position]] > -np.inf:
            for other in range(first, last + 1):
                supported[cell_starts[variables[other]] + digits[other]] = True
    return steps


@subroutine
def _propagate(changed: int, tables: Any, allowed: Any, scratch: Any) -> bool:
    """Strike out what a change to a variable leaves without support. False at a contradiction."""
    _, _, variables, scope_starts, cell_starts, touching, touching_starts = tables
    trail, progress, supported, digits, stack, stacked = scratch
    stack[0], depth, consistent = changed, 1, True
    while depth:
        depth -= 1
        source = stack[depth]
        stacked[source] = False
        for link in range(touching_starts[source], touching_starts[source + 1]):
            if not consistent:
                break
            table = touching[link]
            progress[STEPS] += _mark_supported(table, tables, allowed, supported, digits)
            for position in range(scope_starts[table], scope_starts[table + 1]):
                v, left = variables[position], 0
                for cell in range(cell_starts[v], cell_starts[v + 1]):
                    left += supported[cell]
                    if allowed[cell] and not supported[cell]:
                        allowed[cell] = False
                        trail[progress[TRAIL]] = cell
                        progress[TRAIL] += 1
                        if not stacked[v]:
                            stack[depth], stacked[v] = v, True
                            depth += 1
                    supported[cell] = False
                consistent = consistent and left > 0
    return consistent


@kernel
def narrow(order: Any, choose: bool, liking: Any, tables: Any, allowed: Any, scratch: Any) -> int:
    """Strike out unsupported states; with `choose`, leave each variable its best-liked one.

    Returns FOUND, or the place in `order` of the variable at which no state was left.
    """
    cell_starts, trail, progress = tables[4], scratch[0], scratch[1]
    for place in range(len(order)):
        v = order[place]
        if not choose and not _propagate(v, tables, allowed, scratch):
            return place
        changed = False
        while choose:
            mark, best = progress[TRAIL], -1
            for cell in range(cell_starts[v], cell_starts[v + 1]):
                if allowed[cell] and (best < 0 or liking[cell] > liking[best]):
                    best = cell
            if best < 0:
                return place
            for cell in range(cell_starts[v], cell_starts[v + 1]):
                if allowed[cell] and cell != best:
                    allowed[cell] = False
                    trail[progress[TRAIL]] = cell
                    progress[TRAIL] += 1
            changed = changed or progress[TRAIL] > mark
            if not changed or _propagate(v, tables, allowed, scratch):
                break
            for struck in range(mark, progress[TRAIL]):
                allowed[trail[struck]] = True
            progress[TRAIL], allowed[best] = mark, False
    return FOUND
