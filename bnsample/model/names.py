"""The one rule that finds a variable or a state from what a user wrote.

A name is text. A Python value finds, in this order: the name that it prints as; the name of an
equal value; the name in another letter case. It is never a position.
"""

from __future__ import annotations

import difflib
import pickle
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from typing import Any, NoReturn, Self, TypeVar

from bnsample.errors import QueryError, UnknownNameError, warn_caller
from bnsample.model.values import is_missing, plain, spelled_value

Value = TypeVar("Value")
Assignment = Mapping[Any, Any]

_MOST_LISTED = 24
_AMBIGUOUS = -1


class Names(tuple[str, ...]):
    """Names as text, which remember the Python values that they were made from."""

    _values: tuple[Any, ...] | None = None

    @classmethod
    def of(cls, given: Iterable[object]) -> Self:
        if isinstance(given, Names):
            names, values = cls(given), given._values
        else:
            values = tuple(given)
            names = cls(map(str, values))
            values = values if _worth_remembering(values) else None
        if values is not None:
            names._values = values
        return names

    @property
    def values(self) -> tuple[Any, ...]:
        """What each name was made from."""
        return self._values or tuple(self)

    @property
    def are_only_text(self) -> bool:
        return self._values is None

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self)}

    @cached_property
    def stand_for_values(self) -> bool:
        """Whether any name is more than a word: a number, a truth value, an interval."""
        return bool(self._values or self._by_spelled_value) or any(
            name in self._by_folded_text for name in ("true", "false")
        )

    def find(self, value: object) -> int | None:
        """The position of the one name that `value` means, if there is one."""
        if type(value) is str and value in self.positions:
            return self.positions[value]
        if is_missing(value):
            own = self.positions.get(str(value))
            return own if own is not None and is_missing(self.values[own]) else None
        if (found := self.find_as_built(value)) is not None:
            return found
        value = plain(value)
        text = str(value).strip()
        guesses: tuple[tuple[dict[Any, int], Hashable], ...] = (
            (self.positions, text),
            (self._by_spelled_value, value if isinstance(value, bool) else spelled_value(text)),
            (self._by_folded_text, text.casefold()),
        )
        for table, key in guesses:
            if (found := table.get(key, _AMBIGUOUS)) != _AMBIGUOUS:
                return found
        return None

    def find_as_built(self, value: object) -> int | None:
        """`find` without its guesses: by the very name, or by an equal of the remembered value."""
        found = self.positions.get(str(value))
        try:
            return self._by_value.get(plain(value)) if found is None else found
        except TypeError:
            return None

    @cached_property
    def _by_value(self) -> dict[Any, int]:
        return {value: position for position, value in enumerate(self._values or ())}

    @cached_property
    def _by_spelled_value(self) -> dict[Any, int]:
        return _positions_of(map(spelled_value, self))

    @cached_property
    def _by_folded_text(self) -> dict[Any, int]:
        return _positions_of(name.strip().casefold() for name in self)

    def __getstate__(self) -> dict[str, Any]:
        # Caches stay behind. So does a value that cannot travel, since its name serves as well.
        kept = ("_values", "variable")
        return {k: v for k, v in vars(self).items() if k in kept and _can_be_pickled(v)}


class States(Names):
    """A variable's states. `variable` is the value that the variable itself was made from."""

    variable: Hashable = None

    @cached_property
    def cache(self) -> dict[str, Any]:
        """For pandas' forms of these names, which are slow to make."""
        return {}


class VariableDict(dict[str, Value]):
    """A dict by variable name. A variable's Python value serves as its key too."""

    def __init__(self, items: Mapping[str, Value], states: Mapping[str, Sequence[str]]) -> None:
        super().__init__(items)
        self._states = states

    @cached_property
    def variables(self) -> Names:
        return variable_names(self._states)

    def __missing__(self, key: object) -> Value:
        found = None if isinstance(key, str) else self.variables.find(key)
        if found is None or self.variables[found] not in self:
            raise KeyError(key)
        return self[self.variables[found]]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), dict(self._states))


class ByVariable(VariableDict[Value]):
    """The same, read-only, for the parts of a model."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a model cannot be changed; copy this with dict(...), and make a new model")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


def as_states(names: Sequence[str]) -> States:
    return names if isinstance(names, States) else States(names)


def variable_value(states: Mapping[str, Sequence[str]], variable: str) -> Any:
    """The Python value that a variable was made from."""
    value = getattr(states[variable], "variable", None)
    return variable if value is None else value


def variable_names(states: Mapping[str, Sequence[str]]) -> Names:
    if isinstance(states, ByVariable):
        return states.variables
    names = Names(states)
    names._values = tuple(variable_value(states, variable) for variable in states)
    return names


def find_variable(states: Mapping[str, Sequence[str]], name: object) -> str | None:
    """The variable that `name` means, if there is one."""
    if (text := str(name)) in states:
        return text
    variables = variable_names(states)
    found = variables.find(name)
    return None if found is None else variables[found]


def variable_named(states: Mapping[str, Sequence[str]], name: object) -> str:
    """The variable that `name` means."""
    if type(name) is str and name in states:
        return name
    if (variable := find_variable(states, name)) is None:
        raise UnknownNameError(
            f"unknown variable {str(name)!r:.200}; {suggestion(str(name), states)}"
        )
    return variable


def state_index(states: Mapping[str, Sequence[str]], variable: str, state: object) -> int:
    """The position of the state that `state` means: 2 is the state "2", never the third."""
    names = as_states(states[variable])
    if (found := names.find(state)) is None:
        shown = repr(state if is_missing(state) else str(state))
        raise UnknownNameError(
            f"{variable} has no state {shown:.200}; {suggestion(str(state), names)}"
        )
    return found


def target_names(states: Mapping[str, Sequence[str]], targets: object) -> list[str]:
    """The variables meant by one target or several, once each."""
    if targets is None:
        return []
    if isinstance(targets, str):
        return [variable_named(states, targets)]
    if type(targets) is not list:
        # An earlier answer is a mapping too, and stands for its targets.
        if isinstance(targets, Mapping) and not (
            isinstance(targets, Set) or hasattr(targets, "to_frame")
        ):
            raise QueryError(
                "targets must be a list of variables, but is a dict. Give evidence as the next "
                "argument, or ask for given states with bnsample.probability"
            )
        if _is_one_target(states, targets := plain(targets)):
            return [variable_named(states, targets)]
    assert isinstance(targets, Iterable)
    named = dict.fromkeys([variable_named(states, name) for name in targets])
    # The order of a set changes from run to run, and a joint table's axes would follow it.
    return [v for v in states if v in named] if isinstance(targets, set | frozenset) else [*named]


def named_items(
    states: Mapping[str, Sequence[str]], given: Any, what: str
) -> Collection[tuple[str, Any]]:
    """Each variable's name, with what is given for it."""
    if given is None:
        return ()
    if type(given) is dict and given.keys() <= states.keys():
        return given.items()
    items = _items(given, what)
    named = {variable_named(states, name): value for name, value in items}
    if len(named) < len(items):
        raise QueryError(f"the {what} names a variable twice")
    return named.items()


def chosen_states(
    states: Mapping[str, Sequence[str]], given: Any, what: str
) -> dict[str, list[int]]:
    """For each variable, the positions of the states meant: one, or a list, tuple or set of them.

    A gap, such as None or NaN, leaves its variable out. An event can have none.
    """
    chosen = {}
    for variable, value in named_items(states, given, what):
        if (position := as_states(states[variable]).find(value)) is not None and (
            type(value) is not list or str(value) in states[variable]
        ):
            chosen[variable] = [position]
        elif is_missing(value) and what != "event":
            _warn_of_a_namesake(variable, value, states[variable])
        else:
            value = plain(value)
            if isinstance(value, Mapping):
                raise QueryError(
                    f"the {what} gives {variable} a dict, where a state belongs. "
                    "A number for each state is soft evidence, and goes in likelihoods="
                )
            several = isinstance(value, Collection) and not isinstance(value, str | bytes)
            listed: Any = value if several else [value]
            if len(listed) == 0:
                raise QueryError(f"the {what} lists no state for {variable}")
            chosen[variable] = sorted({state_index(states, variable, state) for state in listed})
    return chosen


def _items(given: Any, what: str) -> list[tuple[Any, Any]]:
    if hasattr(given, "columns") and hasattr(given, "iloc") and what != "likelihoods":
        if len(given) != 1:
            raise QueryError(
                f"{what} is a DataFrame of {len(given):,} rows; give one row, or answer each of "
                "them with bnsample.query_batch"
            )
        return [(name, column.iloc[0]) for name, column in given.items()]
    if callable(getattr(given, "items", None)):
        return list(given.items())
    # pgmpy's samplers take a list of State(var, state).
    if isinstance(given, list | tuple) and all(
        getattr(item, "_fields", None) == ("var", "state") for item in given
    ):
        return list(given)
    raise QueryError(f"{what} must be a dict with variables as keys, not {given!r:.60}")


def _warn_of_a_namesake(variable: str, gap: object, states: Sequence[str]) -> None:
    if (state := loose_match(str(gap), states)) is not None:
        warn_caller(
            f"{gap!r} is a gap, so nothing is given for {variable}. "
            f"For its state of that name, write the text {state!r}"
        )


def loose_match(text: str, choices: Collection[str]) -> str | None:
    """The one choice that typed text can mean."""
    if text in choices:
        return text
    if isinstance(choices, ByVariable):
        choices = choices.variables
    names = choices if isinstance(choices, Names) else Names(choices)
    found = names.find(text)
    return None if found is None else names[found]


def suggestion(name: str, choices: Collection[str]) -> str:
    """The end of an error message: the nearest names, or all of them where they are few."""
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(name.casefold()[:200], folded, n=3)
    hint = f"did you mean {' or '.join(repr(folded[match]) for match in near)}?" if near else ""
    if hint and len(choices) > _MOST_LISTED:
        return hint
    listed = ", ".join(map(repr, list(choices)[:_MOST_LISTED]))
    if len(choices) > _MOST_LISTED:
        listed += f" and {len(choices) - _MOST_LISTED:,} more"
    return f"{hint} The choices are {listed}" if hint else f"the choices are {listed}"


def _is_one_target(states: Mapping[str, Sequence[str]], targets: object) -> bool:
    if not isinstance(targets, tuple | frozenset):
        return isinstance(targets, bytes) or not isinstance(targets, Iterable)
    listed = all(find_variable(states, member) is not None for member in targets)
    # Such as ("Rain", 9) past the last slice: a name gone wrong, which the error should show whole.
    unknown = not all(isinstance(member, str) for member in targets) and all(
        find_variable(states, member) is None for member in targets
    )
    return not listed and (unknown or find_variable(states, targets) is not None)


def _worth_remembering(values: tuple[object, ...]) -> bool:
    """Not if they are their own names, or if pgmpy and pandas could not tell them apart."""
    for value in values:
        if type(value) is not str and not (isinstance(value, str) and value == str(value)):
            try:
                return len(set(values)) == len(values)
            except TypeError:
                break
    return False


def _positions_of(keys: Iterable[Hashable]) -> dict[Any, int]:
    positions: dict[Any, int] = {}
    for position, key in enumerate(keys):
        if key is not None:
            positions[key] = _AMBIGUOUS if key in positions else position
    return positions


def _can_be_pickled(value: object) -> bool:
    try:
        return isinstance(value, str | int) or bool(pickle.dumps(value))
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
