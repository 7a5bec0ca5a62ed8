"""Reasons to doubt chains even where they agree: places that they cannot reach."""

import math
from itertools import cycle, islice

import numpy as np

from bnsample.arrays import Ints, Mask
from bnsample.problem import Problem
from bnsample.rendering.words import listed
from bnsample.runner.budget import Budget
from bnsample.samplers.chains.start import Support
from bnsample.samplers.chains.sweep import Sweep

_MOST_NAMED = 4
_MOST_FLOOD_ENTRIES = 2**26
# Forcing all rare states finds a mode that flips them together; forcing few keeps them apart.
_FORCED_SHARES = (1, 1 / 2, 1 / 4, 1 / 8)


def split_table(problem: Problem, support: Support) -> str | None:
    """Names a table whose positive entries are not all joined by changes of one variable."""
    for scope, values in support.with_zeros:
        positive = (values > -np.inf)[np.ix_(*map(support.of, scope))]
        if _is_split(positive):
            names = listed((problem.names[variable] for variable in scope), _MOST_NAMED)
            return (
                f"the chains cannot move freely: the zeros in the table over {names} split the "
                "assignments into parts that no change of one variable joins"
            )
    return None


def sticky_state(
    support: Support,
    sweep: Sweep,
    rare: Mask,
    end: Ints,
    trials: int,
    patience: int,
    budget: Budget,
) -> int | None:
    """A cell that the chains hardly visited, but that a chain stays in once it has been put there.

    A state's probability is the rate at which chains enter it, times how long they stay. Not
    entering it shows only that the rate is low. So copies of a chain's `end` are forced into the
    `rare` cells, held until the other variables have adapted, and let go for `patience` sweeps.
    """
    rng, firsts = budget.generator(0, 2), support.cell_starts[:-1]
    for share in islice(cycle(_FORCED_SHARES), trials if rare.any() else 0):
        preference = rng.random(len(rare))
        preference[firsts + end] += 1
        cells = rng.permutation(np.flatnonzero(rare))
        preference[cells[: math.ceil(share * len(cells))]] += 2
        state = support.search(
            preference, budget, lead=np.maximum.reduceat(preference, firsts) >= 2
        )
        if state is None:
            continue
        sweep.holding(rare[firsts + state]).shares(state, rng, patience // 2)
        sweep.shares(state, rng, patience)
        if (stuck := rare & (sweep.shares(state, rng, patience // 2) > 0.5)).any():
            return int(stuck.argmax())
    return None


def _is_split(positive: Mask) -> bool:
    reached = np.zeros_like(positive)
    reached.flat[positive.argmax()] = True
    total = np.count_nonzero(positive)
    for _ in range(max(2, _MOST_FLOOD_ENTRIES // positive.size)):
        before = np.count_nonzero(reached)
        for axis in range(positive.ndim):
            reached = positive & reached.any(axis=axis, keepdims=True)
        if np.count_nonzero(reached) in (before, total):
            return bool(np.count_nonzero(reached) < total)
    return False
