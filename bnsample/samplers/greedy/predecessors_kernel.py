"""Finding the neighbours whose greedy step leads here, in one pass over the ranking.

A losing move leads to a predecessor if, from there, no move beats the way back. Moves of variables
outside the Markov blanket gain the same there as here, so the top of the ranking speaks for them.
Those inside it are worked out by `_probe`, whose answer keeps until something nearby changes.
"""

import math
from typing import Any

from numpy import uint32, uint64

from bnsample.kernels import exp_into, subroutine
from bnsample.samplers.greedy.search_kernel import gain_of, key_of, lift, move_of, ratio_of

# What a predecessor p claims of a point y: nothing, its objective over y's, or its subtree's
# estimated mass under the proposal, over y's own.
NO_CLAIMS, OBJECTIVE_CLAIMS, SUBTREE_CLAIMS = range(3)


@subroutine
def _probe(graph: Any, search: Any, rules: Any, move: Any, f: Any) -> bool:
    """Whether no neighbour's move beats the way back after `move`.

    If so, set its correction: how the log-mass of the subtree differs from the sum of the growths
    ranked before it, which miss the change to the neighbours and include the variable's own.
    """
    moves, entries, variable = search.moves, graph.entries, search.variables[move.variable]
    ratio, correction = 1.0, 0.0
    for n in range(variable.first_neighbour, variable.end_neighbour):
        neighbour = graph.neighbours[n]
        other = search.variables[neighbour.variable]
        mass, settled = 1.0, True
        for m in range(other.first_move, other.end_move):
            rival = moves[m]
            height, log_q, f_change = rival.height, rival.log_q, rival.f
            for position in range(neighbour.first_link, neighbour.end_link):
                link = graph.links[position]
                row, across = search.rows[link.table], rival.shift * link.other_stride
                moved = row + move.shift * link.own_stride
                a, b = entries[uint64(row)], entries[uint64(row + across)]
                c, d = entries[uint64(moved)], entries[uint64(moved + across)]
                height += (d.height - c.height) - (b.height - a.height)
                log_q += (d.log_q - c.log_q) - (b.log_q - a.log_q)
                if f is not None:
                    f_change += (d.f - c.f) - (b.f - a.f)
            if f is not None:
                height += lift(f + move.f + f_change, rules.scale, rules.unit, rules.f_grain)
                height -= lift(f + move.f, rules.scale, rules.unit, rules.f_grain)
            key = key_of(height, m, rules.unit)
            if key > -move.key:
                return False
            settled &= height + (rival.shift < 0) <= 0
            mass += ratio_of(log_q) * (key < move.key)
            correction -= rival.growth * (rival.key < move.key)
        ratio *= mass if settled else 1.0
        if ratio > 1e200:
            ratio, correction = 1.0, correction + math.log(ratio)
    for m in range(variable.first_move, variable.end_move):
        correction -= moves[m].growth * (moves[m].key < move.key)
    move.correction = correction + math.log(ratio)
    return True


@subroutine
def _beaten_from_afar(graph: Any, search: Any, rules: Any, move: Any) -> bool:
    """Whether a variable outside the move's blanket has a gain above the move's loss."""
    variable = search.variables[move.variable]
    for n in range(variable.first_neighbour, variable.end_neighbour):
        search.variables[graph.neighbours[n].variable].beside_tested = move.variable
    rank = len(search.ranking) - 1
    while search.ranking[rank] > -move.key:
        rival = search.moves[move_of(search.ranking[rank], rules.unit)]
        if search.variables[rival.variable].beside_tested != move.variable:
            return True
        rank -= 1
    return False


@subroutine
def survey(graph: Any, search: Any, rules: Any, point: Any, way_back: int, f: Any) -> None:
    """Fill in a point's branching and claims. The move `way_back` undoes the step to it."""
    moves, ranking, variables, claims = (
        search.moves,
        search.ranking,
        search.variables,
        search.claims,
    )
    point.branching, point.log_claim = 0, 0.0
    point.log_claims = point.log_largest_claim = -math.inf
    best_key, climber = ranking[-1] if len(ranking) else 0, uint32(0)
    if best_key > 0:
        climber = moves[move_of(best_key, rules.unit)].variable
        for n in range(variables[climber].first_neighbour, variables[climber].end_neighbour):
            variables[graph.neighbours[n].variable].beside_best = climber

    count, log_mass, largest = 0, 0.0, -math.inf
    for rank in range(len(ranking)):
        if ranking[rank] >= 0:
            break
        number = move_of(ranking[rank], rules.unit)
        move = moves[number]
        variable = variables[move.variable]
        log_mass += move.growth
        if best_key > -move.key and (
            variable.beside_best != climber or _beaten_from_afar(graph, search, rules, move)
        ):
            continue
        if variable.stale:
            variable.stale = False
            for m in range(variable.first_move, variable.end_move):
                own = moves[m]
                drawable = variable.settled and -rules.wall < own.key < 0
                own.leads_back = drawable and _probe(graph, search, rules, own, f)
        if move.leads_back:
            if rules.claims == SUBTREE_CLAIMS:
                claim = move.log_q + rules.damping * (log_mass - move.growth + move.correction)
            else:
                claim = -gain_of(move.key, rules)
            claims[uint64(count)], largest = claim, max(largest, claim)
            count += 1
            if number == uint64(way_back):
                point.log_claim = claim

    point.branching = count
    if count and rules.claims != NO_CLAIMS:
        for i in range(uint64(count)):
            claims[i] -= largest
        exp_into(claims, count)
        total = 0.0
        for i in range(uint64(count)):
            total += claims[i]
        point.log_claims, point.log_largest_claim = largest + math.log(total), largest
