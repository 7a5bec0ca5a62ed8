"""Tables that carry their own labels: pandas objects, dicts by state, and pgmpy's factors.

Each entry is placed by its labels, whatever their order. An axis without labels is positional.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bnsample.arrays import Floats, Ints
from bnsample.errors import ModelError, ModelWarning, warn_caller
from bnsample.model.names import as_states, find_variable, suggestion

TableLike: TypeAlias = ArrayLike | Mapping[Any, Any] | Sequence[Any]

_BY_POSITION = ". To place it by position, give .to_numpy()"


def numbers(table: Any, what: str, variable: str | None) -> Floats:
    """A private copy of a table, as floats."""
    try:
        return np.array(table, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} is not a rectangular array of numbers", variable) from error


def has_labels(table: Any) -> bool:
    if type(table) is np.ndarray:
        return False
    if isinstance(table, list | tuple):
        return bool(table) and not isinstance(table[0], float | int) and any(map(has_labels, table))
    labelled = isinstance(table, Mapping) or _is_pandas(table) or _is_factor(table)
    return labelled or hasattr(table, "coords")


def _is_default(axis: Any) -> bool:
    """Whether a pandas axis is the default one, which is no label."""
    counts_from_0 = (getattr(axis, "start", None), getattr(axis, "step", None)) == (0, 1)
    return counts_from_0 and axis.name is None


def has_default_index(table: Any) -> bool:
    return _is_default(getattr(table, "index", None))


def warn_if_positions_are_states(length: int, variable: str, states: Sequence[str]) -> None:
    """pandas also makes its default axis from a dict's keys 0, 1, ..., which are labels."""
    positions = [str(position) for position in range(length)]
    if set(positions) == set(states) and positions != list(states):
        warn_caller(
            f"pandas' default index is taken by position, for the states {list(states)} of "
            f"{variable}. If its numbers are states, say so with .rename_axis({variable!r})",
            ModelWarning,
        )


def placed(
    table: Any,
    scope: Sequence[str],
    states: Mapping[str, Sequence[str]],
    what: str,
    *,
    absent_is_zero: bool = False,
) -> Floats:
    """A labelled table as an array, with an axis for each variable of `scope`.

    Counts leave out what never happened. `absent_is_zero` allows that, where a later check of the
    sums would notice a mistake.
    """
    return _Placer(states, what, scope[-1] if scope else None, absent_is_zero).place(table, scope)


def is_numbering(labels: Sequence[object]) -> bool:
    """Whether these are the numbers that pgmpy gives to states that nobody named."""
    return all(type(label) is int and label == place for place, label in enumerate(labels))


class _Level(NamedTuple):
    """One level of a pandas axis: its name, its distinct labels, and which is at each position."""

    name: object
    labels: list[Any]
    codes: Ints


@dataclass(frozen=True)
class _Placer:
    states: Mapping[str, Sequence[str]]
    what: str
    variable: str | None
    absent_is_zero: bool

    def place(self, table: Any, scope: Sequence[str]) -> Floats:
        if not has_labels(table):
            return self._positional(table, scope)
        if _is_factor(table):
            return self._factor(table, scope)
        if isinstance(table, Mapping):
            return self._mapping(table, scope)
        if isinstance(table, list | tuple):
            return self._rows(table, scope)
        return self._pandas(table if _is_pandas(table) else table.to_series(), scope)

    def _positional(self, given: Any, scope: Sequence[str]) -> Floats:
        table, shape = numbers(given, self.what, self.variable), self._shape(scope)
        if table.shape not in (shape, (math.prod(shape),), (math.prod(shape[:-1]), *shape[-1:])):
            over = ", ".join(scope) or "one number"
            raise self._error(
                f"has a part of the shape {table.shape}, but needs {shape} for {over}"
            )
        return table.reshape(shape)

    def _factor(self, factor: Any, scope: Sequence[str]) -> Floats:
        own = [find_variable(self.states, variable) for variable in factor.variables]
        if sorted(map(str, own)) != sorted(scope):
            listed, needed = ", ".join(map(str, factor.variables)), ", ".join(scope)
            raise ModelError(f"{self.what} is over ({listed}), but should be over ({needed})")
        table = numbers(factor.values, self.what, None)
        for axis, variable in enumerate(map(str, own)):
            wanted, size = as_states(self.states[variable]), table.shape[axis]
            labels = list(factor.state_names.get(factor.variables[axis], range(size)))
            found = [wanted.find(label) for label in labels]
            fits = len(found) == size and set(found) == set(range(len(wanted)))
            if size != len(wanted) or not (fits or is_numbering(labels)):
                raise ModelError(
                    f"the states of {variable} are {list(wanted.values)} in one table and {labels} "
                    "in another",
                    variable,
                )
            if fits and found != list(range(size)):
                table = table.take(np.argsort(np.array(found)), axis=axis)
        return table.transpose([own.index(variable) for variable in scope])

    def _rows(self, rows: Sequence[Any], scope: Sequence[str]) -> Floats:
        shape = self._shape(scope)
        flat = len(rows) == math.prod(shape[:-1]) and not _is_nested(rows[0])
        if not scope or not (flat or len(rows) == shape[0]):
            raise self._error(f"has {len(rows)} row(s), but needs {math.prod(shape[:-1])}")
        rest = scope[-1:] if flat else scope[1:]
        return np.array([self.place(row, rest) for row in rows]).reshape(shape)

    def _mapping(self, given: Mapping[Any, Any], scope: Sequence[str]) -> Floats:
        """A key is a state of the first variable, or a tuple of states of the first few."""
        if not scope:
            raise self._error("is nested more deeply than it has variables")
        table, counts = np.zeros(self._shape(scope)), np.zeros(self._shape(scope), dtype=np.intp)
        for key, part in given.items():
            several = isinstance(key, tuple) and as_states(self.states[scope[0]]).find(key) is None
            labels = key if several and len(key) <= len(scope) else (key,)
            place = tuple(map(self._position, scope, labels))
            table[place] = self.place(part, scope[len(place) :])
            counts[place] += 1
        return self._complete(table, counts, scope)

    def _pandas(self, given: Any, scope: Sequence[str]) -> Floats:
        values = numbers(given, self.what, self.variable)
        axes = [[] if _is_default(axis) else _levels(axis) for axis in given.axes]
        levels = [level for axis in axes for level in axis]
        if not levels:
            for length, variable in zip(values.shape[::-1], scope[::-1], strict=False):
                warn_if_positions_are_states(length, variable, self.states[variable])
            return self._positional(values, scope)
        if len(levels) > len(scope) or (all(axes) and len(levels) < len(scope)):
            raise self._error(
                f"has {len(levels)} level(s) of labels, but needs one for each of "
                f"({', '.join(scope)}){_BY_POSITION}"
            )
        owners = self._owners(levels, scope, from_the_end=not axes[0])
        unlabelled = [variable for variable in scope if variable not in owners]
        places: dict[str, Ints] = {}
        remaining = iter(owners)
        for number, axis in enumerate(axes):
            along = [-1 if other == number else 1 for other in range(len(axes))]
            for level, owner in zip(axis, remaining, strict=False):
                positions = [self._position(owner, label, _BY_POSITION) for label in level.labels]
                places[owner] = np.array(positions, dtype=np.intp)[level.codes].reshape(along)
            if not axis:
                shape, length = self._shape(unlabelled), values.shape[number]
                if length != math.prod(shape):
                    kind = "column" if number else "row"
                    raise self._error(f"has {length} {kind}(s), but needs {math.prod(shape)}")
                for variable in unlabelled:
                    warn_if_positions_are_states(length, variable, self.states[variable])
                grid = np.indices(shape)
                places |= {v: row.reshape(along) for v, row in zip(unlabelled, grid, strict=True)}
        table, counts = np.zeros(self._shape(scope)), np.zeros(self._shape(scope), dtype=np.intp)
        place = tuple(np.broadcast_to(places[variable], values.shape) for variable in scope)
        table[place] = values
        np.add.at(counts, place, 1)
        return self._complete(table, counts, scope)

    def _owners(self, levels: list[_Level], scope: Sequence[str], from_the_end: bool) -> list[str]:
        """The variable of each level: by its name; else in order; else by its labels alone."""
        named = [
            None if level.name is None else find_variable(self.states, level.name)
            for level in levels
        ]
        for owner in named:
            if owner is not None and (owner not in scope or named.count(owner) > 1):
                raise self._error(
                    f"has an axis named {owner}, but needs one for each of ({', '.join(scope)})"
                )
        free = [variable for variable in scope if variable not in named]
        nameless = [level for level, owner in zip(levels, named, strict=True) if owner is None]
        chosen = free[len(free) - len(nameless) :] if from_the_end else free[: len(nameless)]
        if not all(map(self._fits, chosen, nameless)):
            fitting = [[v for v in free if self._fits(v, level)] for level in nameless]
            only = [variables[0] for variables in fitting if len(variables) == 1]
            chosen = only if len(set(only)) == len(nameless) else chosen
        unnamed = iter(chosen)
        return [next(unnamed) if owner is None else owner for owner in named]

    def _fits(self, variable: str, level: _Level) -> bool:
        return None not in map(as_states(self.states[variable]).find, level.labels)

    def _position(self, variable: str, label: object, remedy: str = "") -> int:
        if (position := as_states(self.states[variable]).find(label)) is None:
            hint = suggestion(str(label), self.states[variable])
            raise self._error(
                f"has the label {label!r:.60}, which is no state of {variable}; {hint}{remedy}"
            )
        return position

    def _complete(self, table: Floats, counts: Ints, scope: Sequence[str]) -> Floats:
        wrong = counts > 1 if self.absent_is_zero else counts != 1
        if wrong.any():
            place = np.unravel_index(wrong.argmax(), wrong.shape)
            where = ", ".join(f"{v}={self.states[v][s]}" for v, s in zip(scope, place, strict=True))
            raise self._error(f"has {'two numbers' if counts[place] else 'no number'} for {where}")
        return table

    def _shape(self, scope: Sequence[str]) -> tuple[int, ...]:
        return tuple(len(self.states[variable]) for variable in scope)

    def _error(self, fault: str) -> ModelError:
        return ModelError(f"{self.what} {fault}", self.variable)


def _is_pandas(table: object) -> bool:
    return hasattr(table, "axes") and hasattr(table, "iloc")


def _is_nested(part: Any) -> bool:
    return has_labels(part) if isinstance(part, list | tuple) else np.ndim(part) > 1


def _is_factor(table: object) -> bool:
    return hasattr(table, "state_names") and hasattr(table, "variables")


def _levels(axis: Any) -> list[_Level]:
    # pandas would take the number of a level for its name, where a variable is an integer.
    levels, nameless = [], axis.set_names([None] * axis.nlevels)
    for number, name in enumerate(axis.names):
        codes, labels = nameless.get_level_values(number).factorize(use_na_sentinel=False)
        levels.append(_Level(name, list(labels), codes))
    return levels
