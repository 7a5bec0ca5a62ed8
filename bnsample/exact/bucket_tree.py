"""The shape of an elimination: which tables meet in which bucket. No table is allocated here."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.exact.bucket_filling import fill_buckets
from bnsample.problem.tables import Runs, Scope, flatten, offsets

# Measured on one core of a 2020s server, with a margin. Plans use these and never a clock.
_SECONDS_PER_ENTRY = 2.0e-9
_SECONDS_PER_READ = 0.4e-9
_SECONDS_PER_MESSAGE_ENTRY = 3.0e-9
_SECONDS_PER_STEP = 2e-6
_SECONDS_PER_INPUT = 4e-7
# Up to here Python fills the buckets in some milliseconds.
_MOST_PLAIN_TABLES = 1200
_MOST_PLAIN_TABLES_UNDER_A_CAP = 300


class Bucket(NamedTuple):
    """One step of a tree: sum `variable` out of `inputs`, which gives the table `message`."""

    variable: int
    inputs: Scope
    message: int
    entries: int
    weight: float
    split: bool


class BucketTree:
    """Exact where no bucket passes `cap`; otherwise weighted mini-buckets, and an upper bound.

    Tables are numbered: those given, then the query scopes, then what the steps make. Each scope is
    sorted by elimination order, so a step's variable is the slowest axis of all its inputs.
    The variable `kept` is never eliminated and is the fastest axis of every message.
    The `maximised` variables must come last in the order, and allow no downward pass. Their steps
    have weight 0, which takes the maximum in place of the sum.

    A step is a bucket or a mini-bucket. Step s sums `eliminated[s]` out of the tables
    `inputs.at(s)`, over a clique of `entries[s]`, and gives the table `messages[s]`. A mini-bucket
    is marked in `split`, has one of the `weights` below 1, and its last input is the shift that
    matches it to the others of its bucket. `readers[t]` is the step that table t goes to, or -1.
    """

    def __init__(
        self,
        order: Sequence[int],
        sizes: Sequence[int],
        scopes: Sequence[Scope] | Runs,
        query_scopes: Sequence[Scope] = (),
        *,
        cap: float = math.inf,
        kept: int | None = None,
        maximised: Mask | None = None,
    ) -> None:
        self.sizes = np.array(sizes, np.int64)
        ranked = np.array(order if kept is None else (*order, kept), np.int64)
        self.rank = np.zeros(len(sizes), np.int64)
        self.rank[ranked] = np.arange(len(ranked))
        given = scopes if isinstance(scopes, Runs) else flatten(scopes)
        self.query_scopes = range(len(given.lengths), len(given.lengths) + len(query_scopes))
        given = given.followed_by(flatten(query_scopes))
        shift = given.owners * len(ranked)
        given = Runs(np.sort(shift + self.rank[given.items], kind="stable") - shift, given.starts)

        items, starts, self.readers, ranks, self.messages = _filled(
            given, self.sizes[ranked], len(order), cap
        )
        self.flat_scopes = Runs(ranked[items], starts)
        self.table_entries: Floats = self.flat_scopes.products(self.sizes.astype(np.float64))
        self.eliminated: Ints = ranked[ranks]
        self.entries: Floats = self.table_entries[self.messages] * self.sizes[self.eliminated]
        self.weights: Floats = 1 / np.bincount(ranks)[ranks]
        self.split: Mask = self.weights < 1
        if maximised is not None:
            self.weights[maximised[self.eliminated]] = 0
        self.roots: list[int] = self.messages[self.readers[self.messages] < 0].tolist()
        read = self.readers >= 0
        read[self.query_scopes.start : self.query_scopes.stop] = False
        self.inputs = self.by_reader(np.flatnonzero(read))

    def by_reader(self, tables: Ints) -> Runs:
        """For each step, those of `tables` that go to it."""
        readers = self.readers[tables]
        counts = np.bincount(readers, minlength=len(self.messages))
        return Runs(tables[readers.argsort(kind="stable")], offsets(counts))

    def scope(self, table: int) -> Scope:
        return tuple(self.flat_scopes.at(table).tolist())

    @cached_property
    def scopes(self) -> list[Scope]:
        return self.flat_scopes.tuples()

    @cached_property
    def steps(self) -> list[Bucket]:
        """The arrays as an object for each step, which is slow for a large tree."""
        fields = (self.eliminated.tolist(), self.inputs.tuples(), self.messages.tolist())
        split = self.split.tolist()
        return list(map(Bucket, *fields, map(int, self.entries), self.weights.tolist(), split))

    @property
    def width(self) -> int:
        """The most variables in a message."""
        return int(self.flat_scopes.lengths[self.messages].max(initial=0))

    def with_ancestors(self, steps: Ints) -> Mask:
        """Marks these steps, and those between them and the roots."""
        parents, marked = self.readers[self.messages].tolist(), [False] * len(self.messages)
        for step in steps.tolist():
            while step >= 0 and not marked[step]:
                marked[step], step = True, parents[step]
        return np.array(marked, np.bool_)

    @cached_property
    def downward(self) -> Mask:
        """The steps that the downward pass takes."""
        return self.with_ancestors(self.readers[self.query_scopes.start : self.query_scopes.stop])

    @cached_property
    def step_seconds(self) -> Floats:
        """The nominal time of one pass over each clique."""
        inputs = self.inputs.lengths
        reading = self.entries * (_SECONDS_PER_ENTRY + _SECONDS_PER_READ * inputs)
        writing = _SECONDS_PER_MESSAGE_ENTRY * self.table_entries[self.messages]
        return np.asarray(_SECONDS_PER_STEP + _SECONDS_PER_INPUT * inputs + reading + writing)

    def seconds(self) -> float:
        """The nominal time of every pass that this tree needs, on one thread."""
        return float((self.step_seconds * (1 + self.downward + self.split)).sum())


def _filled(given: Runs, sizes: Ints, count: int, cap: float) -> tuple[Ints, ...]:
    most = _MOST_PLAIN_TABLES if cap == math.inf else _MOST_PLAIN_TABLES_UNDER_A_CAP
    if len(given.starts) + count <= 2 * most:
        lists = (given.items.tolist(), given.starts.tolist())
        return tuple(fill_buckets(lists, sizes.tolist(), count, cap))
    from bnsample.exact import bucket_filling_kernel

    return tuple(bucket_filling_kernel.fill_buckets(tuple(given), sizes, count, float(cap)))


def rough_seconds(entries: float, passes: int) -> float:
    """The nominal time of an order, before its tree is built."""
    return passes * entries * (_SECONDS_PER_ENTRY + 2 * _SECONDS_PER_READ + 1e-9)
