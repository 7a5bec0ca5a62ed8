"""Walks through importance sampling: from a proposal's tables, and by a method's own code."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from bnsample.api.sampling import sample as draw_samples
from bnsample.errors import QueryError
from bnsample.model.network import Factor
from bnsample.problem import Table
from bnsample.rendering.blocks import Block
from bnsample.rendering.words import from_log
from bnsample.teaching import tallies
from bnsample.teaching.draws import DEFAULT_SAMPLES, Draws, check_work
from bnsample.teaching.exercise import Exercise
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.plain import Turn, from_proposal, ln, log_entries, states_of
from bnsample.teaching.printed_tables import conditional_table
from bnsample.teaching.turns import row_read, scene, weight_as_ratio
from bnsample.teaching.walk import Instructions, Part, Scene, Walk, WeightedSample

_WEIGHT_RULE = (
    "A sample x is drawn from a proposal Q, with the evidence held fixed. Its weight is "
    "P(x) / Q(x), where P(x) is the product of its entries in all of the model's tables."
)
_PROPOSALS = {
    "uniform": "Q is uniform over the free variables.",
    "lw": "Q is the mutilated network.",
}


def importance_sampling(lesson: Lesson, shown: int) -> Walk:
    from bnsample.samplers.proposals import proposal_tables

    method: Any = lesson.method
    check_normalized(method.log_z)
    target, observed, draws = lesson.target_tables(), lesson.given.observed, Draws(lesson)
    proposal = in_order(lesson, proposal_tables(lesson.problem, method.proposal, lesson.budget))
    runs = draws.samples(partial(from_proposal, proposal, observed), observed)
    states = [{**observed, **states_of(turns)} for turns in runs]
    samples = [
        WeightedSample(x, math.fsum(log_entries(target, x)) - math.fsum(log_entries(proposal, x)))
        for x in states
    ]
    drawn = [scope[-1] for scope, _ in proposal]
    rules = [_WEIGHT_RULE, proposal_in_words(method.proposal), *lesson.turn_rules(drawn)]
    parts: list[Part] = [*rules]
    for number in tallies.instructive(samples, shown):
        x, log_weight = samples[number]
        ratio = weight_as_ratio(
            ("model", "proposal"), log_entries(target, x), log_entries(proposal, x)
        )
        after: list[Block] = [ratio, tallies.tally_so_far(lesson, samples[: number + 1])]
        title = f"Sample {number + 1}: weight {from_log(log_weight)}"
        parts.append(_proposing(lesson, title, proposal, runs[number], after))
    ending, estimate = tallies.normalized_ending(lesson, tallies.tally_of(lesson, samples))
    parts += [*tallies.listing(lesson, samples, drawn), *draws.notes(), *ending]
    own = [] if method.proposal in list(_PROPOSALS) else proposal
    tables = [b for s, logs in own for b in conditional_table(lesson.model, s, np.exp(logs), "Q")]
    task = Instructions([*rules, *tables], drawn)
    return Walk("Importance sampling", parts, samples, estimate, task)


def weighted_samples(lesson: Lesson, shown: int) -> Walk:
    """For any method that `sample` takes. It shows what comes out, and not how."""
    if lesson.exercise != Exercise():
        raise QueryError(
            f"{lesson.method.name} draws its samples by its own code, so it takes no uniforms, "
            "order or given; lw, rejection, is and gibbs do"
        )
    count, observed = lesson.budget.samples or DEFAULT_SAMPLES, lesson.given.observed
    check_work(lesson, count)
    frame = draw_samples(
        lesson.model, count, method=lesson.method, seed=lesson.budget.seed, **lesson.known
    )
    rows = zip(*(frame[v].cat.codes.tolist() for v in lesson.model.states), strict=True)
    samples = [
        WeightedSample(dict(zip(lesson.model.states, row, strict=True)), log_weight)
        for row, log_weight in zip(rows, frame["_log_weight"].tolist(), strict=True)
    ]
    tally = tallies.tally_of(lesson, samples)
    ending, estimate = tallies.normalized_ending(lesson, tally, independent=False)
    parts: list[Part] = [
        "The method draws and weighs its samples in its own way. Here is what it returned.",
        *tallies.listing(lesson, samples, [v for v in lesson.model.states if v not in observed]),
    ]
    return Walk("Weighted sampling", [*parts, *ending], samples, estimate)


def in_order(lesson: Lesson, tables: Sequence[Table]) -> list[Factor]:
    """A proposal's tables by name, in the reader's order if there is one."""
    named = {table.scope[-1]: table for table in lesson.by_name(tables)}
    if not named:
        raise QueryError("the targets and all that they depend on are observed: nothing is drawn")
    observed = lesson.given.observed
    parents = {v: [p for p in t.scope[:-1] if p not in observed] for v, t in named.items()}
    return [named[variable] for variable in lesson.exercise.ordered(list(named), parents)]


def proposal_in_words(proposal: object) -> str:
    if not isinstance(proposal, str):
        return "Q is the network that was given as the proposal."
    return _PROPOSALS.get(proposal, f"Q is the proposal {proposal}.")


def check_normalized(log_z: float | None) -> None:
    if log_z is not None:
        raise QueryError("explain shows the normalized estimate: leave log_z out")


def _proposing(
    lesson: Lesson, title: str, proposal: list[Factor], turns: list[Turn], after: list[Block]
) -> Scene:
    observed = lesson.given.observed
    sample = {**observed, **states_of(turns)}
    log_q = list(accumulate(ln(turn.row[turn.state]) for turn in turns))

    def cells(i: int) -> list[str]:
        return [row_read(lesson, turns[i], proposal[i].scope[:-1], sample), from_log(log_q[i])]

    return scene(lesson, title, turns, ["row of Q", "Q so far"], cells, after, observed, observed)
