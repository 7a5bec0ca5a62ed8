"""Running several methods on one question, many times each, beside the exact answer."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from bnsample.api.named_variables import about_mean_of
from bnsample.api.queries import expectation, query
from bnsample.api.request import AnyModel, Executor, Seed
from bnsample.arguments import checks_keywords, flag, whole_number
from bnsample.errors import NoSamplesError, QueryError, TooLargeError
from bnsample.estimates import scores
from bnsample.estimates.scores import Answer
from bnsample.methods import registry
from bnsample.methods.base import Method
from bnsample.model import as_model
from bnsample.model.names import target_names
from bnsample.model.values import plain
from bnsample.problem import Problem, Task
from bnsample.problem.evidence import Assignment, Evidence, Targets, about_marginals
from bnsample.problem.quantities import Quantity
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

NO_EXACT = "exact is out of reach: see the deviation"
DEFAULT_REPEATS = 20
MOST_REPEATS = 100_000
DEFAULT_SAMPLES = 10_000
# Models with more variables than this get a tenth of the default samples.
_LARGE_MODEL = 300
# Ratio likelihood weighting makes a run for each cell, so it joins in only where they are few.
_FEW_CELLS = 16

Methods = str | Method | Iterable[str | Method] | Mapping[str, str | Method] | None
_Outcome = Answer | NoSamplesError | TooLargeError


@checks_keywords
def compare(
    model: AnyModel,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    methods: Methods = None,
    repeats: int = DEFAULT_REPEATS,
    f: Quantity | None = None,
    variables: Targets = None,
    as_text: bool = True,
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
) -> pd.DataFrame:
    """Run several methods many times each, and score them against the exact answer.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    targets : name or list of names, optional
        The variables whose marginals are scored. By default, all that are not observed.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    methods : list or dict, optional
        Names or `bnsample.method(...)` objects, or a dict of them by label. The default suits the
        model.
    repeats : int
        How many times each method runs.
    f : str or callable, optional
        A quantity, as in `expectation`, whose mean is scored in place of marginals.
    variables, as_text
        As in `expectation`.
    samples, seconds, tolerance
        The budget of each run. The default is 10,000 samples, or 1,000 on a large model.
    seed, do, likelihoods, memory, threads, executor, progress
        As in `query`. An executor gets whole runs.

    Returns
    -------
    pandas.DataFrame
        A row for each method. `frame.attrs` holds the seed and the repeats. The columns are:

        - `rmse`, `max_error`: the root mean square and the largest error, over all runs and states.
        - `hellinger`: for marginals, the mean Hellinger distance of a target's distribution.
        - `mean`, `bias`: for an expectation, the mean estimate and its error.
        - `deviation`: the standard deviation over runs. It needs no exact answer.
        - `coverage`: the share of 95% intervals that hold the exact value.
        - `reliable`: the share of runs that were marked reliable.
        - `ess`, `samples`, `seconds`: the median over runs. Compilation is not timed.
        - `note`: why runs gave no answer or were not reliable, and whether exact is out of reach.

    Examples
    --------
    >>> import bnsample as bs
    >>> scores = bs.compare(bs.load("student"), "SAT", methods=["lw"], repeats=3, seed=0)
    >>> bool(scores.loc["lw", "rmse"] < 0.01)
    True
    """
    budget = Budget.of(samples, seconds, tolerance, seed, memory, threads, executor, progress)
    conditions = {"evidence": evidence, "do": do, "likelihoods": likelihoods}
    return Comparison.run(
        model, targets, conditions, budget, methods, repeats, f, as_text, variables
    ).summary()


@dataclass(frozen=True)
class Comparison:
    """All that `compare` finds out, for the command line.

    `exact` is None where that is out of reach. `runs` holds each method's answers: fewer than
    `repeats` where runs failed, and one from an exact method. `notes` has a text for each method.
    """

    exact: Answer | None
    runs: dict[str, list[Answer]]
    notes: dict[str, str]
    seed: int
    repeats: int
    of_expectation: bool

    @classmethod
    def run(
        cls,
        model: AnyModel,
        targets: Targets,
        conditions: Mapping[str, Any],
        budget: Budget,
        methods: Methods = None,
        repeats: int = DEFAULT_REPEATS,
        f: Quantity | None = None,
        as_text: bool = True,
        variables: Targets = None,
    ) -> Self:
        """`conditions` holds the evidence, and any `do` and `likelihoods`, by those names."""
        repeats = whole_number("repeats", repeats, MOST_REPEATS)
        model = as_model(model)
        given = Evidence.of(model, **conditions)
        names = given.target_names(targets)
        if f is not None and names != given.target_names(None):
            raise QueryError("compare takes targets or a quantity f, not both")
        if f is None and not names:
            raise QueryError("every variable is observed, so there is nothing to compare")
        if f is None and variables is not None:
            raise QueryError("variables names what a function f reads; give targets in its place")
        as_text = flag("as_text", as_text)
        read = None if variables is None else target_names(model.states, variables)
        mean = None if f is None else about_mean_of(f, read, model, as_text, budget)
        problem = given.problem(mean or about_marginals(names))
        chosen = _labelled(_default_methods(problem) if methods is None else methods)
        for method in chosen.values():
            registry.check_serves(method, problem)

        ask: Callable[..., Answer] = partial(query, model, names)
        if f is not None:
            ask = partial(expectation, model, f, as_text=as_text, variables=read)
        ask = partial(
            ask, **conditions, memory=budget.memory, threads=budget.threads, progress=False
        )
        # Elimination cannot see into a Python function, so that takes a sum over all assignments.
        oracle = registry.method("enumeration" if problem.goal.task is Task.FUNCTION else "exact")
        exact = None if oracle.refusal(problem) else _attempt(ask, (oracle, budget.seed))
        outcomes = _repeated(partial(ask, **_limits(budget, problem)), chosen, repeats, budget)
        beyond = [] if isinstance(exact, Answer) else [NO_EXACT]
        return cls(
            exact if isinstance(exact, Answer) else None,
            {k: [run for run in runs if isinstance(run, Answer)] for k, runs in outcomes.items()},
            {label: ". ".join([*beyond, *_remarks(runs)]) for label, runs in outcomes.items()},
            budget.seed,
            repeats,
            f is not None,
        )

    def rows(self) -> dict[str, dict[str, Any]]:
        """Each method's scores, with NaN where one does not apply, and its note."""
        columns = scores.EXPECTATION_COLUMNS if self.of_expectation else scores.MARGINAL_COLUMNS
        rows: dict[str, dict[str, Any]] = {}
        for label, runs in self.runs.items():
            found = scores.of_runs(runs, self.exact, self.repeats)
            rows[label] = {column: found.get(column, float("nan")) for column in columns}
            rows[label]["note"] = self.notes[label]
        return rows

    def summary(self) -> pd.DataFrame:
        """The frame that `compare` returns."""
        import pandas as pd

        frame = pd.DataFrame(list(self.rows().values()), pd.Index(self.runs, name="method"))
        frame.attrs = {"seed": self.seed, "repeats": self.repeats}
        return frame


def _attempt(ask: Callable[..., Answer], run: tuple[Method, int]) -> _Outcome:
    """Put the question to a method with a seed, here or on a worker."""
    try:
        return ask(method=run[0], seed=run[1])
    except (NoSamplesError, TooLargeError) as error:
        # A traceback would keep the failed run's arrays alive.
        return error.with_traceback(None)


def _limits(budget: Budget, problem: Problem) -> dict[str, Any]:
    limits = {"samples": budget.samples, "seconds": budget.seconds, "tolerance": budget.tolerance}
    if not any(limits.values()):
        limits["samples"] = DEFAULT_SAMPLES // (10 if len(problem.names) > _LARGE_MODEL else 1)
    return limits if budget.executor is None else limits | {"threads": 1}


def _repeated(
    ask: Callable[..., Answer], methods: dict[str, Method], repeats: int, budget: Budget
) -> dict[str, list[_Outcome]]:
    """Methods take turns, so that a change in the machine's load falls on all of them alike."""
    seeds = [int(budget.generator(repeat, 0).integers(2**53)) for repeat in range(repeats)]
    outcomes: dict[str, list[_Outcome]] = {label: [] for label in methods}
    with Progress("compare", budget.progress) as progress:

        def take_turns(labels: list[str], turns: list[int]) -> None:
            plan = [(label, seed) for seed in turns for label in labels]
            runs = ((methods[label], seed) for label, seed in plan)
            trial, local = partial(_attempt, ask), budget.executor is None
            done = map(trial, runs) if local else ordered_map(trial, runs, budget)
            for (label, _), outcome in zip(plan, done, strict=True):
                outcomes[label].append(outcome)
                progress.update(sum(map(len, outcomes.values())) / (repeats * len(methods)))

        take_turns(list(methods), seeds[:1])
        take_turns([label for label in methods if _is_random(outcomes[label][0])], seeds[1:])
    return outcomes


def _is_random(outcome: _Outcome) -> bool:
    if isinstance(outcome, Answer):
        return outcome.kind == "sampled"
    return type(outcome) is NoSamplesError


def _remarks(outcomes: list[_Outcome]) -> Iterator[str]:
    failures = [str(run) for run in outcomes if not isinstance(run, Answer)]
    doubts = [run.warnings[0] for run in outcomes if isinstance(run, Answer) and not run.reliable]
    for fault, causes in (("no answer", failures), ("not reliable", doubts)):
        if causes:
            share = f" in {len(causes)} of {len(outcomes)} runs" if len(outcomes) > 1 else ""
            yield f"{fault}{share}: {causes[0]}"


def _default_methods(problem: Problem) -> list[str]:
    ratio = ["ratio-lw"] if problem.cell_count <= _FEW_CELLS else []
    bayesian = ["lw", *ratio, "rejection", "gibbs", "mbis"]
    names = bayesian if problem.directed else ["is", "gis", "gibbs", "metropolis", "mbis"]
    return [name for name in names if not registry.method(name).refusal(problem)]


def _labelled(methods: Methods) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        labelled = {str(label): registry.resolve(given) for label, given in methods.items()}
    else:
        several = isinstance(plain(methods), Iterable) and not isinstance(plain(methods), str)
        listed: Any = methods if several else [methods]
        labelled = {}
        for method in map(registry.resolve, listed):
            if (label := _label(method)) in labelled:
                raise QueryError(f"two methods have the label {label!r}; give a dict of labels")
            labelled[label] = method
    if not labelled:
        raise QueryError("methods is empty; name at least one, or leave it out")
    return labelled


def _label(method: Method) -> str:
    """The name and any options that were set, as in "gibbs:chains=8"."""
    values = ((field, getattr(method, field.name)) for field in dataclasses.fields(method))
    options = [
        f"{field.name}={value if isinstance(value, str | int | float) else type(value).__name__}"
        for field, value in values
        if value != field.default
    ]
    return f"{method.name}:{','.join(options)}" if options else method.name
