"""Lists in parentheses, as Hugin's and Netica's files hold them."""

import math
import re
from collections.abc import Sequence

from bnsample.arrays import Floats
from bnsample.formats.draft import Draft
from bnsample.model.limits import MAX_TABLE_VARIABLES

STRING = r'"(?:[^"\\]++|\\(?s:.)?)*+(?:"|\Z)'
ITEM = re.compile(rf'{STRING}|[^\s(),"]++')

_PARENTHESIS = re.compile(r"[()]")


def fill_nested(draft: Draft, variable: str, text: str, line: int) -> Floats:
    """`Draft.fill_flat` for entries in parentheses, which must not contradict the parents."""
    values = draft.fill_flat(variable, text.replace("(", " ").replace(")", " "), line)
    shape = draft.shape(variable)
    # Axes of one state say nothing of the order, and a tool may group several axes in one.
    nesting = [size for size in _nested_shape(text) if size > 1]
    if values.size == math.prod(shape) and not _spans(nesting) <= _spans(shape):
        family = ", ".join([*draft.parents[variable], variable])
        fault = (
            f"the parentheses in the table of {variable} give it the shape {_times(nesting)}, "
            f"but {family} have {_times(shape)} states"
        )
        if sorted(nesting) == sorted(size for size in shape if size > 1):
            remedy = "list the parents in the order of the parentheses, outermost first"
            raise draft.source.error(f"{fault}; {remedy}", line, variable)
        draft.source.note(f"{fault}; the parentheses are ignored", line)
    return values


def _nested_shape(text: str) -> list[int]:
    """The length of each axis, outermost first. Empty if the nesting is not that of an array."""
    lengths: dict[int, int] = {}
    open_groups = [0]
    deepest, position = None, 0
    for mark in _PARENTHESIS.finditer(text):
        numbers = len(text[position : mark.start()].replace(",", " ").split())
        position, depth = mark.end(), len(open_groups) - 1
        if numbers:
            if deepest not in (None, depth):
                return []
            deepest = depth
            open_groups[-1] += numbers
        if mark[0] == "(":
            open_groups[-1] += 1
            open_groups.append(0)
        elif not depth or lengths.setdefault(depth, open_groups[-1]) != open_groups.pop():
            return []
        if depth > MAX_TABLE_VARIABLES:
            return []
    if len(open_groups) > 1 or text[position:].strip():
        return []
    return [*open_groups, *(lengths[depth] for depth in sorted(lengths))]


def _spans(shape: Sequence[int]) -> set[int]:
    """The number of entries in each of the groups that nest in a table of this shape."""
    return {math.prod(shape[axis:]) for axis in range(len(shape))}


def _times(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape))
