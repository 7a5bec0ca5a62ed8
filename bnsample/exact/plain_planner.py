"""Laying out the steps that `plain.py` runs.

A plan serves any states of the observed variables: tables keep an axis for each of those until a
query picks its entries. Whatever stays small with these axes is worked out once, in the plan.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from bnsample.exact.plain import Shape, Step, log_sum_exp
from bnsample.problem import Table
from bnsample.problem.tables import Scope

# A table that is worked out for all states of its observed variables has at most this many entries.
_MOST_PRECOMPUTED = 2**12
# Up to this size, one clique costs less than the numpy calls for two.
_MOST_MERGED = 2**7


@dataclass
class _Bucket:
    """A bucket while it is planned. Its `scope` has no observed variable."""

    scope: set[int] = field(default_factory=set)
    summed: set[int] = field(default_factory=set)
    tables: list[Table] = field(default_factory=list)
    likelihoods: list[int] = field(default_factory=list)
    queries: list[int] = field(default_factory=list)
    below: list[_Bucket] = field(default_factory=list)


class Planner:
    """Lays out the steps for an order of all the variables that are not observed."""

    def __init__(self, order: Sequence[int], sizes: Sequence[int], observed: Collection[int]):
        self._order, self._sizes, self._observed = order, sizes, frozenset(observed)
        # Observed variables come first in every table, so that one index picks them all.
        self._rank = {variable: rank for rank, variable in enumerate((*observed, *order))}

    def steps(
        self, tables: Iterable[Table], likelihoods: Iterable[int], query_scopes: Sequence[Scope]
    ) -> list[Step]:
        buckets = {v: _Bucket({v}, {v}) for v in self._order}
        root = _Bucket()

        def bucket_for(scope: Iterable[int]) -> _Bucket:
            free = set(scope) - self._observed
            bucket = buckets[min(free, key=self._rank.__getitem__)] if free else root
            bucket.scope |= free
            return bucket

        for table in tables:
            bucket_for(table.scope).tables.append(table)
        for variable in likelihoods:
            bucket_for([variable]).likelihoods.append(variable)
        for number, scope in enumerate(query_scopes):
            bucket_for(scope).queries.append(number)
        for bucket in buckets.values():
            self._simplify(bucket)
            above = bucket_for(bucket.scope - bucket.summed)
            if bucket.below or bucket.likelihoods or bucket.queries or len(bucket.tables) > 1:
                above.below.append(bucket)
            else:
                above.tables.append(self._message(bucket))
        self._simplify(root)
        steps: list[Step] = []
        self._append(root, query_scopes, steps)
        return steps

    def _simplify(self, bucket: _Bucket) -> None:
        """Take over the small buckets below, and multiply the tables whose product is small."""
        children, bucket.below = bucket.below, []
        for child in children:
            is_small = self._size(child.scope | bucket.scope) <= _MOST_MERGED
            if is_small or child.scope >= bucket.scope:
                bucket.scope |= child.scope
                bucket.summed |= child.summed
                bucket.tables += child.tables
                bucket.likelihoods += child.likelihoods
                bucket.queries += child.queries
                bucket.below += child.below
            else:
                bucket.below.append(child)
        # A variable that no input mentions still needs its axis in the clique.
        inputs = (*(table.scope for table in bucket.tables), *(b.scope for b in bucket.below))
        for variable in bucket.scope.difference(*inputs):
            bucket.tables.append(Table((variable,), np.zeros(self._sizes[variable])))
        most = max(_MOST_PRECOMPUTED, self._size(bucket.scope))
        products = [Table((), np.zeros(()))]
        for table in bucket.tables:
            scope = self._sorted({*products[-1].scope, *table.scope})
            if self._size(scope) <= most or not products[-1].scope:
                table = Table(scope, products.pop().along(scope) + table.along(scope))
            products.append(table)
        bucket.tables = products

    def _message(self, bucket: _Bucket) -> Table:
        """Of a bucket that holds a single table, for all states of its observed variables."""
        ((scope, values),) = bucket.tables
        rest = tuple(variable for variable in scope if variable not in bucket.summed)
        return Table(rest, np.asarray(log_sum_exp(values, _axes_outside(scope, rest))))

    def _append(self, bucket: _Bucket, query_scopes: Sequence[Scope], steps: list[Step]) -> bool:
        """Add the steps below a bucket, and its own. Returns whether any has a query."""
        clique = self._sorted(bucket.scope)
        step = Step([], [], [], tuple(range(len(bucket.summed))), [], [])
        for table in bucket.tables:
            seen = self._sorted(self._observed.intersection(table.scope))
            pick = itemgetter(*seen) if seen else _everything
            step.tables.append((np.array(table.along(seen + clique), order="C"), pick))
        step.likelihoods.extend((v, self._shape([v], clique)) for v in bucket.likelihoods)
        step.queries.extend((q, _axes_outside(clique, query_scopes[q])) for q in bucket.queries)
        for child in bucket.below:
            wanted, scope = self._append(child, query_scopes, steps), child.scope - child.summed
            step.messages.append((len(steps) - 1, self._shape(scope, clique)))
            if wanted:
                step.wanted_below.append((len(steps) - 1, _axes_outside(clique, scope)))
        steps.append(step)
        return bool(step.queries or step.wanted_below)

    def _shape(self, own: Collection[int], scope: Scope) -> Shape:
        return tuple([self._sizes[variable] if variable in own else 1 for variable in scope])

    def _sorted(self, scope: Iterable[int]) -> Scope:
        return tuple(sorted(scope, key=self._rank.__getitem__))

    def _size(self, scope: Iterable[int]) -> int:
        return math.prod(map(self._sizes.__getitem__, scope))


def _axes_outside(scope: Scope, kept: Collection[int]) -> Shape:
    return tuple([axis for axis, variable in enumerate(scope) if variable not in kept])


def _everything(_: object) -> tuple[()]:
    return ()
