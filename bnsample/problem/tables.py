"""Tables over numbered variables, one by one and packed for kernels."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from bnsample.arrays import Floats, Ints, Mask

Scope = tuple[int, ...]


class Table(NamedTuple):
    """An array with an axis for each variable of `scope`."""

    scope: Scope
    values: Floats

    def given(self, fixed: Mapping[int, int]) -> "Table":
        """The slice at the fixed variables' states."""
        if fixed.keys().isdisjoint(self.scope):
            return self
        index = tuple(fixed.get(variable, slice(None)) for variable in self.scope)
        return Table(tuple(v for v in self.scope if v not in fixed), np.asarray(self.values[index]))

    def along(self, scope: Scope) -> Floats:
        """The values with an axis for each variable of a wider scope, ready to broadcast."""
        own, values = self
        ordered = values.transpose([own.index(v) for v in scope if v in own])
        return ordered.reshape([values.shape[own.index(v)] if v in own else 1 for v in scope])

    def at(self, states: Ints) -> Floats:
        """The entry for each sample of `states[variable, sample]`."""
        entries = self.values[tuple(states[variable] for variable in self.scope)]
        return np.broadcast_to(entries, states.shape[1:])


class Runs(NamedTuple):
    """Lists of integers end to end: list k is `items[starts[k]:starts[k + 1]]`."""

    items: Ints
    starts: Ints

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Ints:
        """For each item, the number of its list."""
        return np.arange(len(self.starts) - 1).repeat(self.lengths)

    def at(self, number: int) -> Ints:
        return self.items[self.starts[number] : self.starts[number + 1]]

    def take(self, numbers: Ints) -> "Runs":
        lengths = self.lengths[numbers]
        return Runs(self.items[ranges(self.starts[numbers], lengths)], offsets(lengths))

    def followed_by(self, other: "Runs") -> "Runs":
        starts = np.concatenate([self.starts[:-1], self.starts[-1] + other.starts])
        return Runs(np.concatenate([self.items, other.items]), starts)

    def products(self, factors: Ints | Floats) -> Any:
        """For each list, the product of `factors` at its items."""
        products = np.multiply.reduceat(np.append(factors[self.items], 1), self.starts[:-1])
        return np.where(self.lengths > 0, products, 1)

    def tuples(self) -> list[Scope]:
        items = tuple(self.items.tolist())
        return [items[start:stop] for start, stop in pairwise(self.starts.tolist())]


class FlatTables(NamedTuple):
    """Many tables end to end, since a kernel cannot take a list of arrays cheaply.

    Table t is `values[starts[t]:starts[t + 1]]`, with its last variable running fastest, over
    `variables[scope_starts[t]:scope_starts[t + 1]]`.
    """

    values: Floats
    starts: Ints
    variables: Ints
    scope_starts: Ints

    @classmethod
    def of(cls, tables: Sequence[Table]) -> "FlatTables":
        if isinstance(tables, PackedTables):
            return tables.flat
        return cls(
            np.concatenate([np.empty(0), *(table.values.ravel() for table in tables)]),
            offsets([table.values.size for table in tables]),
            *flatten([table.scope for table in tables]),
        )

    @property
    def scopes(self) -> Runs:
        return Runs(self.variables, self.scope_starts)

    def only(self, chosen: Mask) -> "FlatTables":
        if chosen.all():
            return self
        entries = np.diff(self.starts)
        scopes = self.scopes.take(np.flatnonzero(chosen))
        return FlatTables(self.values[chosen.repeat(entries)], offsets(entries[chosen]), *scopes)

    def followed_by(self, other: "FlatTables") -> "FlatTables":
        return FlatTables(
            np.concatenate([self.values, other.values]),
            np.concatenate([self.starts[:-1], self.starts[-1] + other.starts]),
            *self.scopes.followed_by(other.scopes),
        )


class PackedTables(Sequence[Table]):
    """Flat tables as a sequence. Code that reads only `flat` never pays for an object a table."""

    def __init__(self, flat: FlatTables, sizes: Sequence[int]) -> None:
        self.flat, self.sizes = flat, sizes

    def __len__(self) -> int:
        return len(self.flat.starts) - 1

    @overload
    def __getitem__(self, index: int) -> Table: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Table]: ...

    def __getitem__(self, index: int | slice) -> Table | Sequence[Table]:
        return self._tables[index]

    def __iter__(self) -> Iterator[Table]:
        return iter(self._tables)

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedTables, (self.flat, self.sizes)

    @cached_property
    def _tables(self) -> tuple[Table, ...]:
        values, size = self.flat.values.view(), self.sizes.__getitem__
        values.flags.writeable = False
        spans = zip(self.flat.scopes.tuples(), pairwise(self.flat.starts.tolist()), strict=True)
        return tuple(Table(s, values[a:b].reshape(tuple(map(size, s)))) for s, (a, b) in spans)


def ranges(firsts: Ints, lengths: Ints) -> Ints:
    """The ranges of these lengths from these numbers, end to end."""
    starts = offsets(lengths)
    return np.asarray(np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(lengths))


def offsets(lengths: Sequence[int] | Ints) -> Ints:
    """Where each of some runs starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, dtype=np.int64, out=starts[1:])
    return starts


def flatten(runs: Sequence[Sequence[int]]) -> Runs:
    lengths = np.fromiter(map(len, runs), np.int64, len(runs))
    return Runs(np.fromiter(chain.from_iterable(runs), np.int64), offsets(lengths))


def aligned(count: int, kind: type[np.generic]) -> NDArray[Any]:
    """An empty array that starts a cache line: a vector load that straddles two is slow."""
    size = count * np.dtype(kind).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(kind)
