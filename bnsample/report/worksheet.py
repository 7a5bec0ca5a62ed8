"""An exercise to print: the network, its tables, the question, the numbers, blanks and a key."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile

from bnsample.arguments import whole_number
from bnsample.errors import QueryError, TooLargeError
from bnsample.model import BayesianNetwork, Model
from bnsample.plots.networks import marks
from bnsample.rendering import svg
from bnsample.rendering.diagram import diagram
from bnsample.rendering.text_table import TextTable
from bnsample.rendering.words import listed, short
from bnsample.report.templates import filled
from bnsample.teaching.explanation import explained
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.printed_tables import model_tables
from bnsample.teaching.tallies import sample_rows
from bnsample.teaching.walk import Scene, WeightedSample, flattened

DEFAULT_SAMPLES, MOST_SAMPLES = 5, 20
MOST_VARIABLES, MOST_ENTRIES = 12, 400
_TRIES, _ENOUGH_VARIETY = 20, 3


def worksheet_html(lesson: Lesson, count: int | None = None) -> str:
    _check_fits(lesson.model)
    if count is not None:
        count = whole_number("a worksheet's samples", count, MOST_SAMPLES)
    lesson = lesson.with_samples(count or (None if lesson.has_own_samples else DEFAULT_SAMPLES))
    walk = explained(lesson, 0)._walk
    if walk.task is None:
        raise QueryError(f"a worksheet is for lw, rejection, is or gibbs, not {lesson.method.name}")
    if len(walk.samples) > MOST_SAMPLES:
        raise TooLargeError(
            f"a worksheet has room for {MOST_SAMPLES} samples, and the exercise makes "
            f"{len(walk.samples):,}; say how many with --samples"
        )
    (rules, drawn), seeded = walk.task, not lesson.has_own_samples
    if seeded:
        count = len(walk.samples) * len(drawn)
        lesson = max((_with_numbers(lesson, count, n) for n in range(_TRIES)), key=_variety)
    walk = explained(lesson, MOST_SAMPLES)._walk
    estimates = [[lesson.named(*cell), "", ""] for cell in lesson.cells]
    marked = marks(lesson.given, lesson.targets)
    return filled(
        "worksheet.html",
        method=walk.title,
        question=lesson.title,
        seed=lesson.budget.seed if seeded else None,
        drawing=diagram(lesson.model.graph, marked, lambda _, text: svg.text_width(text)),
        tables=list(model_tables(lesson.model)),
        rules=[*_likelihoods(lesson), *rules],
        uniforms=lesson.exercise.uniforms,
        count=len(walk.samples),
        blank_samples=_blank_samples(lesson, len(walk.samples), drawn),
        blank_estimates=TextTable([["state", "sum of weights", "estimate"], *estimates]),
        key=list(flattened(dropwhile(lambda part: not isinstance(part, Scene), walk.parts))),
    )


def _blank_samples(lesson: Lesson, count: int, drawn: Sequence[str]) -> TextTable:
    """A row for each sample, with its states if the exercise gives them."""
    given = lesson.exercise.samples if lesson.exercise.uniforms is None else None
    samples = [WeightedSample(states, 0.0) for states in (given or [{}] * count)[:count]]
    header, *rows = sample_rows(lesson, samples, drawn)
    return TextTable([header, *([*row[:-1], ""] for row in rows)])


def _with_numbers(lesson: Lesson, count: int, stream: int) -> Lesson:
    """They have three digits, the last not 0, so that few fall on the end of an interval."""
    rng = lesson.budget.generator(stream)
    numbers = (10 * rng.integers(100, size=count) + rng.integers(1, 10, size=count)) / 1000
    return replace(lesson, exercise=replace(lesson.exercise, uniforms=numbers.tolist() or None))


def _variety(lesson: Lesson) -> int:
    """Samples that are all alike, or all of weight 0, would teach little."""
    samples = explained(lesson, 0)._walk.samples
    different = {tuple(states.values()) for states, log in samples if log > -math.inf}
    return min(len(different), _ENOUGH_VARIETY)


def _likelihoods(lesson: Lesson) -> list[str]:
    words = []
    for variable, likelihood in lesson.given.likelihoods.items():
        pairs = zip(lesson.model.states[variable], likelihood, strict=True)
        values = listed((f"{x:.10g} for {short(state)}" for state, x in pairs), MOST_ENTRIES)
        words.append(f"The evidence on {lesson.labels[variable]} has the likelihood {values}.")
    return words


def _check_fits(model: Model) -> None:
    if isinstance(model, BayesianNetwork):
        scopes = [(*parents, variable) for variable, parents in model.parents.items()]
    else:
        scopes = [factor.scope for factor in model.factors]
    entries = sum(math.prod(len(model.states[v]) for v in scope) for scope in scopes)
    if len(model.states) > MOST_VARIABLES or entries > MOST_ENTRIES:
        raise TooLargeError(
            f"a worksheet prints every table, for at most {MOST_VARIABLES} variables and "
            f"{MOST_ENTRIES} entries; this model has {len(model.states):,} and {entries:,}"
        )
