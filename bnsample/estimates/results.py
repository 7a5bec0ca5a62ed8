"""The objects that users get back."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, product
from types import ModuleType
from typing import TYPE_CHECKING, Any

from bnsample.errors import QueryError, ReliabilityWarning, UnknownNameError, warn_caller
from bnsample.estimates import display
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Kind, Summary
from bnsample.model.names import ByVariable, find_variable, suggestion

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("probability", "stderr", "lower", "upper")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """How an answer was made, and whether to trust it. Exact answers have no seed and no ESS."""

    method: str
    samples: int
    seconds: float
    seed: int | None
    ess: float | None
    reliable: bool
    warnings: list[str]
    diagnostics: dict[str, float | None]
    kind: Kind = "sampled"
    reason: str | None = None
    _name_columns = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from release 0.1.0 has no `kind`. There, no samples meant exact."""
        vars(self).update({"kind": "sampled" if state["samples"] else "exact"} | state)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON."""
        return {
            "method": self.method,
            "kind": self.kind,
            "reason": self.reason,
            "samples": self.samples,
            "seconds": self.seconds,
            "seed": self.seed,
            "ess": self.ess,
            "reliable": self.reliable,
            "warnings": list(self.warnings),
            "diagnostics": {name: _finite(value) for name, value in self.diagnostics.items()},
        }

    def _headline(self) -> str:
        return display.headline(self.method, self.samples, self.ess, self.seed, self.reliable)

    def _rows(self) -> list[list[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return display.text(self._rows(), self._name_columns, self._headline(), self.warnings)

    def _repr_html_(self) -> str:
        return display.html(self._rows(), self._name_columns, self._headline(), self.warnings)


def warn_if_unreliable(reliable: bool, warnings: Sequence[str]) -> None:
    """For the body of a public call: issue a `ReliabilityWarning`, if the user made that call.

    Where bnsample made it, for a comparison, a batch or a command, the caller shows the verdict.
    """
    if reliable:
        return
    frame = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__") == "bnsample.arguments":
        frame = frame.f_back
    if not frame.f_globals.get("__name__", "").startswith("bnsample."):
        warn_caller(f"this answer is not reliable: {warnings[0]}", ReliabilityWarning)


def run_facts(summary: Summary, method: str, seconds: float, seed: int) -> dict[str, Any]:
    """The fields of `Result`."""
    return {
        "method": summary.method or method,
        "kind": summary.kind,
        "reason": summary.reason,
        "samples": int(summary.samples),
        "seconds": seconds,
        "seed": seed if summary.kind == "sampled" else None,
        "ess": _finite(summary.ess),
        "reliable": not summary.doubts,
        "warnings": [*summary.doubts, *summary.notes],
        "diagnostics": dict(summary.diagnostics),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """One number, with its standard error and 95% interval. `float(estimate)` is its value.

    Attributes
    ----------
    value : float
        The estimate, or the exact value.
    stderr : float
        Its standard error, which is 0 for an exact answer.
    lower, upper : float
        The ends of its 95% interval.
    method, kind, reason, samples, seconds, seed, ess, reliable, warnings, diagnostics
        How the answer was made and whether to trust it, as for `Posterior`.

    Examples
    --------
    >>> import bnsample as bs
    >>> estimate = bs.probability(bs.load("student"), {"SAT": "high"}, method="lw", seed=0)
    >>> estimate.lower < 0.275 < estimate.upper
    True
    """

    value: float
    stderr: float
    lower: float
    upper: float

    def __float__(self) -> float:
        return self.value

    def to_dict(self) -> dict[str, Any]:
        names = ("value", "stderr", "lower", "upper")
        return {name: _finite(getattr(self, name)) for name in names} | super().to_dict()

    def _rows(self) -> list[list[str]]:
        figures = display.figures(self.value, self.stderr, self.lower, self.upper)
        heading = "value" if self.kind == "exact" else "estimate"
        rows = [[heading, "stderr", "95% interval"], figures]
        return rows if self.kind == "sampled" else [row[:1] for row in rows]


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result, Mapping[str, "pd.Series[float]"]):
    """The distribution of each target: a mapping from variables to pandas Series, by state.

    Attributes
    ----------
    states : dict of str to tuple of str
        The targets, each with the names of its states.
    log_evidence : float or None
        ln P(evidence), or ln Z for a Markov network. None if the method does not estimate it.
    method : str
        The method that gave the answer.
    kind : {"exact", "sampled", "approximate"}
        What sort of answer it is. An approximate answer has no error bar.
    reason : str or None
        Why `auto` chose that method.
    samples : int
        How many samples it drew; 0 for an exact answer.
    seconds : float
        The time taken, without that for compiling kernels.
    seed : int or None
        The seed that repeats the run.
    ess : float or None
        The effective sample size: how many independent samples would be as informative.
    reliable : bool
        Whether the answer passed every diagnostic.
    warnings : list of str
        What was doubtful, and what to do about it.
    diagnostics : dict of str to float
        The figures behind `reliable`.

    Examples
    --------
    >>> import bnsample as bs
    >>> posterior = bs.query(bs.load("student"), ["SAT", "Letter"], {"Intelligence": "high"})
    >>> list(posterior)
    ['SAT', 'Letter']
    >>> posterior["SAT"].round(2).to_dict()
    {'low': 0.2, 'high': 0.8}
    """

    states: Mapping[str, tuple[str, ...]]
    log_evidence: float | None
    _marginals: Intervals
    _joint: Intervals | None = None
    _name_columns = 2

    # A Mapping would compare its Series, which have no single truth value.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, name: object) -> pd.Series[float]:
        variable = name if type(name) is str and name in self.states else self._target(name)
        states = self.states[variable]
        start = self._starts[variable] if len(self.states) > 1 else 0
        values = self._marginals.value[start : start + len(states)]
        series: pd.Series[float] = _pandas_labels().marginal_series(variable, states, values)
        return series

    def __iter__(self) -> Iterator[str]:
        return iter(self.states)

    def __len__(self) -> int:
        return len(self.states)

    def __contains__(self, name: object) -> bool:
        return find_variable(self._targets, name) is not None

    @property
    def joint(self) -> pd.Series[float]:
        """The joint probabilities, indexed by the targets' states."""
        if self._joint is None:
            raise QueryError("this answer has marginals only; ask with joint=True")
        series: pd.Series[float] = _pandas_labels().joint_series(self.states, self._joint.value)
        return series

    def to_frame(self) -> pd.DataFrame:
        """List the probabilities, each with its error.

        Returns
        -------
        pandas.DataFrame
            A row for each state, with the columns variable, state, probability, stderr, lower and
            upper. From a joint query, a row for each combination, with names joined by commas.

        Examples
        --------
        >>> import bnsample as bs
        >>> bs.query(bs.load("student"), "SAT").to_frame()[["state", "probability"]]
          state  probability
        0   low        0.725
        1  high        0.275
        """
        import pandas as pd

        labels, cells = self._listing()
        frame = pd.DataFrame(labels, columns=["variable", "state"])
        return frame.assign(**dict(zip(_COLUMNS, cells, strict=True)))

    def to_dict(self) -> dict[str, Any]:
        cells = _records(self._marginals)
        answer = super().to_dict() | {
            "log_evidence": _finite(self.log_evidence),
            "marginals": {v: {s: next(cells) for s in states} for v, states in self.states.items()},
        }
        if self._joint is not None:
            rows = zip(product(*self.states.values()), _records(self._joint), strict=True)
            answer["joint"] = [
                {"states": dict(zip(self.states, states, strict=True)), **cell}
                for states, cell in rows
            ]
        return answer

    def _target(self, name: object) -> str:
        if (variable := find_variable(self._targets, name)) is None:
            hint = suggestion(str(name), self.states)
            raise UnknownNameError(f"{str(name)!r} is not among this query's targets; {hint}")
        return variable

    @cached_property
    def _targets(self) -> ByVariable[tuple[str, ...]]:
        return ByVariable(self.states, self.states)

    @cached_property
    def _starts(self) -> dict[str, int]:
        starts = accumulate(map(len, self.states.values()), initial=0)
        return dict(zip(self.states, starts, strict=False))

    def _listing(self) -> tuple[list[tuple[str, str]], Intervals]:
        if self._joint is None:
            return [(v, s) for v, states in self.states.items() for s in states], self._marginals
        title = ", ".join(self.states)
        return [(title, ", ".join(row)) for row in product(*self.states.values())], self._joint

    def _rows(self) -> list[list[str]]:
        labels, cells = self._listing()
        rows = [["variable", "state", "probability", "stderr", "95% interval"]]
        for position, label in enumerate(labels[: display.MOST_ROWS]):
            rows.append([*label, *display.figures(*cells.cell(position))])
        if len(labels) > display.MOST_ROWS:
            rows.append([f"({len(labels) - display.MOST_ROWS:,} more)", "", "", "", ""])
        return rows if self.kind == "sampled" else [row[:3] for row in rows]


@cache
def _pandas_labels() -> ModuleType:
    """Imported late, as pandas is; and once, since an import statement costs a microsecond."""
    from bnsample.model import pandas_labels

    return pandas_labels


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _records(cells: Intervals) -> Iterator[dict[str, float | None]]:
    rows = zip(*(column.tolist() for column in cells), strict=True)
    return (dict(zip(_COLUMNS, map(_finite, row), strict=True)) for row in rows)
