"""State names as pandas labels: text, which a Python value finds too.

pandas asks an index where a label is for `series[1]`, `series.loc[1]` and, through the categories,
`column == 1`. So an index that knows our rule mends them all, and Series and frames stay plain.
Importing this imports pandas.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bnsample.arrays import Floats, Ints
from bnsample.model.names import Names, States, as_states
from bnsample.model.values import plain


class StateIndex(pd.Index):
    """An index of text in which 1 finds "1" or "1.0", and True finds "TRUE"."""

    # pandas 2 would take an integer for a position.
    _should_fallback_to_positional = False

    def get_loc(self, key: Any) -> Any:
        return super().get_loc(self._label(key))

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(self._label(key))

    def equals(self, other: Any) -> bool:
        # pandas would call a plain index of the same labels different, and refuse to compare.
        return pd.Index(self.array, copy=False).equals(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return _recast, (pd.Index(self.array, name=self.name), type(self))

    def _label(self, key: Any) -> Any:
        if isinstance(key, str | slice) or not isinstance(plain(key), Hashable):
            return key
        found = self._find(key)
        return key if found is None else self._state_names[found]

    def _find(self, key: Any) -> int | None:
        return self._state_names.find(key)

    @cached_property
    def _state_names(self) -> Names:
        return Names(label for label in self if isinstance(label, str))


class BooleanIndex(StateIndex):
    """As in Python, 1 also finds "True"."""

    def _find(self, key: Any) -> int | None:
        found, number = super()._find(key), plain(key)
        if found is None and isinstance(number, int | float) and number in (0, 1):
            return super()._find(bool(number))
        return found


class Categories(BooleanIndex):
    """Serves `column.isin([0, 1])` as well."""

    def get_indexer_for(self, target: Any) -> Any:  # type: ignore[misc]
        labels = pd.Index([self._label(key) for key in target], dtype=object, tupleize_cols=False)
        return super().get_indexer_for(labels)


def marginal_series(variable: str, names: Sequence[str], values: Floats) -> "pd.Series[float]":
    """A copy of `values`, indexed by state."""
    states = as_states(names)
    if (index := states.cache.get("index")) is None:
        index = _recast(pd.Index(list(states), name=variable), _kind_of_index(states))
        states.cache["index"] = index
    return _series(values.copy(), index)


def joint_series(states: Mapping[str, Sequence[str]], values: Floats) -> "pd.Series[float]":
    """A copy of `values`, indexed by each combination of states."""
    index = pd.MultiIndex.from_product([list(s) for s in states.values()], names=list(states))
    kinds = [_kind_of_index(as_states(names)) for names in states.values()]
    levels = [_recast(level.copy(), kind) for level, kind in zip(index.levels, kinds, strict=True)]
    return pd.Series(values, index.set_levels(levels), name="probability", copy=True)


def sample_column(names: Sequence[str], codes: Ints, as_text: bool) -> Any:
    """Categorical names; or the values that they were made from, with numbers as plain numbers."""
    states, key = as_states(names), "text" if as_text else "values"
    if (kind := states.cache.get(key)) is None:
        kind = states.cache[key] = _text_kind(states) if as_text else _value_kind(states)
    if isinstance(kind, np.ndarray):
        # Left to itself, pandas would turn a None among words into NaN.
        return pd.Series(kind[codes], dtype=kind.dtype)
    return pd.Categorical.from_codes(codes.astype(np.int32), dtype=kind, validate=False)


def _text_kind(states: States) -> pd.CategoricalDtype:
    index = pd.Index(list(states))
    return pd.CategoricalDtype(_recast(index, Categories) if states.stand_for_values else index)


def _value_kind(states: States) -> Any:
    if states.are_only_text:
        return _text_kind(states)
    index = pd.Index(list(states.values), tupleize_cols=False)
    if index.hasnans and index.dtype.kind != "f":
        # A gap cannot be a category.
        return np.fromiter(states.values, dtype=object)
    return index.to_numpy() if index.dtype.kind in "biuf" else pd.CategoricalDtype(index)


def _kind_of_index(states: States) -> type:
    if any(isinstance(value, bool | np.bool_) for value in states.values):
        return BooleanIndex
    return StateIndex if states.stand_for_values else pd.Index


def _recast(index: Any, kind: type) -> Any:
    # pandas' constructor chooses the class by the data, and never a subclass.
    index.__class__ = kind
    return index


def _series_maker() -> Callable[[Floats, Any], "pd.Series[float]"]:
    """pandas' constructor takes longer than a small exact query, so go round it where we can.

    Each Series gets a view of the index, so that renaming one leaves the others alone.
    """

    def checked(values: Floats, index: Any) -> "pd.Series[float]":
        return pd.Series(values, index.view(), name="probability", copy=False)

    def direct(values: Floats, index: Any) -> "pd.Series[float]":
        view = object.__new__(type(index))
        vars(view).update(vars(index))
        block = make_block(values, make_placement(slice(0, len(values))), 1)
        series: pd.Series[float] = from_manager(make_manager(block, view), [view])
        vars(series)["_name"] = "probability"
        return series

    try:
        trial = np.array([0.25, 0.75]), pd.Index(["a", "b"])
        usual: Any = checked(*trial)
        from_manager, make_manager, block = usual._from_mgr, type(usual._mgr), usual._mgr.blocks[0]
        make_block, make_placement = type(block), type(block.mgr_locs)
        made = direct(*trial)
        return direct if made.equals(usual) and vars(made).keys() == vars(usual).keys() else checked
    except (AttributeError, TypeError, ValueError):
        return checked


_series = _series_maker()
