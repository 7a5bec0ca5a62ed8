"""Generalised arc consistency on the zeros of some tables."""

from typing import Any

from bnsample.kernels import kernel

# Any number of sweeps is sound. Alternating directions, real models settle in a handful.
_MOST_SWEEPS = 64


@kernel
def strike_states(
    alive: Any,
    state_starts: Any,
    possible: Any,
    starts: Any,
    variables: Any,
    scope_starts: Any,
    supported: Any,
    changed_in: Any,
    digits: Any,
) -> None:
    """Clear `alive` for each state that some table rules out, given the states still alive."""
    tables = len(starts) - 1
    for sweep in range(_MOST_SWEEPS):
        settled = True
        for turn in range(tables):
            table = turn if sweep % 2 else tables - 1 - turn
            first, arity = scope_starts[table], scope_starts[table + 1] - scope_starts[table]
            stale = False
            for axis in range(arity):
                variable = variables[first + axis]
                stale |= changed_in[variable] >= sweep - 1
                digits[axis] = state_starts[variable]
                for state in range(state_starts[variable], state_starts[variable + 1]):
                    supported[state] = False
            if not stale:
                continue
            for entry in range(starts[table], starts[table + 1]):
                usable = possible[entry]
                for axis in range(arity):
                    usable &= alive[digits[axis]]
                for axis in range(arity):
                    supported[digits[axis]] |= usable
                for axis in range(arity - 1, -1, -1):
                    digits[axis] += 1
                    if digits[axis] < state_starts[variables[first + axis] + 1]:
                        break
                    digits[axis] = state_starts[variables[first + axis]]
            for axis in range(arity):
                variable = variables[first + axis]
                for state in range(state_starts[variable], state_starts[variable + 1]):
                    if alive[state] and not supported[state]:
                        alive[state] = settled = False
                        changed_in[variable] = sweep
        if settled:
            return
