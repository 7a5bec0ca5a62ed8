"""A walk through one chain of Gibbs sampling."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from bnsample.errors import NoSamplesError, QueryError
from bnsample.model.network import Factor
from bnsample.rendering.blocks import Heading
from bnsample.rendering.words import from_log, listed, short
from bnsample.teaching import tallies
from bnsample.teaching.draws import Draws, check_agrees
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.plain import Turn, gibbs_sweep, log_entries, log_slice, state_at, states_of
from bnsample.teaching.turns import MOST_STATES_SHOWN, product, row_read, scene
from bnsample.teaching.walk import Instructions, Part, Scene, Walk, WeightedSample

_TRIES_AT_A_START = 200
_SWEEP_RULE = (
    "A sweep redraws each free variable in turn, given the latest states of all the others. For "
    "each of its states, multiply the entries of the tables that hold the variable, and divide by "
    "the sum of those products. Only the other variables of those tables, its Markov blanket, "
    "matter. The states after each sweep are a sample, with weight 1."
)
_DEPENDENT = (
    "A state's estimate is its share of the sweeps. Each sweep depends on the one before, so no "
    "interval is given here. A real run discards its first sweeps, and compares several chains."
)
_ZEROS = (
    "Some entries are 0, so a chain that changes one variable at a time may be unable to reach "
    "every possible sample. Its estimates would then stay wrong however long it ran."
)


def gibbs_sampling(lesson: Lesson, shown: int) -> Walk:
    target, observed, draws = lesson.target_tables(), lesson.given.observed, Draws(lesson)
    order = lesson.exercise.ordered([v for v in lesson.visited if v not in observed], {})
    if not order:
        raise QueryError("the targets and all that they depend on are observed: nothing is drawn")
    # A variable that is in no table is uniform.
    tables_of = {
        v: [table for table in target if v in table.scope]
        or [Factor((v,), np.zeros(len(lesson.model.states[v])))]
        for v in order
    }
    start = _start(lesson, order, target)
    sweeps = draws.run(
        partial(gibbs_sweep, tables_of, dict(start)), lesson.budget.samples, noun="sweep"
    )
    samples = [WeightedSample({**observed, **states_of(turns)}, 0.0) for turns in sweeps]
    first = listed((lesson.named(v, start[v]) for v in order), 40)
    rules = [_SWEEP_RULE, *lesson.turn_rules(order), f"The chain starts at {first}."]
    parts: list[Part] = [*rules]
    for number, turns in enumerate(sweeps[:shown]):
        before = samples[number - 1].states if number else start
        parts.append(_sweeping(lesson, f"Sweep {number + 1}", tables_of, before, turns))
    estimate = tallies.tally_of(lesson, samples).means
    rows = [[f"{p * len(samples):,.0f}", f"{p:.4g}"] for p in estimate]
    parts += [*tallies.listing(lesson, samples, order), *draws.notes(), Heading("The tally")]
    parts += [_DEPENDENT, tallies.beside_exact(lesson, ["sweeps", "estimate"], rows)]
    if any(table.values.min() == -np.inf for table in lesson.problem.conditioned()):
        parts.append(_ZEROS)
    return Walk("Gibbs sampling", parts, samples, estimate, Instructions(rules, order))


def _start(lesson: Lesson, free: Sequence[str], target: Sequence[Factor]) -> dict[str, int]:
    """The reader's, or one of positive probability from the seed."""
    observed, given = lesson.given.observed, lesson.exercise.samples
    if given is None:
        return _seeded_start(lesson, target)
    if len(given) > 1:
        raise QueryError(f"for gibbs, given is the chain's one start, not {len(given):,} samples")
    check_agrees(lesson, "the start", given[0], observed)
    if missing := [variable for variable in free if variable not in given[0]]:
        raise QueryError(
            f"the start has no state for {listed(missing)}; each free variable needs one"
        )
    start = {**observed, **given[0]}
    for table, log_entry in zip(target, log_entries(target, start), strict=True):
        if log_entry == -math.inf:
            zero = listed(lesson.named(v, start[v]) for v in table.scope)
            raise QueryError(
                f"the start has probability 0, since the entry for {zero} is 0. A chain has to "
                "start at a sample that is possible"
            )
    return start


def _seeded_start(lesson: Lesson, target: Sequence[Factor]) -> dict[str, int]:
    """Draw each variable from the tables that it completes, and begin again at a dead end."""
    rng, observed = lesson.budget.generator(1), lesson.given.observed
    place = {v: i for i, v in enumerate(lesson.visited) if v not in observed}
    completed: dict[str, list[Factor]] = {variable: [] for variable in place}
    for table in target:
        if free := [v for v in table.scope if v in place]:
            completed[max(free, key=place.__getitem__)].append(table)
    for _ in range(_TRIES_AT_A_START):
        start = dict(observed)
        for variable, tables in completed.items():
            flat = np.zeros(len(lesson.model.states[variable]))
            logs = sum((log_slice(table, variable, start) for table in tables), flat)
            if logs.max() == -np.inf:
                break
            start[variable] = state_at(rng.random(), np.exp(logs - logs.max()))
        else:
            if min(log_entries(target, start), default=0) > -math.inf:
                return start
    raise NoSamplesError(
        f"{_TRIES_AT_A_START} tries found no possible sample to start from; pass one as given"
    )


def _sweeping(
    lesson: Lesson,
    title: str,
    tables_of: Mapping[str, Sequence[Factor]],
    before: Mapping[str, int],
    turns: Sequence[Turn],
) -> Scene:
    def cells(position: int) -> list[str]:
        turn, sample = turns[position], {**before, **states_of(turns[:position])}
        tables, states = tables_of[turn.variable], lesson.model.states[turn.variable]
        entries = np.array([log_slice(table, turn.variable, sample) for table in tables]).T
        products = [
            f"{short(state)}: {product(logs)}" + f" = {from_log(logs.sum())}" * (len(logs) > 1)
            for state, logs in zip(states[:MOST_STATES_SHOWN], entries, strict=False)
        ]
        products += ["..."] * (len(states) > MOST_STATES_SHOWN)
        blanket = dict.fromkeys(v for table in tables for v in table.scope if v != turn.variable)
        return [row_read(lesson, turn, blanket, sample), "\n".join(products)]

    return scene(lesson, title, turns, ["distribution", "products"], cells, [], start=before)
