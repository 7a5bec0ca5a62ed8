"""Calling users' functions on points, and checking what comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bnsample.arrays import Floats, Mask
from bnsample.errors import QueryError

# Integers or floats, with the coordinates on the last axis, even where there is only one.
Points: TypeAlias = NDArray[Any]
Function: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class Space:
    """Users see n points as an array of shape (n, *`shape`): `shape` is () or (d,)."""

    shape: tuple[int, ...]

    @classmethod
    def of(cls, name: str, examples: Any) -> Self:
        shape = numbers(name, examples).shape
        if len(shape) not in (1, 2) or 0 in shape:
            raise QueryError(f"{name} must have the shape (n,) or (n, d), not {shape}")
        return cls(shape[1:])

    @property
    def dimensions(self) -> int:
        return self.shape[0] if self.shape else 1

    def call(self, name: str, function: Function, points: Points) -> Any:
        # A copy, since the function may write to its argument.
        argument = points.reshape(-1, *self.shape).copy()
        return guarded(
            f"{name}, given points in an array of shape {argument.shape},",
            lambda: function(argument),
        )

    def points(self, name: str, given: Any, count: int) -> Points:
        array = numbers(name, given)
        if array.shape != (count, *self.shape):
            raise QueryError(
                f"{name} must have the shape {(count, *self.shape)}, not {array.shape}"
            )
        if not np.isfinite(array).all():
            raise QueryError(f"{name} must be finite, but hold NaN or infinity")
        kind = np.float64 if array.dtype.kind == "f" else np.int64
        return array.astype(kind).reshape(count, self.dimensions)

    def move(self, name: str, function: Function, points: Points) -> Points:
        return self.points(
            f"the points from {name}", self.call(name, function, points), len(points)
        )

    def evaluate(self, name: str, function: Function, points: Points) -> Floats:
        count = len(points)
        answers = numbers(f"the answer of {name}", self.call(name, function, points))
        # scipy's multivariate distributions answer a single point with a scalar.
        if answers.shape not in ((count,), (count, 1)) and not count == answers.size == 1:
            raise QueryError(
                f"{name} must give one number a point, in the shape ({count},), but gave the shape "
                f"{answers.shape} for points of the shape {(count, *self.shape)}"
            )
        return answers.astype(np.float64).reshape(count)


def guarded(name: str, work: Callable[[], Any]) -> Any:
    try:
        # ln 0 is a proper answer, and a NaN is reported with its point.
        with np.errstate(all="ignore"):
            return work()
    except Exception as error:
        raise QueryError(f"{name} raised {type(error).__name__}: {error}") from error


def numbers(name: str, given: Any) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise QueryError(f"{name} must be an array of real numbers, not {given!r:.60}")
    return array


def same(first: Points, second: Points, size: Points) -> Mask:
    """Whether points are equal, but for the rounding of coordinates as large as `size`."""
    return np.asarray((np.abs(first - second) <= 1e-12 * size).all(axis=-1))


def shown(point: Points) -> str:
    text = ", ".join(f"{x:.6g}" for x in point[:8]) + (", ..." if len(point) > 8 else "")
    return text if len(point) == 1 else f"({text})"
