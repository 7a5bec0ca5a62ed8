"""The calls that answer one question."""

import numpy as np

from bnsample.api.named_variables import about_mean_of
from bnsample.api.request import AnyModel, Executor, Request, Seed
from bnsample.arguments import checks_keywords, flag
from bnsample.errors import QueryError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.results import Estimate, Posterior, warn_if_unreliable
from bnsample.methods.base import Method
from bnsample.model import as_model
from bnsample.problem.evidence import (
    Assignment,
    Evidence,
    Targets,
    about_event,
    about_marginals,
    allowed_states,
)
from bnsample.problem.quantities import Quantity, warn_if_text_was_missed
from bnsample.runner.budget import Budget


@checks_keywords
def query(
    model: AnyModel,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    joint: bool = False,
    method: str | Method = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tolerance: float | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Posterior:
    """The distribution of each target, given the evidence.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    targets : name or list of names, optional
        The variables to ask about. By default, all that are not observed.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    joint : bool
        Whether to give the table over all the targets at once as well.
    method : str or Method
        A name such as "exact" or "lw". `help(bnsample.method)` lists them all.
    samples : int, optional
        Stop after so many samples.
    seconds : float, optional
        Stop after so long, set-up included.
    tolerance : float, optional
        Stop once the half-width of every 95% interval is at most this.
    seed : int or numpy.random.Generator, optional
        Repeats a run. Without one, a fresh seed is drawn and reported.
    do : dict, optional
        Interventions: variables, and the states that they are set to.
    likelihoods : dict, optional
        Soft evidence: variables, each with a likelihood for each of its states.
    memory : str or int, optional
        The most that tables may take, such as "500MB". The default is "2GB".
    threads : int, optional
        By default, all cores.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to draw the samples, in place of our own threads.
    progress : bool, optional
        False hides the bar that a long run shows in a terminal or a notebook.

    Returns
    -------
    Posterior
        `answer[name]` is a target's distribution, and `answer.reliable` whether to believe it.

    Raises
    ------
    QueryError
        A name is unknown, or the method cannot serve this question.
    ImpossibleEvidenceError
        The evidence is proven to have probability 0.
    NoSamplesError
        No sample had positive weight.
    TooLargeError
        The work would pass a limit.

    Examples
    --------
    >>> import bnsample as bs
    >>> answer = bs.query(bs.load("student"), "Difficulty", {"Intelligence": "high", "Grade": "B"})
    >>> print(round(answer["Difficulty"]["high"], 4))
    0.7143
    """
    budget = Budget.of(samples, seconds, tolerance, seed, memory, threads, executor, progress)
    given = Evidence.of(model, evidence, do, likelihoods)
    names = given.target_names(targets)
    if flag("joint", joint) and not names:
        raise QueryError("every variable is observed, so there is no joint table to give")
    summary, facts = Request.of(given, about_marginals(names, joint), method, budget).solve()
    warn_if_unreliable(facts["reliable"], facts["warnings"])
    known = given.model.states
    states = {name: known[name] for name in names}
    marginals, table = summary.cells, None
    if joint:
        split = sum(map(len, states.values()))
        marginals = Intervals(*(column[:split] for column in summary.cells))
        table = Intervals(*(column[split:] for column in summary.cells))
    log_z = None if summary.log_evidence is None else summary.log_evidence.value.item()
    return Posterior(states, log_z, certain_where_observed(marginals, given, names), table, **facts)


@checks_keywords
def probability(
    model: AnyModel,
    event: Assignment,
    evidence: Assignment | None = None,
    *,
    method: str | Method = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tolerance: float | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The probability of an event, given the evidence.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    event : dict
        It maps a variable to a state, or to a list of states of which one holds.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    method, samples, seconds, tolerance, seed, do, likelihoods, memory, threads, executor, progress
        As in `query`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import bnsample as bs
    >>> round(bs.probability(bs.load("student"), {"Letter": "strong"}).value, 4)
    0.5023
    """
    budget = Budget.of(samples, seconds, tolerance, seed, memory, threads, executor, progress)
    given = Evidence.of(model, evidence, do, likelihoods)
    question = about_event(allowed_states(given.model, event, "event"))
    summary, facts = Request.of(given, question, method, budget).solve()
    warn_if_unreliable(facts["reliable"], facts["warnings"])
    return Estimate(*summary.cells.cell(), **facts)


@checks_keywords
def log_evidence(
    model: AnyModel,
    evidence: Assignment | None = None,
    *,
    method: str | Method = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tolerance: float | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate:
    """ln P(evidence); for a Markov network, ln Z given the evidence.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    method, samples, seconds, tolerance, seed, do, likelihoods, memory, threads, executor, progress
        As in `query`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import bnsample as bs
    >>> round(bs.log_evidence(bs.load("student"), {"Intelligence": "high"}).value, 4)
    -1.204
    """
    budget = Budget.of(samples, seconds, tolerance, seed, memory, threads, executor, progress)
    given = Evidence.of(model, evidence, do, likelihoods)
    summary, facts = Request.of(given, about_marginals([]), method, budget).solve()
    warn_if_unreliable(facts["reliable"], facts["warnings"])
    if summary.log_evidence is None:
        raise QueryError(f"{facts['method']} gave no ln P(e); use another method")
    return Estimate(*summary.log_evidence.cell(), **facts)


@checks_keywords
def expectation(
    model: AnyModel,
    f: Quantity,
    evidence: Assignment | None = None,
    *,
    variables: Targets = None,
    as_text: bool = True,
    method: str | Method = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tolerance: float | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The mean of a quantity, given the evidence.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    f : str or callable
        "energy" is minus the logarithm of the product of the tables. "ones" counts the variables
        in their last state, and "ands" the edges with both ends in it. A function gets a
        DataFrame of samples, from several threads at once, and returns a number for each row.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    variables : name or list of names, optional
        The variables that a function reads. It then gets only their columns, and its mean is
        taken from their joint table, which is exact wherever a query about them would be.
    as_text : bool, default True
        Whether a function gets variables and states by name. With False it gets the Python values
        that the model was built with, and numbers are plain columns that can be added up.
    method, samples, seconds, tolerance, seed, do, likelihoods, memory, threads, executor, progress
        As in `query`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import bnsample as bs
    >>> mean = bs.expectation(bs.load("student"), lambda rows: 10 * (rows["SAT"] == "high"))
    >>> round(mean.value, 2)
    2.75
    """
    budget = Budget.of(samples, seconds, tolerance, seed, memory, threads, executor, progress)
    network = as_model(model)
    given = Evidence.of(network, evidence, do, likelihoods)
    question = about_mean_of(f, variables, network, flag("as_text", as_text), budget)
    request = Request.of(given, question, method, budget)
    summary, facts = request.solve()
    warn_if_unreliable(facts["reliable"], facts["warnings"])
    if as_text and callable(f):
        warn_if_text_was_missed(request.problem, summary.cells.cell()[0])
    return Estimate(*summary.cells.cell(), **facts)


def certain_where_observed(cells: Intervals, given: Evidence, names: list[str]) -> Intervals:
    """A state that the evidence itself settles needs no error bar."""
    if given.observed.keys().isdisjoint(names) and given.likelihoods.keys().isdisjoint(names):
        return cells
    value, stderr, lower, upper = (column.copy() for column in cells)
    start = 0
    for name in names:
        own = np.arange(start, start := start + len(given.model.states[name]))
        if name in given.observed:
            value[own] = lower[own] = upper[own] = own - own[0] == given.observed[name]
            stderr[own] = 0
        elif name in given.likelihoods:
            ruled_out = own[given.likelihoods[name] == 0]
            value[ruled_out] = lower[ruled_out] = upper[ruled_out] = stderr[ruled_out] = 0
    return Intervals(value, stderr, lower, upper)
