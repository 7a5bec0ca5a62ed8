"""What Bayesian and Markov networks have in common."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError, ModelTooLargeError
from bnsample.model.limits import MAX_STATES, ROW_ROUNDING
from bnsample.model.names import ByVariable, States
from bnsample.model.values import plain

if TYPE_CHECKING:
    from bnsample.model import Model


class Factor(NamedTuple):
    """The logarithm of a table, with an axis for each variable of `scope`."""

    scope: tuple[str, ...]
    log_table: Floats


class Network:
    """Named variables with named states."""

    def __init__(self, states: Mapping[Any, Iterable[object]], name: str) -> None:
        self._name = str(name)
        given = dict_items(states, "states", "each variable to a list of its states")
        self._states = {str(v): checked_states(v, listed) for v, listed in given}
        if len(self._states) < len(given):
            twice = repeated(str(variable) for variable, _ in given)
            raise ModelError(f"two variables are named {twice!r}", twice)
        if not self._states:
            raise ModelError("the model has no variables")

    @property
    def name(self) -> str:
        """The name that the model was given, or that its file has."""
        return self._name

    @property
    def states(self) -> Mapping[str, tuple[str, ...]]:
        """Each variable's state names, in the model's order."""
        return self._states_view

    @cached_property
    def _states_view(self) -> ByVariable[States]:
        return ByVariable(self._states, self._states)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, which can be made again."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def _shape(self, scope: Iterable[str]) -> tuple[int, ...]:
        return tuple(len(self._states[variable]) for variable in scope)

    def _name_of(self, variable: object) -> str:
        """The name of a variable of this model; for anything else, how it prints."""
        if (text := str(variable)) in self._states:
            return text
        variables = self._states_view.variables
        found = variables.find_as_built(variable)
        return text if found is None else variables[found]

    def _names_of(self, listed: Any, what: str, variable: str | None = None) -> tuple[str, ...]:
        """The variables in a list, or the one variable that stands for a list of one."""
        if type(listed) is not list:
            listed = plain(listed)
            if isinstance(listed, str) or not isinstance(listed, Iterable):
                return (self._name_of(listed),)
            if isinstance(listed, set | frozenset) and self._name_of(listed) not in self._states:
                refuse_set(listed, what, variable)
        names = tuple(map(self._name_of, listed))
        if isinstance(listed, tuple | frozenset) and not all(map(self._states.__contains__, names)):
            whole = self._name_of(listed)
            return (whole,) if whole in self._states else names
        return names


def as_model(model: object) -> "Model":
    """What every call accepts: one of our models, or one of pgmpy's."""
    if isinstance(model, Network):
        return cast("Model", model)
    from bnsample.model.from_pgmpy import from_pgmpy

    return from_pgmpy(model)


def dict_items(given: Any, what: str, content: str) -> list[tuple[Any, Any]]:
    if not callable(getattr(given, "items", None)):
        raise ModelError(f"{what} must be a dict that maps {content}, not {given!r:.60}")
    return list(given.items())


def refuse_set(listed: object, what: str, variable: str | None) -> None:
    if isinstance(listed, set | frozenset) and len(listed) > 1:
        raise ModelError(
            f"{what} are given as a set, which has no order for a table to follow; give a list",
            variable,
        )


def repeated(names: Iterable[str]) -> str:
    """The most frequent name."""
    return Counter(names).most_common(1)[0][0]


def read_only(table: Floats) -> Floats:
    table.flags.writeable = False
    return table


def are_distributions(rows: Floats) -> bool:
    """Whether the rows along the last axis are probabilities that sum to 1, but for rounding."""
    # Entries are bounded first, so that no sum overflows.
    bounded = rows.min() >= 0 and rows.max() < 2
    return bool(bounded and np.abs(rows.sum(axis=-1) - 1).max() <= ROW_ROUNDING)


def row_name(
    states: Mapping[str, Sequence[str]], variable: str, parents: Sequence[str], row: int
) -> str:
    """What a message calls the row with this number."""
    if not parents:
        return f"the table of {variable}"
    place = np.unravel_index(row, [len(states[parent]) for parent in parents])
    label = ", ".join(f"{p}={states[p][int(at)]}" for p, at in zip(parents, place, strict=True))
    return f"the row of {variable} for {label}"


def checked_states(value: object, listed: Any) -> States:
    """The states of the variable that is made from `value`."""
    variable = str(value)
    if isinstance(listed, States) and (
        listed.variable is value or (type(value) is str and str(listed.variable) == value)
    ):
        return listed
    if type(listed) not in (list, tuple):
        if isinstance(listed, str | bytes) or not isinstance(plain(listed), Iterable):
            raise ModelError(f"the states of {variable} must be a list of names", variable)
        refuse_set(listed, f"the states of {variable}", variable)
    states = States.of(listed)
    states.variable = variable if value is None else value
    if not states:
        raise ModelError(f"{variable} has no states", variable)
    if len(states) > MAX_STATES:
        raise ModelTooLargeError(
            f"{variable} has {len(states):,} states; the limit is {MAX_STATES:,}", variable
        )
    if len(set(states)) < len(states):
        raise ModelError(f"{variable} lists the state {repeated(states)!r} twice", variable)
    return states
