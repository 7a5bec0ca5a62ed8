"""Checks of the numbers and keywords that users pass."""

import functools
import inspect
import math
from collections.abc import Callable
from numbers import Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

from bnsample.errors import QueryError, UnknownKeywordError
from bnsample.model.names import suggestion

MOST_SAMPLES = 10**15

P = ParamSpec("P")
R = TypeVar("R")


def checks_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Answer an unknown keyword with the nearest known ones. Editors still see the signature."""
    known = frozenset(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        if not known.issuperset(keywords):
            # A program may pass one set of keywords to every call, with no limits set.
            for limit in {"seconds", "tolerance"} - known:
                if keywords.get(limit, True) is None:
                    del keywords[limit]
        if not known.issuperset(keywords):
            keyword = next(keyword for keyword in keywords if keyword not in known)
            hint = suggestion(keyword, sorted(known))
            raise UnknownKeywordError(f"unknown keyword {keyword!r}; {hint}")
        return function(*arguments, **keywords)

    return checked


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def whole_number(name: str, value: Any, most: int, least: int = 1) -> int:
    if type(value) is int and least <= value <= most:
        return value
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and value == int(value)):
        raise QueryError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and 0 < value < 1e300):
        raise QueryError(f"{name} must be a finite number above 0, not {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if value is not None and not isinstance(value, int | np.bool_ | np.integer):
        raise QueryError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)
