"""`noisy_or` and `noisy_max`: a user's parameters, and how they are matched to a model's states."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.model.labels import (
    has_default_index,
    has_labels,
    numbers,
    placed,
    warn_if_positions_are_states,
)
from bnsample.model.names import as_states, find_variable, suggestion
from bnsample.model.network import are_distributions, repeated
from bnsample.model.noisy import NoisyNode

_PRESENT_WORDS = frozenset(["yes", "true", "present", "on", "positive", "y", "t", "1", "1.0"])
_ABSENT_WORDS = frozenset(
    ["no", "false", "absent", "off", "negative", "none", "n", "f", "0", "0.0"]
)

_States = Mapping[str, Sequence[str]]


class NoisyParameters(ABC):
    """What `noisy_or` and `noisy_max` return. It stands for a table in a `BayesianNetwork`."""

    @abstractmethod
    def node(self, family: "_Family") -> NoisyNode:
        """The parameters, checked against the states of the variable and of its parents."""


def noisy_or(
    strengths: Mapping[Any, Any] | Sequence[Any], leak: float = 0.0, *, present: object = None
) -> NoisyParameters:
    """Define a variable with two states by its causes, each of which may make it present.

    The causes act independently. With the causes i present, the variable is absent with
    probability (1 - leak) times the product of the (1 - strength_i). Give the result to
    `BayesianNetwork` in place of a table. Its size grows with the number of parents, and not with
    the number of their combinations.

    Parameters
    ----------
    strengths : dict or list
        For each parent, by name or in the order of the parents, the probability that it alone
        makes the variable present. For a parent with more than two states, give a dict from its
        states to such probabilities; states that are left out have no effect.
    leak : float, default 0
        The probability that the variable is present when none of its causes is.
    present : state or dict, optional
        The state that means "present", or a dict that gives it by variable. It is needed only for
        variables whose states are not a usual pair such as no and yes, False and True, absent and
        present, or 0 and 1. The order of the states never matters.

    Returns
    -------
    NoisyParameters
        They are checked when the model is made.

    Examples
    --------
    >>> import bnsample as bs
    >>> model = bs.BayesianNetwork(
    ...     dict.fromkeys(["Flu", "Cold", "Fever"], ["no", "yes"]),
    ...     {"Fever": ["Flu", "Cold"]},
    ...     {"Flu": [0.9, 0.1], "Cold": [0.8, 0.2], "Fever": bs.noisy_or([0.8, 0.5], leak=0.01)},
    ... )
    >>> model.tables["Fever"][1, 1]
    array([0.099, 0.901])
    """
    return _NoisyOr(strengths, leak, present)


def noisy_max(
    effects: Mapping[Any, Any] | Sequence[Any],
    leak: Mapping[Any, float] | Sequence[float] | None = None,
    *,
    order: Sequence[object] | None = None,
) -> NoisyParameters:
    """Define a variable with graded states by its causes, the strongest of which prevails.

    Each parent draws one of the variable's states, from a distribution that depends on its own
    state. So does the leak, which stands for all other causes. The variable takes the strongest
    of these independent draws. Give the result to `BayesianNetwork` in place of a table.

    A distribution is a list in the order of the variable's states, or a dict by state. A dict
    that leaves out the weakest state gives that state the rest of the probability.

    Parameters
    ----------
    effects : dict or list
        For each parent, by name or in the order of the parents, a dict from its states to
        distributions; states that are left out have no effect. A list with a distribution for
        every state does as well.
    leak : list or dict, optional
        The distribution of the variable when no cause is present. By default it is certain of the
        weakest state.
    order : list, optional
        The variable's states from the weakest to the strongest. By default that is the model's
        order, or its reverse if the last state has a name such as "none", "no" or "absent". If
        such a state is in the middle, the order has to be given.

    Returns
    -------
    NoisyParameters
        They are checked when the model is made.

    Examples
    --------
    >>> import bnsample as bs
    >>> fever = bs.noisy_max(
    ...     {"Flu": {"yes": {"mild": 0.3, "high": 0.6}}, "Cold": {"yes": {"mild": 0.5}}}
    ... )
    >>> model = bs.BayesianNetwork(
    ...     {"Flu": ["no", "yes"], "Cold": ["no", "yes"], "Fever": ["none", "mild", "high"]},
    ...     {"Fever": ["Flu", "Cold"]},
    ...     {"Flu": [0.9, 0.1], "Cold": [0.8, 0.2], "Fever": fever},
    ... )
    >>> model.tables["Fever"][1, 1]
    array([0.05, 0.35, 0.6 ])
    """
    return _NoisyMax(effects, leak, order)


def checked_node(
    given: NoisyParameters | NoisyNode, variable: str, parents: Sequence[str], states: _States
) -> NoisyNode:
    """The node for a user's parameters, or another model's node if it has the right shape."""
    family = _Family(variable, parents, states)
    if isinstance(given, NoisyParameters):
        return given.node(family)
    if given.shape != (shape := (*family.parent_sizes, len(states[variable]))):
        message = f"the {given.kind} of {variable} has the shape {given.shape}, but needs {shape}"
        raise family.error(message)
    return given


@dataclass(frozen=True)
class _Family:
    """A variable and its parents, to whose names and states a user's parameters are matched."""

    child: str
    parents: Sequence[str]
    states: _States

    @property
    def parent_sizes(self) -> tuple[int, ...]:
        return tuple(len(self.states[parent]) for parent in self.parents)

    def by_parent(self, given: Any, kind: str) -> dict[str, Any]:
        what = f"the {kind} of {self.child}"
        if not _is_labelled(given):
            parts = self._listed(given, len(self.parents), what, "parent")
            return dict(zip(self.parents, parts, strict=True))
        by_name = self.by_variable(given, what)
        if odd := sorted(by_name.keys() ^ set(self.parents)):
            fault = "name what is not a parent of it:" if odd[0] in by_name else "lack the parent"
            raise self.error(f"{what} {fault} {odd[0]}")
        return {parent: by_name[parent] for parent in self.parents}

    def by_variable(self, given: Any, what: str) -> dict[str, Any]:
        names = [self.variable(name) for name, _ in given.items()]
        if len(set(names)) < len(names):
            raise self.error(f"{repeated(names)} is named twice in {what}")
        return {name: part for name, (_, part) in zip(names, given.items(), strict=True)}

    def by_state(self, given: Any, kind: str, parent: str, default: object) -> list[Any]:
        what, size = f"the {kind} of {parent} on {self.child}", len(self.states[parent])
        if not _is_labelled(given):
            return self._listed(given, size, what, f"state of {parent}")
        rows = list(given.iterrows() if hasattr(given, "iterrows") else given.items())
        if has_default_index(given):
            warn_if_positions_are_states(len(rows), parent, self.states[parent])
            return self._listed([row for _, row in rows], size, what, f"state of {parent}")
        found = {self.position(parent, state): part for state, part in rows}
        if len(found) < len(rows):
            raise self.error(f"{what} names one state of {parent} twice")
        return [found.get(position, default) for position in range(size)]

    def distribution(self, given: Any, what: str, weakest: int) -> Floats:
        """One row, in the order of the child's states."""
        given = {} if given is None else given
        row = placed(given, [self.child], self.states, what, absent_is_zero=True)
        if _is_labelled(given) and not has_default_index(given):
            named = {self.find(self.child, state) for state, _ in given.items()}
            if weakest not in named:
                row[weakest] = max(1 - row.sum(), 0)
        if not are_distributions(row):
            raise self.error(f"{what} must be probabilities that sum to 1")
        return np.asarray(row / row.sum())

    def variable(self, name: object) -> str:
        if (found := find_variable(self.states, name)) is None:
            hint = suggestion(str(name), self.states)
            raise self.error(f"{self.child} is given the unknown variable {name!r:.60}; {hint}")
        return found

    def find(self, variable: str, state: object) -> int | None:
        return as_states(self.states[variable]).find(state)

    def position(self, variable: str, state: object) -> int:
        if (found := self.find(variable, state)) is None:
            hint = suggestion(str(state), self.states[variable])
            fault = f"{variable} has no state {state!r:.60}; {hint}"
            raise self.error(f"in the parameters of {self.child}, {fault}")
        return found

    def error(self, message: str) -> ModelError:
        return ModelError(message, self.child)

    def _listed(self, given: Any, count: int, what: str, each: str) -> list[Any]:
        parts = given.to_numpy() if hasattr(given, "to_numpy") else given
        parts = parts.tolist() if isinstance(parts, np.ndarray) else parts
        if not isinstance(parts, list | tuple) or len(parts) != count:
            needed = f"a dict, or a list with an item for each {each} ({count} in all)"
            raise self.error(f"{what} must be {needed}")
        return list(parts)


@dataclass(frozen=True)
class _NoisyOr(NoisyParameters):
    strengths: Any
    leak: Any
    present: Any

    def node(self, family: _Family) -> NoisyNode:
        child = family.child
        if (size := len(family.states[child])) != 2:
            raise family.error(f"a noisy-OR has two states, but {child} has {size}; use noisy_max")
        named = self._named_present(family)
        chances: list[Any] = []
        for parent, given in family.by_parent(self.strengths, "strengths").items():
            if isinstance(given, list | tuple | Mapping) or getattr(given, "ndim", 0) > 0:
                chances += family.by_state(given, "strength", parent, default=0.0)
            else:
                chances += [0.0, given] if self._present(family, parent, named) else [given, 0.0]
        column = numbers([*chances, self.leak], f"the noisy-OR of {child}", child)
        if column.ndim != 1 or not np.all((column >= 0) & (column <= 1)):
            raise family.error(f"the strengths and the leak of {child} must be numbers from 0 to 1")
        on = self._present(family, child, named)
        return NoisyNode(np.stack([1 - column, column], axis=1), family.parent_sizes, (1 - on, on))

    def _named_present(self, family: _Family) -> dict[str, object]:
        present, child = self.present, family.child
        if present is None:
            return {}
        if isinstance(present, Mapping):
            return family.by_variable(present, "present")
        having = [v for v in (*family.parents, child) if family.find(v, present) is not None]
        if not having:
            message = f"present is for {child} and its parents, but none of them has the state"
            raise family.error(f"{message} {present!r:.60}")
        return dict.fromkeys(having, present)

    def _present(self, family: _Family, name: str, named: Mapping[str, object]) -> int:
        """The position of the state of `name` that means "present"."""
        own, child = family.states[name], family.child
        if len(own) != 2:
            message = f"{name} has {len(own)} states, so its strength on {child} must be a dict"
            raise family.error(f"{message} from its states to probabilities")
        if name in named:
            return family.position(name, named[name])
        words = [state.strip().casefold() for state in own]
        meant = {at for at, word in enumerate(words) if word in _PRESENT_WORDS}
        meant |= {1 - at for at, word in enumerate(words) if word in _ABSENT_WORDS}
        if len(meant) != 1:
            raise family.error(
                f"the noisy-OR of {child} cannot tell whether {own[0]!r} or {own[1]!r} means that "
                f"{name} is present; give present={{{name!r}: ...}}"
            )
        return meant.pop()


@dataclass(frozen=True)
class _NoisyMax(NoisyParameters):
    effects: Any
    leak: Any
    order: Any

    def node(self, family: _Family) -> NoisyNode:
        child, ranking = family.child, self._ranking(family)
        rows = []
        for parent, given in family.by_parent(self.effects, "effects").items():
            effects = family.by_state(given, "effect", parent, default=None)
            for state, effect in zip(family.states[parent], effects, strict=True):
                what = f"the effect of {parent}={state} on {child}"
                rows.append(family.distribution(effect, what, ranking[0]))
        rows.append(family.distribution(self.leak, f"the leak of {child}", ranking[0]))
        return NoisyNode(np.array(rows).take(ranking, axis=1), family.parent_sizes, ranking)

    def _ranking(self, family: _Family) -> tuple[int, ...]:
        child, own = family.child, family.states[family.child]
        if self.order is None:
            absent = [state.strip().casefold() in _ABSENT_WORDS for state in own]
            if any(absent) and not (absent[0] or absent[-1]):
                raise family.error(
                    f"{own[absent.index(True)]!r} is neither the first nor the last state of "
                    f"{child}; give order= with its states from the weakest to the strongest"
                )
            return tuple(range(len(own)))[:: -1 if absent[-1] and not absent[0] else 1]
        listed = self.order if isinstance(self.order, list | tuple | range | np.ndarray) else []
        ranking = tuple(family.position(child, state) for state in listed)
        if sorted(ranking) != list(range(len(own))):
            raise family.error(f"order must be a list of every state of {child}, from the weakest")
        return ranking


def _is_labelled(given: Any) -> bool:
    return hasattr(given, "items") and has_labels(given)
