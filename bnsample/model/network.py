"""What Bayesian and Markov networks have in common."""

from collections import Counter
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnsample.arrays import Floats
from bnsample.errors import ModelError, ModelTooLargeError
from bnsample.model.limits import MAX_STATES


class Factor(NamedTuple):
    """The logarithm of a table, with an axis for each variable of `scope`."""

    scope: tuple[str, ...]
    log_table: Floats


class Network:
    """Named variables with named states."""

    def __init__(self, states: Mapping[Any, Iterable[object]], name: str) -> None:
        self._name = str(name)
        self._states = {str(v): _checked_states(str(v), listed) for v, listed in states.items()}
        if len(self._states) < len(states):
            twice = repeated(map(str, states))
            raise ModelError(f"two variables are named {twice!r}", twice)
        if not self._states:
            raise ModelError("the model has no variables")

    @property
    def name(self) -> str:
        return self._name

    @property
    def states(self) -> Mapping[str, tuple[str, ...]]:
        """Each variable's state names, in file order."""
        return MappingProxyType(self._states)

    def _shape(self, scope: Iterable[str]) -> tuple[int, ...]:
        return tuple(len(self._states[variable]) for variable in scope)


def repeated(names: Iterable[str]) -> str:
    """The most frequent name."""
    return Counter(names).most_common(1)[0][0]


def numbers(table: ArrayLike, what: str, variable: str | None) -> Floats:
    """A private copy of a table, as floats."""
    try:
        return np.array(table, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} is not a rectangular array of numbers", variable) from error


def read_only(table: Floats) -> Floats:
    table.flags.writeable = False
    return table


def _checked_states(variable: str, listed: Iterable[object]) -> tuple[str, ...]:
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        raise ModelError(f"the states of {variable} must be a list of names", variable)
    states = tuple(map(str, listed))
    if not states:
        raise ModelError(f"{variable} has no states", variable)
    if len(states) > MAX_STATES:
        raise ModelTooLargeError(
            f"{variable} has {len(states):,} states; the limit is {MAX_STATES:,}", variable
        )
    if len(set(states)) < len(states):
        raise ModelError(f"{variable} lists the state {repeated(states)!r} twice", variable)
    return states
