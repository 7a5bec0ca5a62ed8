"""What a textbook's exercise gives: random numbers, an order of variables, or finished samples."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any, Self

import numpy as np

from bnsample.api.sampling import WEIGHT_COLUMNS
from bnsample.errors import QueryError, TooLargeError
from bnsample.model import Model
from bnsample.model.names import state_index, variable_named
from bnsample.model.values import is_missing
from bnsample.rendering.words import listed

MOST_GIVEN = 100_000


@dataclass(frozen=True)
class Exercise:
    """Each part is None where the reader left it to us."""

    uniforms: list[float] | None = None
    order: list[str] | None = None
    samples: list[dict[str, int]] | None = None

    @classmethod
    def of(cls, model: Model, uniforms: Any, order: Any, given: Any) -> Self:
        return cls(
            None if uniforms is None else _uniforms(uniforms),
            None if order is None else _order(model, order),
            None if given is None else _samples(model, given),
        )

    def ordered(
        self, usual: Sequence[str], parents: Mapping[str, Collection[str]]
    ) -> tuple[str, ...]:
        """The variables of `usual`, in the reader's order if there is one."""
        if self.order is None:
            return tuple(usual)
        place = {variable: position for position, variable in enumerate(self.order)}
        if missing := [variable for variable in usual if variable not in place]:
            raise QueryError(
                f"the order leaves out {listed(missing)}. A sample needs a state for each target, "
                "each observed variable and all that those depend on. "
                f"One order that serves is {listed(usual, 20)}"
            )
        order = sorted(usual, key=place.__getitem__)
        for child in order:
            if late := [p for p in parents.get(child, ()) if place.get(p, -1) > place[child]]:
                raise QueryError(
                    f"the order has {child} before its parent {late[0]}. The state of {late[0]} "
                    f"selects the row of {child}'s table, so it has to be known first. "
                    f"One order that serves is {listed(usual, 20)}"
                )
        return tuple(order)


def _as_list(name: str, given: Any, example: str) -> list[Any]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(given, str | bytes | Set | Mapping) or not isinstance(given, Iterable):
        raise QueryError(f"{name} must be a list, such as {example}, not {given!r:.60}")
    items = list(islice(given, MOST_GIVEN + 1))
    if not items:
        raise QueryError(f"{name} is empty; give a list such as {example}, or leave it out")
    if len(items) > MOST_GIVEN:
        raise TooLargeError(f"explain takes at most {MOST_GIVEN:,} items in {name}")
    return items


def _uniforms(given: Any) -> list[float]:
    numbers = _as_list("uniforms", given, "[0.5, 0.95]")
    for position, u in enumerate(numbers, 1):
        if isinstance(u, bool) or not isinstance(u, Real) or not 0 <= float(u) < 1:
            raise QueryError(
                f"number {position} of the uniforms is {u!r:.40}, but each must be a number that "
                "is at least 0 and less than 1, since the states' intervals cover just that range"
            )
    return list(map(float, numbers))


def _order(model: Model, given: Any) -> list[str]:
    order: list[str] = []
    for name in _as_list("order", given, repr(list(model.states)[:2])):
        if (variable := variable_named(model.states, name)) in order:
            raise QueryError(f"the order names {variable} twice, but a variable has one turn")
        order.append(variable)
    return order


def _samples(model: Model, given: Any) -> list[dict[str, int]]:
    if hasattr(given, "columns"):
        given = given.head(MOST_GIVEN + 1).astype(object).to_dict("records")
    elif hasattr(given, "items"):
        given = [given]
    first = next(iter(model.states))
    example, samples = repr({first: model.states[first][0]}), []
    for number, row in enumerate(_as_list("given", given, f"[{example}]"), 1):
        if not hasattr(row, "items"):
            raise QueryError(f"sample {number} must be a dict such as {example}, not {row!r:.60}")
        try:
            named = {
                variable_named(model.states, name): state
                for name, state in row.items()
                if name not in WEIGHT_COLUMNS and not is_missing(state)
            }
            samples.append({v: state_index(model.states, v, s) for v, s in named.items()})
        except QueryError as error:
            raise type(error)(f"in sample {number}: {error}") from None
    return samples
