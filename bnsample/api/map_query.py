"""The call that finds the most probable assignment."""

from collections.abc import Iterable

from bnsample.api.request import AnyModel, Request, Seed
from bnsample.arguments import checks_keywords, whole_number
from bnsample.estimates.assignments import MostProbable
from bnsample.estimates.results import warn_if_unreliable
from bnsample.map.ranking import Ranking
from bnsample.methods.base import Method
from bnsample.model import Model
from bnsample.problem.evidence import Assignment, Evidence, Targets, about_most_probable
from bnsample.runner.budget import Budget

MOST_TOP = 10_000
# An assignment is held a few times over, with its cheapest departures.
_BYTES_PER_STATE = 48


@checks_keywords
def map_query(
    model: AnyModel,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    top: int = 1,
    method: str | Method = "auto",
    seconds: float | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> MostProbable:
    """The most probable assignment of the targets, taken together, given the evidence.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    targets : name or list of names, optional
        The variables to assign; the others are summed out. By default, all that are not observed.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    top : int
        How many assignments to give, best first, up to 10,000. Impossible ones are never listed.
    method : str or Method
        "exact", "search" or "enumeration". "auto" is exact where that fits, and otherwise searches.
    seconds : float, optional
        Stop after so long, set-up included. Without it, a search does a few seconds of work.
    seed, do, likelihoods, memory, threads, progress
        As in `query`.

    Returns
    -------
    MostProbable
        `answer.assignment` is the best found, and `answer.proven` whether none can be better.

    Raises
    ------
    QueryError
        A name is unknown, or the method cannot serve this question.
    ImpossibleEvidenceError
        The evidence is proven to have probability 0.
    NoSamplesError
        A search met no assignment of positive probability.
    TooLargeError
        The work would pass a limit.

    Examples
    --------
    >>> import bnsample as bs
    >>> best = bs.map_query(bs.load("student"), evidence={"Letter": "weak", "SAT": "high"})
    >>> best.assignment
    {'Difficulty': 'high', 'Intelligence': 'high', 'Grade': 'C'}
    >>> best.proven
    True
    """
    budget = Budget.of(None, seconds, None, seed, memory, threads, None, progress)
    top = whole_number("top", top, MOST_TOP)
    given = Evidence.of(model, evidence, do, likelihoods)
    names = given.target_names(targets)
    ordered = in_model_order(given.model, names)
    request = Request.of(given, about_most_probable(ordered, top), method, budget)
    needed = _BYTES_PER_STATE * (top - 1) * len(request.problem.names)
    budget.check_memory(f"the best {top:,} assignments", needed, "lower top, or allow more memory")
    ranking, facts = request.solve()
    assert isinstance(ranking, Ranking)
    if facts["method"] == "search":
        facts["seed"] = budget.seed
    if (count := len(ranking.states)) < top:
        found = "there are" if ranking.kind == "exact" else "the search, in its time, met"
        facts["warnings"].append(
            f"top is {top:,}, but {found} only {count:,} of positive probability"
        )
    warn_if_unreliable(facts["reliable"], facts["warnings"])
    column = {name: place for place, name in enumerate(ordered)}
    return MostProbable(
        {name: given.model.states[name] for name in names},
        ranking.log_upper_bound,
        ranking.proven,
        None if ranking.log_evidence is None else ranking.log_evidence.cell()[0],
        ranking.states[:, [column[name] for name in names]],
        ranking.cells,
        **facts,
    )


def in_model_order(model: Model, names: Iterable[str]) -> list[str]:
    """Ties then break the same way, in whatever order the targets are named."""
    return list(filter(set(names).__contains__, model.states))
