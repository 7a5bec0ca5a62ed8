"""Python values as users give them: gaps, numpy's scalars, and the values that text spells."""

import math
from collections.abc import Hashable

import numpy as np


def is_missing(value: object) -> bool:
    """Whether this is how Python, numpy or pandas says that a value is missing."""
    if value is None:
        return True
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    # Told by name, so that pandas need not be imported.
    return type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def plain(value: object) -> object:
    """Python's own number for numpy's, also within a tuple."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, np.bool_ | np.integer | np.float64 | np.str_):
        return value.item()
    return tuple(map(plain, value)) if type(value) is tuple else value


def spelled_value(text: str) -> Hashable:
    """What stays the same however a number, an interval or a tuple is printed; else None.

    "1" and "1.0" give the same, and so do "(0, 5]" and "(0.0,5.0]".
    """
    text = text.strip()
    if text[:1] not in ("(", "[") or text[-1] not in (")", "]"):
        return _number(text)
    parts = [part.strip() for part in text[1:-1].split(",")]
    inner = (part.strip("'\"") if (n := _number(part)) is None else n for part in parts)
    return (text[0], *inner, text[-1])


def _number(text: str) -> float | None:
    if "_" in text:
        return None
    # As an integer first: a float would make long codes equal that differ in their last digits.
    for kind in (int, float):
        try:
            number = kind(text)
        except ValueError:
            continue
        return None if kind is float and math.isnan(number) else number
    return None
