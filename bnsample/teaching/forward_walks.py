"""Walks through rejection sampling, and normalized and ratio likelihood weighting."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bnsample.errors import QueryError
from bnsample.model import BayesianNetwork
from bnsample.rendering.blocks import Block, Heading
from bnsample.rendering.words import from_log, listed
from bnsample.teaching import tallies
from bnsample.teaching.draws import DEFAULT_SAMPLES, Draws, check_work
from bnsample.teaching.lesson import Lesson, is_set
from bnsample.teaching.plain import PlainSampler, Turn, ln, states_of
from bnsample.teaching.turns import row_read, scene, weight_as_ratio
from bnsample.teaching.walk import Instructions, Part, Scene, Walk, WeightedSample

_MOST_RUNS_SHOWN = 3
_CLAMP_RULE = (
    "A clamped variable takes no number. Its entry in its table multiplies the weight, which "
    "starts at 1."
)
_REJECTION_RULE = (
    "Every variable is drawn from its table, observed or not. A sample is rejected at its first "
    "state that disagrees with the evidence, and takes no more numbers. The rest are kept, with "
    "weight 1."
)


def likelihood_weighting(lesson: Lesson, shown: int) -> Walk:
    sampler, draws = _sampler(lesson), Draws(lesson)
    runs = draws.samples(sampler.likelihood_weighting, sampler.observed)
    samples, drawn = _weighted(runs), [v for v in sampler.order if v not in sampler.observed]
    rules = [*_interventions(lesson), *_mutilation(lesson, sampler)]
    rules += [*lesson.turn_rules(sampler.order), _CLAMP_RULE]
    parts: list[Part] = [Heading("The mutilated network"), *rules]
    for number in tallies.instructive(samples, shown):
        so_far = tallies.tally_so_far(lesson, samples[: number + 1])
        parts.append(_weighing(lesson, sampler, f"Sample {number + 1}", runs[number], [so_far]))
    ending, estimate = tallies.normalized_ending(lesson, tallies.tally_of(lesson, samples))
    parts += [*tallies.listing(lesson, samples, drawn), *draws.notes(), *ending]
    return Walk("Likelihood weighting", parts, samples, estimate, Instructions(rules, drawn))


def rejection(lesson: Lesson, shown: int) -> Walk:
    sampler, draws = _sampler(lesson), Draws(lesson)
    if not all(map(is_set, sampler.likelihoods.values())):
        raise QueryError("explain shows rejection for states and sets of states; use lw for this")
    runs = draws.samples(sampler.rejection, {v: sampler.observed[v] for v in sampler.intervened})
    samples, drawn = _weighted(runs), [v for v in sampler.order if v not in sampler.intervened]
    rules = [*_interventions(lesson), _REJECTION_RULE, *lesson.turn_rules(sampler.order)]
    parts: list[Part] = [*rules]
    for number in tallies.instructive(samples, shown):
        parts.append(_judging(lesson, sampler, f"Sample {number + 1}", runs[number]))
    ending, estimate = tallies.normalized_ending(lesson, tallies.tally_of(lesson, samples), "kept")
    parts += [*tallies.listing(lesson, samples, drawn), *draws.notes(), *ending]
    return Walk("Rejection sampling", parts, samples, estimate, Instructions(rules, drawn))


def ratio_weighting(lesson: Lesson, shown: int) -> Walk:
    if lesson.exercise.samples is not None:
        raise QueryError("ratio-lw makes several runs, so it takes no given samples; give uniforms")
    sampler, draws = _sampler(lesson), Draws(lesson)
    above, below = _run_lengths(lesson, sampler)
    check_work(lesson, below + above * len(lesson.cells))
    parts: list[Part] = [
        *_interventions(lesson),
        "P(y | e) is P(y, e) / P(e). Each of those is the mean weight of a run of its own.",
        *lesson.turn_rules(sampler.order),
        _CLAMP_RULE,
    ]

    def run(name: str, clamped: PlainSampler, count: int, stream: int) -> list[WeightedSample]:
        runs = draws.run(clamped.likelihood_weighting, count, stream, f"{name}'s sample")
        samples = _weighted(runs)
        if stream <= _MOST_RUNS_SHOWN:
            parts.extend([Heading(f"The run for {name}"), *_mutilation(lesson, clamped)])
            for i in tallies.instructive(samples, shown):
                parts.append(_weighing(lesson, clamped, f"Sample {i + 1} for {name}", runs[i], []))
            weights = listed((from_log(log) for _, log in samples), tallies.MOST_LISTED)
            total, mean = _log_mean(samples) + math.log(count), _log_mean(samples)
            parts.append(
                f"The weights are {weights}. Their mean is {from_log(total)} / {count:,} = "
                f"{from_log(mean)}."
            )
        return samples

    samples, log_above = run("P(e)", sampler, below, 0), []
    for stream, (variable, state) in enumerate(lesson.cells, 1):
        clamped = replace(sampler, observed={**sampler.observed, variable: state})
        name = f"P({lesson.named(variable, state)}, e)"
        clashes = sampler.observed.get(variable, state) != state
        log_above.append(-math.inf if clashes else _log_mean(run(name, clamped, above, stream)))

    parts += [*draws.notes(), Heading("The ratios")]
    if len(lesson.cells) > _MOST_RUNS_SHOWN:
        parts.append("The other states' runs go the same way.")
    title, log_below = "Ratio likelihood weighting", _log_mean(samples)
    if log_below == -math.inf:
        return Walk(title, [*parts, tallies.NO_WEIGHT], samples, None)
    rows = [[from_log(top), from_log(log_below), from_log(top - log_below)] for top in log_above]
    parts += [
        tallies.beside_exact(lesson, ["P(y, e)", "P(e)", "estimate"], rows),
        "The runs are independent, so a ratio can exceed 1, and a variable's ratios need not sum "
        "to 1.",
    ]
    return Walk(title, parts, samples, np.exp(np.array(log_above) - log_below))


def _sampler(lesson: Lesson) -> PlainSampler:
    given, network = lesson.given, lesson.given.model
    assert isinstance(network, BayesianNetwork), "the method must refuse a Markov network"
    order = lesson.exercise.ordered(lesson.visited, network.parents)
    return PlainSampler(network, order, given.observed, given.likelihoods, lesson.intervened)


def _weighted(runs: Sequence[Sequence[Turn]]) -> list[WeightedSample]:
    return [WeightedSample(states_of(turns), turns[-1].log_weight) for turns in runs]


def _log_mean(samples: Sequence[WeightedSample]) -> float:
    return float(np.logaddexp.reduce([log for _, log in samples])) - math.log(len(samples))


def _run_lengths(lesson: Lesson, sampler: PlainSampler) -> tuple[int, int]:
    """Of each numerator's run, and of the denominator's."""
    method: Any = lesson.method
    above, below = method.numerator_samples, method.denominator_samples
    asked = lesson.budget.samples
    if above and below and asked:
        raise QueryError("give samples, or numerator_samples and denominator_samples, not all")
    usual = DEFAULT_SAMPLES
    if (numbers := lesson.exercise.uniforms) is not None:
        free = len(sampler.order) - len(sampler.observed)
        runs = [v for v, state in lesson.cells if sampler.observed.get(v, state) == state]
        each = free + sum(free - (v not in sampler.observed) for v in runs)
        usual = max(1, len(numbers) // max(each, 1))
    other = asked or above or below or usual
    return int(above or other), int(below or other)


def _weighing(
    lesson: Lesson, sampler: PlainSampler, name: str, turns: Sequence[Turn], after: list[Block]
) -> Scene:
    sample, soft = states_of(turns), sampler.likelihoods

    def cells(position: int) -> list[str]:
        turn = turns[position]
        row = row_read(lesson, turn, sampler.network.parents[turn.variable], sample)
        weight = from_log(turn.log_weight)
        if turn.variable in soft:
            row += f"\nlikelihood {soft[turn.variable][turn.state]:.4g}"
        if turn.variable in sampler.observed or turn.variable in soft:
            before = turns[position - 1].log_weight if position else 0.0
            weight = f"{from_log(before)} x {turn.factor:.4g} = {weight}"
        return [row, weight]

    p = [ln(turn.row[turn.state]) for turn in turns]
    q = [0.0 if v in sampler.observed else log for v, log in zip(sample, p, strict=True)]
    p += [ln(soft[v][state]) for v, state in sample.items() if v in soft]
    check = weight_as_ratio(("network and likelihoods" if soft else "network", "mutilated"), p, q)
    title, header = f"{name}: weight {from_log(turns[-1].log_weight)}", ["table row", "weight"]
    return scene(lesson, title, turns, header, cells, [check, *after], sampler.observed)


def _judging(lesson: Lesson, sampler: PlainSampler, name: str, turns: Sequence[Turn]) -> Scene:
    sample, evidence, last = states_of(turns), lesson.conditions(), turns[-1]

    def cells(position: int) -> list[str]:
        turn = turns[position]
        judged = turn.variable in evidence and turn.variable not in sampler.intervened
        row = row_read(lesson, turn, sampler.network.parents[turn.variable], sample)
        return [row, ("agrees" if turn.factor else "reject") if judged else ""]

    if last.factor:
        title, reason = f"{name}: kept", "It agrees with all of the evidence."
    else:
        title = f"{name}: rejected"
        reason = (
            f"It is rejected because it has {lesson.named(last.variable, last.state)}, and the "
            f"evidence is {evidence[last.variable]}."
        )
    header = ["table row", "verdict"]
    return scene(lesson, title, turns, header, cells, [reason], sampler.intervened)


def _mutilation(lesson: Lesson, sampler: PlainSampler) -> list[str]:
    clamped = listed(lesson.named(v, state) for v, state in sampler.observed.items())
    cut = _edges_into(lesson, sampler.network, list(sampler.observed))
    words = [
        f"Clamped: {clamped}. In the mutilated network, Q, a clamped variable has no parents and "
        f"is certain of its state. Edges cut: {cut}."
        if clamped
        else "Nothing is clamped, so the mutilated network, Q, is the network itself."
    ]
    if soft := listed(map(lesson.labels.__getitem__, sampler.likelihoods)):
        words.append(
            f"The likelihood of the state of {soft} multiplies the weight. For a set of states, "
            "that is 1 inside the set and 0 outside."
        )
    return words


def _interventions(lesson: Lesson) -> list[str]:
    if not lesson.intervened or not isinstance(lesson.model, BayesianNetwork):
        return []
    forced = listed(lesson.conditions()[variable] for variable in lesson.intervened)
    return [
        f"{forced} changes the network itself: the state is certain, and costs no weight. "
        f"Edges removed: {_edges_into(lesson, lesson.model, lesson.intervened)}."
    ]


def _edges_into(lesson: Lesson, network: BayesianNetwork, variables: Sequence[str]) -> str:
    label = lesson.labels
    edges = (f"{label[p]} -> {label[v]}" for v in variables for p in network.parents[v])
    return listed(edges) or "none"
