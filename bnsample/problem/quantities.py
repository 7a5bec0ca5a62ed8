"""The functions whose means `expectation` takes, as goals."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import QueryError
from bnsample.model.names import suggestion
from bnsample.problem.goals import Additive, Function
from bnsample.problem.problem import Problem
from bnsample.problem.tables import Table

if TYPE_CHECKING:
    import pandas as pd

Quantity = str | Callable[["pd.DataFrame"], Any]


def goal_for(problem: Problem, f: Quantity) -> Additive | Function:
    if callable(f):
        return Function(_OnFrame(f, problem))
    if not isinstance(f, str) or f not in _NAMED:
        raise QueryError(f"unknown quantity {f!r:.60}; {suggestion(str(f), _NAMED)}, or a function")
    return Additive(tuple(_NAMED[f](problem)))


def states_frame(problem: Problem, states: Ints) -> "pd.DataFrame":
    """Samples as a categorical column per variable."""
    import pandas as pd

    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(row.astype(np.int32), pd.Index(labels), validate=False)
            for name, labels, row in zip(problem.names, problem.states, states, strict=True)
        }
    )


def _energy(problem: Problem) -> list[Table]:
    # An impossible entry has infinite energy but no weight, so any finite number serves.
    return [Table(s, np.where(values > -np.inf, -values, 0.0)) for s, values in problem.factors]


def _all_in_last_state(problem: Problem, scope: tuple[int, ...]) -> Table:
    values = np.zeros([problem.sizes[variable] for variable in scope])
    values.flat[-1] = 1
    return Table(scope, values)


def _ones(problem: Problem) -> list[Table]:
    return [_all_in_last_state(problem, (variable,)) for variable in range(len(problem.names))]


def _ands(problem: Problem) -> list[Table]:
    scopes = [factor.scope for factor in problem.factors]
    if problem.directed:
        links = {(parent, scope[-1]) for scope in scopes for parent in scope[:-1]}
    else:
        links = {link for scope in scopes for link in combinations(sorted(scope), 2)}
    return [_all_in_last_state(problem, link) for link in sorted(links)]


_NAMED = {"energy": _energy, "ones": _ones, "ands": _ands}


@dataclass(frozen=True)
class _OnFrame:
    """A user's function of a DataFrame, as a checked function of numbered states."""

    function: Callable[["pd.DataFrame"], Any]
    problem: Problem

    def __call__(self, states: Ints) -> Floats:
        if not states.shape[1]:
            return np.empty(0)
        frame = states_frame(self.problem, states)
        try:
            values = np.asarray(self.function(frame), dtype=np.float64)
        except Exception as error:
            raise QueryError(
                f"f failed with {type(error).__name__}: {error}. It gets a DataFrame with a "
                "categorical column of state names per variable, and must return a number per row"
            ) from error
        if values.shape != states.shape[1:]:
            raise QueryError(
                f"f must return a number per row, but gave the shape {values.shape} "
                f"for {states.shape[1]} rows"
            )
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            where = ", ".join(self.problem.describe(*pair) for pair in enumerate(states[:12, row]))
            raise QueryError(f"f returned {values[row]} for the sample with {where}")
        return values
