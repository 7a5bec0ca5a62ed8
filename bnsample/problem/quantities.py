"""The functions whose means `expectation` takes, as goals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import QueryError, warn_caller
from bnsample.model import BayesianNetwork, Model
from bnsample.model.names import as_states, suggestion, variable_value
from bnsample.problem.goals import Additive, Function
from bnsample.problem.noisy import SplitEnergy
from bnsample.problem.problem import Problem
from bnsample.problem.tables import Scope, Table

if TYPE_CHECKING:
    import pandas as pd

Quantity = str | Callable[["pd.DataFrame"], Any]

_TEXT_NOTE = " (all names as text, unless you pass as_text=False)"
_NAMED = ("energy", "ones", "ands")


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
    """A column compares with values, but text that was taken out of it does not."""
    if mean == 0 and any(as_states(names).stand_for_values for names in problem.states):
        warn_caller(
            "the mean of f is exactly 0. f gets the states as text, and '1' is not 1 outside a "
            "pandas column; if f needs the values that the model was built with, pass as_text=False"
        )
    elif abs(mean - 1) < 1e-12 and any(map(_has_false_state, problem.states)):
        warn_caller(
            "the mean of f is exactly 1. f gets the states as text, and even 'False' and '0' count "
            "as true; compare the column with a state, or pass as_text=False"
        )


def _has_false_state(names: Sequence[str]) -> bool:
    """Whether the model was built with a value that is false, though its name is not."""
    return any(isinstance(v, int | float | np.generic) and not v for v in as_states(names).values)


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
