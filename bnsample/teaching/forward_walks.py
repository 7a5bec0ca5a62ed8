"""Walks through rejection sampling, and normalized and ratio likelihood weighting."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bnsample.errors import QueryError, TooLargeError
from bnsample.estimates.tally import Tally
from bnsample.model import BayesianNetwork
from bnsample.rendering.blocks import Block, Heading, table
from bnsample.rendering.words import from_log, listed, short
from bnsample.teaching.lesson import Lesson, is_set
from bnsample.teaching.plain import Draw, PlainSampler, Step, drawing_from
from bnsample.teaching.steps import shown_steps, states_of, step_table, weight_as_ratio
from bnsample.teaching.tallies import NO_WEIGHT, Walk, beside_exact, indicators, normalized_ending

# Samples times the states of the variables that each visits.
MOST_ENTRIES = 1_000_000
_MOST_LISTED = 20
_MOST_COLUMNS = 5
_MOST_RUNS_SHOWN = 3

Sample = list[Step]


def likelihood_weighting(lesson: Lesson, count: int, shown: int) -> Walk:
    sampler = lesson.sampler
    _check_work(lesson, count)
    samples = run(lesson, sampler.likelihood_weighting, count)
    ending = normalized_ending(lesson, tally_of(lesson, samples))
    blocks = [
        Heading("The mutilated network"),
        *_interventions(lesson),
        *mutilation(lesson, sampler),
        *_order(lesson),
        *_worked(lesson, sampler, samples, shown),
        *_listing(lesson, samples),
    ]
    return Walk(blocks + ending.blocks, ending.estimate)


def rejection(lesson: Lesson, count: int, shown: int) -> Walk:
    sampler = lesson.sampler
    if not all(map(is_set, sampler.likelihoods.values())):
        raise QueryError("explain shows rejection for states and sets of states; use lw for this")
    _check_work(lesson, count)
    samples = run(lesson, sampler.rejection, count)
    blocks: list[Block] = [
        *_interventions(lesson),
        "Every variable is drawn from its table, observed or not. A sample is rejected at its "
        "first state that disagrees with the evidence. The rest are kept, with weight 1.",
        *_order(lesson),
    ]
    for number in _instructive(samples, shown):
        steps = samples[number]
        blocks.append(Heading(f"Sample {number + 1}: {'kept' if steps[-1].factor else 'rejected'}"))
        blocks += [step_table(lesson, sampler, steps, rejecting=True), *_skipped(lesson, steps)]
    ending = normalized_ending(lesson, tally_of(lesson, samples), "kept")
    return Walk([*blocks, *_listing(lesson, samples), *ending.blocks], ending.estimate)


def ratio_weighting(lesson: Lesson, above: int, below: int, shown: int) -> Walk:
    """`above` samples for each numerator, and `below` for the denominator that they share."""
    sampler = lesson.sampler
    _check_work(lesson, below + above * len(lesson.cells))
    blocks: list[Block] = [
        *_interventions(lesson),
        "P(y | e) is P(y, e) / P(e). Each of those is the mean weight of a run of its own.",
        *_order(lesson),
    ]

    def mean_weight(title: str, clamped: PlainSampler, count: int, stream: int) -> float:
        samples = run(lesson, clamped.likelihood_weighting, count, stream)
        log_weights = [steps[-1].log_weight for steps in samples]
        log_sum = float(np.logaddexp.reduce(log_weights))
        if stream <= _MOST_RUNS_SHOWN:
            blocks.extend([Heading(title), *mutilation(lesson, clamped)])
            blocks.extend(_worked(lesson, clamped, samples, shown, headings=False))
            blocks.append(
                f"The weights are {listed(map(from_log, log_weights), _MOST_LISTED)}. Their mean "
                f"is {from_log(log_sum)} / {count:,} = {from_log(log_sum - math.log(count))}."
            )
        return log_sum - math.log(count)

    log_below, log_above = mean_weight("The denominator's run: P(e)", sampler, below, 0), []
    for stream, (variable, state) in enumerate(lesson.cells, 1):
        clamped = replace(sampler, observed={**sampler.observed, variable: state})
        title = f"A numerator's run: P({lesson.named(variable, state)}, e)"
        clashes = sampler.observed.get(variable, state) != state
        log_above.append(-math.inf if clashes else mean_weight(title, clamped, above, stream))

    blocks.append(Heading("The ratios"))
    if len(lesson.cells) > _MOST_RUNS_SHOWN:
        blocks.append("The other states' runs go the same way.")
    if log_below == -math.inf:
        return Walk([*blocks, NO_WEIGHT], None)
    rows = [[from_log(top), from_log(log_below), from_log(top - log_below)] for top in log_above]
    blocks += [
        beside_exact(lesson, ["P(y, e)", "P(e)", "estimate"], rows),
        "The runs are independent, so a ratio can exceed 1, and a variable's ratios need not sum "
        "to 1.",
    ]
    return Walk(blocks, np.exp(np.array(log_above) - log_below))


def run(
    lesson: Lesson, sample: Callable[[Draw], Iterator[Step]], count: int, stream: int = 0
) -> list[Sample]:
    draw = drawing_from(lesson.question.budget.generator(stream))
    return [list(sample(draw)) for _ in range(count)]


def tally_of(lesson: Lesson, samples: Sequence[Sample]) -> Tally:
    values = np.array([indicators(lesson, states_of(steps)) for steps in samples]).T
    return Tally.of(np.array([steps[-1].log_weight for steps in samples]), values)


def mutilation(lesson: Lesson, sampler: PlainSampler) -> list[str]:
    clamped = listed(lesson.named(v, state) for v, state in sampler.observed.items())
    cut = _edges_into(sampler.network, list(sampler.observed))
    words = [
        f"Clamped: {clamped}. In the mutilated network, Q, a clamped variable has no parents and "
        f"is certain of its state. Edges cut: {cut}."
        if clamped
        else "Nothing is clamped, so the mutilated network, Q, is the network itself."
    ]
    if soft := listed(map(short, sampler.likelihoods)):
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
        f"Edges removed: {_edges_into(lesson.model, lesson.intervened)}."
    ]


def _edges_into(network: BayesianNetwork, variables: Sequence[str]) -> str:
    edges = (f"{short(p)} -> {short(v)}" for v in variables for p in network.parents[v])
    return listed(edges) or "none"


def _order(lesson: Lesson) -> list[str]:
    left_out = len(lesson.model.states) - len(lesson.sampler.order)
    words = "Variables take their turns parents first. [Brackets] mark the sample's own entry."
    if left_out:
        words += f" Left out: {left_out:,} variables that are no ancestor of a target or evidence."
    return [words]


def _instructive(samples: Sequence[Sample], shown: int) -> list[int]:
    """The first samples; and, if those all weigh the same, the first that does not."""
    first = list(range(min(shown, len(samples))))
    weights = [steps[-1].log_weight for steps in samples]
    other = next((i for i, w in enumerate(weights) if not math.isclose(w, weights[0])), 0)
    return [*first, other] if other >= shown > 1 else first


def _worked(
    lesson: Lesson,
    sampler: PlainSampler,
    samples: Sequence[Sample],
    shown: int,
    headings: bool = True,
) -> Iterator[Block]:
    for number in _instructive(samples, shown):
        steps = samples[number]
        title = f"Sample {number + 1}: weight {from_log(steps[-1].log_weight)}"
        yield Heading(title) if headings else title
        yield step_table(lesson, sampler, steps)
        yield from _skipped(lesson, steps)
        yield weight_as_ratio(sampler, steps)


def _skipped(lesson: Lesson, steps: Sample) -> list[str]:
    skipped = len(steps) - len(shown_steps(lesson, steps))
    return [f"{skipped:,} of the {len(steps):,} steps are not shown."] if skipped else []


def _listing(lesson: Lesson, samples: Sequence[Sample]) -> list[Block]:
    drawn = [v for v in lesson.sampler.order if v not in lesson.sampler.observed]
    columns = drawn if len(drawn) <= _MOST_COLUMNS else lesson.targets[:_MOST_COLUMNS]
    rows = []
    for number, steps in enumerate(samples[:_MOST_LISTED], 1):
        sample = states_of(steps)
        states = [short(lesson.model.states[v][sample[v]]) if v in sample else "" for v in columns]
        rows.append([str(number), *states, from_log(steps[-1].log_weight)])
    title = "The samples" if len(rows) == len(samples) else f"The first {len(rows)} samples"
    return [Heading(title), table(["sample", *map(short, columns), "weight"], rows)]


def _check_work(lesson: Lesson, count: int) -> None:
    entries = sum(len(lesson.model.states[variable]) for variable in lesson.sampler.order)
    if count * entries > MOST_ENTRIES:
        raise TooLargeError(
            f"explain runs in plain Python, and takes at most {MOST_ENTRIES // entries:,} samples "
            f"of this question over all runs, not {count:,}; ask for fewer, or use query"
        )
