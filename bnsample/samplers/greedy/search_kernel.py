"""Keeping every move's gain up to date, and the moves in order, as variables change.

A variable with K states has K − 1 moves, in the order of the states that they lead to. A move's key
is its gain in height, pushed away from 0 by a priority that is higher for earlier moves, and that
names the move. So the greedy step is the last key of the ranking, if that is positive, and ties go
to the first variable and state.

`f` is the value of the function where the objective is |f·P|, and None where it is P.
"""

import math
from typing import Any

from numpy import uint64

from bnsample.kernels import subroutine

_LN2 = math.log(2)
_MOST_LOG_RATIO = 50.0


@subroutine
def lift(f: float, scale: float, unit: int, grain: float) -> int:
    """The height of ln |f|. A zero lies just below the least value that is not."""
    return unit * int(math.log(max(abs(f) / grain, 0.5)) * (scale / unit))


@subroutine
def key_of(gain: int, move: int, unit: int) -> int:
    return gain + (unit - 1 - move) * ((gain > 0) - (gain < 0))


@subroutine
def move_of(key: int, unit: int) -> Any:
    return uint64(~abs(key) & (unit - 1))


@subroutine
def gain_of(key: int, rules: Any) -> Any:
    """The size of a key's change in the objective, as a logarithm."""
    return (abs(key) & -rules.unit) / rules.scale


@subroutine
def _replace(ranking: Any, old: int, new: int) -> None:
    """Replace a key in the sorted ranking. The searches do not branch, and the shifts vectorise."""
    source, target, width = 0, 0, len(ranking)
    while width > 1:
        half = width >> 1
        source += half * (ranking[uint64(source + half - 1)] < old)
        target += half * (ranking[uint64(target + half - 1)] < new)
        width -= half
    if new > old:
        target -= ranking[uint64(target)] >= new
        for rank in range(uint64(source), uint64(target)):
            ranking[rank] = ranking[rank + uint64(1)]
    else:
        for step in range(uint64(source - target)):
            rank = uint64(source) - step
            ranking[rank] = ranking[rank - uint64(1)]
    ranking[uint64(target)] = new


@subroutine
def ratio_of(log_ratio: float) -> float:
    return 1.0 if log_ratio == 0 else math.exp(min(log_ratio, _MOST_LOG_RATIO))


@subroutine
def refresh(graph: Any, search: Any, rules: Any, number: Any, f: Any) -> None:
    """Work out one variable's moves afresh, and put each in its place in the ranking."""
    moves, variable = search.moves, search.variables[number]
    first, end = variable.first_move, variable.end_move
    settled = True
    for m in range(first, end):
        move = moves[m]
        shift = int(m) - int(first) - variable.state
        shift += shift >= 0
        height, log_q, f_change = 0, 0.0, 0.0
        for t in range(variable.first_touch, variable.end_touch):
            row = search.rows[graph.touches[t].table]
            here = graph.entries[uint64(row)]
            there = graph.entries[uint64(row + shift * graph.touches[t].stride)]
            height += there.height - here.height
            log_q += there.log_q - here.log_q
            if f is not None:
                f_change += there.f - here.f
        move.shift, move.height, move.log_q, move.f = shift, height, log_q, f_change
        move.q_ratio = ratio_of(log_q)
        if f is not None:
            height += lift(f + f_change, rules.scale, rules.unit, rules.f_grain)
            height -= lift(f, rules.scale, rules.unit, rules.f_grain)
        settled &= height + (shift < 0) <= 0
        key = key_of(height, m, rules.unit)
        if key != move.key:
            _replace(search.ranking, move.key, key)
            move.key = key

    # A move's growth is what it adds to the log-mass of a subtree that has all greater losses.
    variable.settled = settled
    for m in range(first, end):
        mass = 1.0
        for other in range(first, end):
            mass += moves[other].q_ratio * (moves[other].key < moves[m].key)
        share = moves[m].q_ratio / mass
        moves[m].growth = settled * (_LN2 if share == 1 else math.log1p(share))

    variable.stale = True
    for n in range(variable.first_neighbour, variable.end_neighbour):
        search.variables[graph.neighbours[n].variable].stale = True


@subroutine
def shift_state(graph: Any, search: Any, number: Any, shift: int) -> tuple[float, float]:
    """Change a variable's state, and return the changes of ln P~ and of f."""
    variable = search.variables[number]
    variable.state += shift
    log_p, f = 0.0, 0.0
    for t in range(variable.first_touch, variable.end_touch):
        touch = graph.touches[t]
        here = graph.entries[uint64(search.rows[touch.table])]
        search.rows[touch.table] += shift * touch.stride
        there = graph.entries[uint64(search.rows[touch.table])]
        log_p += there.log_p - here.log_p
        f += there.f - here.f
    return log_p, f


@subroutine
def totals(graph: Any, search: Any) -> tuple[float, float]:
    """ln P~ and f where the search stands."""
    log_p, f = 0.0, 0.0
    for table in range(len(search.rows)):
        entry = graph.entries[uint64(search.rows[table])]
        log_p += entry.log_p
        f += entry.f
    return log_p, f
