"""The result of `map_query`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.arrays import Ints
from bnsample.estimates import display
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.results import Result
from bnsample.model.names import VariableDict

if TYPE_CHECKING:
    import pandas as pd

_MOST_SHOWN = 8
_FORMATS = {"probability": ".4g", "log_probability": ".4f", "stderr": ".2g"}


@dataclass(frozen=True, eq=False, repr=False)
class MostProbable(Result):
    """The most probable assignments of some variables, best first.

    Attributes
    ----------
    assignment : dict
        The best: a state's name for each target.
    log_probability : float
        Its ln P(assignment, e). For a Markov network, ln of its unnormalised mass.
    probability : float or None
        Its P(assignment | e), or None where ln P(e) is out of reach.
    log_upper_bound : float
        No assignment has a greater `log_probability` than this.
    proven : bool
        Whether `log_probability` meets that bound, so that no assignment is better.
    log_evidence : float or None
        ln P(e), or ln Z of a Markov network.
    method, seconds, seed, warnings
        As in other results.

    Examples
    --------
    >>> import bnsample as bs
    >>> best = bs.map_query(bs.load("student"), ["Difficulty", "Grade"], top=2)
    >>> best.assignment
    {'Difficulty': 'low', 'Grade': 'A'}
    >>> best.to_frame()["probability"].round(3).tolist()
    [0.288, 0.22]
    """

    states: Mapping[str, tuple[str, ...]]
    log_upper_bound: float
    proven: bool
    log_evidence: float | None
    _chosen: Ints
    _scores: Intervals
    _name_columns = 1

    @property
    def assignment(self) -> dict[str, str]:
        return VariableDict(self._assignment(0), self.states)

    @property
    def log_probability(self) -> float:
        return float(self._scores.value[0])

    @property
    def probability(self) -> float | None:
        return self._figures(0)["probability"]

    def to_frame(self) -> pd.DataFrame:
        """A row for each assignment: the targets' states, `log_probability` and `probability`.

        Where the scores are estimates, `stderr` follows: that of `log_probability`. If a target
        has one of these names, the figure's column gets an underscore after it.
        """
        import pandas as pd

        columns: dict[str, Any] = {
            name: np.array(states, dtype=object)[chosen]
            for (name, states), chosen in zip(self.states.items(), self._chosen.T, strict=True)
        }
        figures = [self._figures(row) for row in range(len(self._chosen))]
        for name in figures[0]:
            columns[self._column_name(name)] = np.array([row[name] for row in figures], np.float64)
        return pd.DataFrame(columns, pd.RangeIndex(1, len(figures) + 1, name="rank"))

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON. `top` lists all the assignments."""
        top = [
            {"assignment": self._assignment(row), **self._figures(row)}
            for row in range(len(self._chosen))
        ]
        bounds = {"log_upper_bound": self.log_upper_bound, "proven": self.proven}
        return top[0] | bounds | {"log_evidence": self.log_evidence, "top": top} | super().to_dict()

    def _column_name(self, figure: str) -> str:
        return self._column_name(f"{figure}_") if figure in self.states else figure

    def _assignment(self, row: int) -> dict[str, str]:
        pairs = zip(self.states.items(), self._chosen[row].tolist(), strict=True)
        return {name: states[state] for (name, states), state in pairs}

    def _figures(self, row: int) -> dict[str, float | None]:
        score, total = float(self._scores.value[row]), self.log_evidence
        share = None if total is None else math.exp(min(score - total, 0))
        stderr = {"stderr": float(self._scores.stderr[row])} if self.kind == "sampled" else {}
        return {"log_probability": score, "probability": share, **stderr}

    def _rows(self, most: float = display.MOST_ROWS) -> list[list[str]]:
        """A line for each variable and for each figure, and a column for each assignment."""
        shown = range(min(len(self._chosen), _MOST_SHOWN))
        assignments, figures = list(map(self._assignment, shown)), list(map(self._figures, shown))
        names = list(self.states)[: int(min(most, len(self.states)))]
        rows = [["variable", *([f"#{row + 1}" for row in shown] if shown[1:] else ["state"])]]
        rows += [[name, *(each[name] for each in assignments)] for name in names]
        if len(names) < len(self.states):
            rows.append([f"({len(self.states) - len(names):,} more)", *("" for _ in shown)])
        rows.append([""] * (1 + len(shown)))
        for name, spelling in _FORMATS.items():
            if figures[0].get(name) is not None:
                rows.append([name, *(format(each[name], spelling) for each in figures)])
        return rows

    def _headline(self) -> str:
        parts = [self.method, *([] if self.seed is None else [f"seed {self.seed}"])]
        bound = f"not proven, upper bound {self.log_upper_bound:.4f}"
        parts.append("proven" if self.proven else bound)
        if len(self._chosen) > _MOST_SHOWN:
            parts.append(f"showing {_MOST_SHOWN} of {len(self._chosen):,}")
        return ", ".join(parts if self.reliable else [*parts, "NOT RELIABLE"])
