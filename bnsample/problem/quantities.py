"""The functions whose means `expectation` takes, as goals."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import QueryError, warn_caller
from bnsample.model import BayesianNetwork, Model
from bnsample.model.names import States, as_states, suggestion, variable_value
from bnsample.problem.goals import Additive, Function
from bnsample.problem.noisy import SplitEnergy
from bnsample.problem.problem import Problem
from bnsample.problem.tables import Scope, Table

if TYPE_CHECKING:
    import pandas as pd

Quantity = str | Callable[["pd.DataFrame"], Any]

_TEXT_NOTE = " (all names as text, unless you pass as_text=False)"
_NAMED = ("energy", "ones", "ands")
_MOST_TRIAL_ROWS, _MOST_TRIAL_STATES = 1024, 2**20


def goal_for(
    problem: Problem, f: Quantity, model: Model | None = None, as_text: bool = True
) -> Additive | Function:
    """The edges of a Bayesian network are read from `model`, which interventions have not cut."""
    if callable(f):
        return Function(_OnFrame(f, problem, as_text))
    if not isinstance(f, str) or f not in _NAMED:
        raise QueryError(f"unknown quantity {f!r:.60}; {suggestion(str(f), _NAMED)}, or a function")
    if f == "ands":
        return _count_in_last_state(problem, sorted(_edges(problem, model)))
    if f == "ones":
        return _count_in_last_state(problem, [(variable,) for variable in problem.visible])
    return Function(SplitEnergy(problem)) if problem.split else Additive(tuple(_energy(problem)))


def states_frame(
    problem: Problem,
    states: Ints | Mapping[int, Ints],
    as_text: bool = True,
    names: Sequence[str] | None = None,
) -> "pd.DataFrame":
    """Samples with a column for each of `names`: as text, or as the model's own Python values."""
    import pandas as pd

    from bnsample.model.pandas_labels import sample_column

    names = [problem.names[v] for v in problem.visible] if names is None else names
    own = {name: problem.states[problem.numbers[name]] for name in names}
    frame = pd.DataFrame(
        {name: sample_column(own[name], states[problem.numbers[name]], as_text) for name in own}
    )
    if not as_text:
        frame.columns = pd.Index([variable_value(own, name) for name in own], tupleize_cols=False)
    return frame


def warn_if_text_was_missed(problem: Problem, mean: float) -> None:
    """A column compares with values, but text that was taken out of it does not.

    A function that makes this mistake is constant. One that is only rarely not 0 gets no warning.
    """
    if mean != 0 and abs(mean - 1) >= 1e-12:
        return
    read = [as_states(problem.states[v]) for v in problem.goal.variables or problem.visible]
    if mean == 0 and any(states.stand_for_values for states in read) and not _varies(problem):
        warn_caller(
            "the mean of f is exactly 0. f gets the states as text, and '1' is not 1 outside a "
            "pandas column; compare the column with a state or, if f needs the values that the "
            "model was built with, pass as_text=False"
        )
    elif mean != 0 and any(map(_has_false_state, read)) and not _varies(problem):
        warn_caller(
            "the mean of f is exactly 1. f gets the states as text, and even 'False' and '0' count "
            "as true; compare the column with a state, or pass as_text=False"
        )


def _varies(problem: Problem) -> bool:
    """Whether the goal is seen to take two values, on assignments of any probability."""
    if isinstance(problem.goal, Additive):
        return any(np.ptp(term.values) for term in problem.goal.terms)
    sizes = np.array(problem.sizes)[:, None]
    # From all first states to all last ones, so that some rows have many rare states at once.
    shares = np.linspace(0, 1, min(_MOST_TRIAL_ROWS, 2 + _MOST_TRIAL_STATES // len(sizes)))
    states = np.random.default_rng(0).binomial(sizes - 1, shares)
    # The function need not be defined on impossible assignments.
    with suppress(QueryError), np.errstate(all="ignore"):
        return bool(np.ptp(problem.goal.values(states)))
    return False


def _has_false_state(states: States) -> bool:
    """Whether the model was built with a value that is false, though its name is not."""
    return any(isinstance(v, int | float | np.generic) and not v for v in states.values)


def _energy(problem: Problem) -> list[Table]:
    # An impossible entry has infinite energy but no weight, so any finite number serves.
    return [Table(s, np.where(values > -np.inf, -values, 0.0)) for s, values in problem.factors]


def _count_in_last_state(problem: Problem, scopes: Sequence[Scope]) -> Additive:
    """The number of scopes whose variables are all in their last states."""
    terms = tuple(Table(scope, np.zeros([problem.sizes[v] for v in scope])) for scope in scopes)
    for term in terms:
        term.values.flat[-1] = 1
    return Additive(terms)


def _edges(problem: Problem, model: Model | None) -> set[Scope]:
    if isinstance(model, BayesianNetwork):
        number = problem.numbers
        return {(number[p], number[v]) for v, parents in model.parents.items() for p in parents}
    return {link for scope, _ in problem.factors for link in combinations(sorted(scope), 2)}


@dataclass(frozen=True)
class _OnFrame:
    """A user's function of a DataFrame, as a checked function of numbered states."""

    function: Callable[["pd.DataFrame"], Any]
    problem: Problem
    as_text: bool

    def __call__(self, states: Ints) -> Floats:
        if not states.shape[1]:
            return np.empty(0)
        frame = states_frame(self.problem, states, self.as_text)
        try:
            values = np.asarray(self.function(frame), dtype=np.float64)
        except Exception as error:
            raise QueryError(
                f"f failed with {type(error).__name__}: {error}. It gets a DataFrame with a "
                f"column per variable{_TEXT_NOTE * self.as_text}, and must return a number per row"
            ) from error
        if values.shape != states.shape[1:]:
            raise QueryError(
                f"f must return a number per row, but gave the shape {values.shape} "
                f"for {states.shape[1]} rows"
            )
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            shown = self.problem.visible[:12]
            where = ", ".join(self.problem.describe(v, states[v, row]) for v in shown)
            raise QueryError(f"f returned {values[row]} for the sample with {where}")
        return values
