"""The verbs that answer one question."""

from typing import Unpack

import numpy as np

from bnsample.errors import QueryError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.results import Estimate, Posterior
from bnsample.problem import Problem
from bnsample.problem.quantities import Quantity
from bnsample.problem.situation import Assignment
from bnsample.verbs.question import Options, Question, Targets


def query(
    model: object,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    joint: bool = False,
    **options: Unpack[Options],
) -> Posterior:
    """The distribution of each target given the evidence; with `joint`, of all of them at once.

    No targets means every unobserved variable. Evidence maps a variable to a state, or to a list
    of states of which one holds. Every verb takes these keywords:

    method: a name such as "auto" (the default), "exact" or "lw", or a `bnsample.method(...)`.
    samples, seconds, tolerance: stop at whichever comes first. `tolerance` is the half-width of
        the widest 95% interval.
    seed: an integer or a numpy Generator. Without one, a fresh seed is drawn and reported.
    do: interventions, as variables and the states that they are set to.
    likelihoods: soft evidence, as variables and a likelihood for each of their states.
    memory: the most that tables may take, "2GB" by default.
    threads, executor: all cores by default; a concurrent.futures executor or a Dask client.
    progress: False hides the bar that a long run shows in a terminal or a notebook.
    """
    question = Question.of(model, evidence, options)
    names = question.target_names(targets)
    if joint and not names:
        raise QueryError("every variable is observed, so there is no joint table to give")
    problem = question.about_marginals(names, joint)
    summary, facts = question.solve(problem)
    states = {name: problem.states[problem.numbers[name]] for name in names}
    split = sum(map(len, states.values()))
    marginals = Intervals(*(column[:split] for column in summary.cells))
    return Posterior(
        states,
        None if summary.log_evidence is None else summary.log_evidence.cell()[0],
        _certain_where_observed(marginals, problem, names),
        Intervals(*(column[split:] for column in summary.cells)) if joint else None,
        **facts,
    )


def probability(
    model: object,
    event: Assignment,
    evidence: Assignment | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """P(event | evidence). The event maps variables to states, or to lists of states.

    The keywords are those of `query`.
    """
    question = Question.of(model, evidence, options)
    summary, facts = question.solve(question.about_event(event))
    return Estimate(*summary.cells.cell(), **facts)


def log_evidence(
    model: object, evidence: Assignment | None = None, **options: Unpack[Options]
) -> Estimate:
    """ln P(evidence); for a Markov network, ln Z given the evidence.

    The keywords are those of `query`.
    """
    question = Question.of(model, evidence, options)
    summary, facts = question.solve(question.about_marginals([]))
    assert summary.log_evidence is not None, "a method without ln P(e) must object to this goal"
    return Estimate(*summary.log_evidence.cell(), **facts)


def expectation(
    model: object, f: Quantity, evidence: Assignment | None = None, **options: Unpack[Options]
) -> Estimate:
    """The mean of `f` given the evidence.

    `f` is "energy" (minus the log of the product of the tables), "ones" (variables in their last
    state), "ands" (links with both ends in it), or a function from a DataFrame of samples to a
    number per row. The keywords are those of `query`.
    """
    question = Question.of(model, evidence, options)
    summary, facts = question.solve(question.about_mean(f))
    return Estimate(*summary.cells.cell(), **facts)


def _certain_where_observed(cells: Intervals, problem: Problem, names: list[str]) -> Intervals:
    """An observed target needs no error bar, whatever the method made of it."""
    value, stderr, lower, upper = (column.copy() for column in cells)
    start = 0
    for variable in map(problem.numbers.__getitem__, names):
        own = slice(start, start := start + problem.sizes[variable])
        if variable in problem.observed:
            certain = np.arange(problem.sizes[variable]) == problem.observed[variable]
            value[own] = lower[own] = upper[own] = certain
            stderr[own] = 0
    return Intervals(value, stderr, lower, upper)
