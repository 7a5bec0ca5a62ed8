"""A model's variables and tables by number, made once and kept for as long as the model lives."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from operator import attrgetter, itemgetter
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from bnsample.model import BayesianNetwork, Model
from bnsample.model.mutilation import mutilate
from bnsample.model.network import Factor
from bnsample.problem.tables import FlatTables, PackedTables, Table, offsets

Value = TypeVar("Value")

# Python's objects for a table, its name and its number.
_BYTES_PER_TABLE = 600
_MOST_KEPT_BYTES = 2**25


class Store:
    """Values by key, within `most_bytes`: the oldest go first. Threads may share it.

    A value must depend on its key alone, and never change. Then it makes no difference to an answer
    whether the value was found here or made anew.
    """

    def __init__(self, most_bytes: int = _MOST_KEPT_BYTES) -> None:
        self.most_bytes, self.bytes = most_bytes, 0
        self._values: dict[Hashable, Any] = {}
        self._sizes: OrderedDict[Hashable, int] = OrderedDict()
        self._lock = threading.Lock()
        self.get = self._values.get

    def put(self, key: Hashable, value: object, size: int) -> None:
        with self._lock:
            if size > self.most_bytes or key in self._values:
                return
            while self.bytes + size > self.most_bytes:
                oldest, freed = self._sizes.popitem(last=False)
                del self._values[oldest]
                self.bytes -= freed
            self._values[key], self._sizes[key] = value, size
            self.bytes += size


class Numbering(PackedTables):
    """The tables of a model, or of the part that a question needs, and the variables' names.

    Plans for these tables are kept in the model's `store`, under keys that begin with `key`.
    """

    def __init__(
        self,
        states: Mapping[str, tuple[str, ...]],
        names: Iterable[str],
        factors: Sequence[Factor],
        store: Store,
        key: tuple[Hashable, ...],
    ) -> None:
        self.names, self.store, self.key = tuple(names), store, key
        self.states = tuple(map(states.__getitem__, self.names))
        self.numbers = dict(zip(self.names, range(len(self.names)), strict=True))
        scopes, arrays = list(map(itemgetter(0), factors)), list(map(itemgetter(1), factors))
        flat = FlatTables(
            np.concatenate([np.empty(0), *arrays], axis=None),
            offsets(np.fromiter(map(attrgetter("size"), arrays), np.int64)),
            np.fromiter(map(self.numbers.__getitem__, chain.from_iterable(scopes)), np.int64),
            offsets(np.fromiter(map(len, scopes), np.int64)),
        )
        super().__init__(flat, tuple(map(len, self.states)))
        self.bytes = flat.values.nbytes + _BYTES_PER_TABLE * len(self)


@dataclass
class Memo:
    """What is kept for a model. The `whole` numbering is outside the bound: there is only one.

    A mutilated model uses the store of its original, and so every key includes the `do`.
    """

    store: Store = field(default_factory=Store)
    do: Hashable = None
    whole: Numbering | None = None


# Nothing in here may refer to its model, or the model would never be freed.
_memos: WeakKeyDictionary[Model, Memo] = WeakKeyDictionary()
# These memos live in the store that they use. Their models are freed when they leave it.
_mutilated: WeakValueDictionary[Model, Memo] = WeakValueDictionary()


def memo_of(model: Model) -> Memo:
    return _memos.get(model) or _mutilated.get(model) or _memos.setdefault(model, Memo())


def mutilated(model: Model, do: Mapping[str, str]) -> BayesianNetwork:
    """As `mutilate` gives, but kept with the model, and with its plans."""
    memo = memo_of(model)
    key = (memo.do, "do", *do.items())
    found: tuple[BayesianNetwork, Memo] | None = memo.store.get(key)
    if found is None:
        network = mutilate(model, do)
        own = _mutilated[network] = Memo(memo.store, key)
        tables = [table for table in network.definitions.values() if isinstance(table, np.ndarray)]
        # Each table is held as it is, as logarithms, and in the whole numbering.
        size = 3 * (sum(table.nbytes for table in tables) + _BYTES_PER_TABLE * len(network.order))
        memo.store.put(key, found := (network, own), size)
    return found[0]


def numbering(model: Model, needed: tuple[str, ...] | None = None) -> Numbering:
    """In a Bayesian network, of the `needed` variables and their ancestors, parents first."""
    memo = memo_of(model)
    if not isinstance(model, BayesianNetwork) or needed is None:
        return _whole(model, memo)
    found: Numbering | None = memo.store.get((memo.do, needed))
    if found is None:
        ancestors, size = frozenset(ancestors_of(model, needed)), 200 + 8 * len(needed)
        if len(ancestors) == len(model.order):
            found = _whole(model, memo)
            # This may outlive the memo of a mutilated model, which was charged for it.
            size += found.bytes if memo.do else 0
        else:
            factors = [factor for factor in model.factors if factor.scope[-1] in ancestors]
            names = (factor.scope[-1] for factor in factors)
            found = Numbering(model.states, names, factors, memo.store, (memo.do, ancestors))
            size += found.bytes
        memo.store.put((memo.do, needed), found, size)
    return found


def kept(tables: Sequence[Table], key: Hashable, make: Callable[[], tuple[Value, int]]) -> Value:
    """The value that `make` gives, with its bytes. For a model's own tables it is made once."""
    if type(tables) is not Numbering:
        return make()[0]
    found: tuple[Value] | None = tables.store.get((tables.key, key))
    if found is None:
        value, size = make()
        # The key holds on to the names of a part, even after its tables have left the store.
        size += sum(map(sys.getsizeof, tables.key))
        tables.store.put((tables.key, key), found := (value,), size)
    return found[0]


def ancestors_of(model: BayesianNetwork, variables: Iterable[str]) -> set[str]:
    found, parents = set(variables), model.parents
    for variable in reversed(model.order):
        if variable in found:
            found.update(parents[variable])
    return found


def _whole(model: Model, memo: Memo) -> Numbering:
    if memo.whole is None:
        names = model.order if isinstance(model, BayesianNetwork) else model.states
        memo.whole = Numbering(model.states, names, model.factors, memo.store, (memo.do, None))
    return memo.whole
