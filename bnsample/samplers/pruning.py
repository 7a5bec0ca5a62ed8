"""The part of a problem that is hard to sample, and the rest, which can be drawn forward."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.errors import ImpossibleEvidenceError
from bnsample.exact.reduction import impossible
from bnsample.problem import FlatTables, Marginals, Problem, Table
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.tables import PackedTables
from bnsample.samplers.block_gibbs import BlockGibbs
from bnsample.samplers.findings import Findings, collapsed
from bnsample.samplers.forward import Forward, TableSum

_FLOAT_NOISE = 1e-11


class Pruned:
    """A problem without its barren variables: those whose tables sum to a constant over them.

    What is left is the product of the log-tables `priors` and `rest`, over `variables`. In a
    Bayesian network those are the evidence's ancestors, `priors` has their own tables, and `rest`
    has the evidence. A Markov network has no priors, but it can hide a Bayesian network or a
    circuit, and then has barren variables too.

    With `collapse`, the chains of observed noisy nodes give way to `findings`, which multiply too.
    """

    def __init__(self, problem: Problem, collapse: bool = False) -> None:
        self.problem, graph = problem, problem.graph
        flat, free = graph.flat, np.zeros(len(problem.names), np.bool_)
        free[list(problem.free)] = True
        is_prior, is_barren = np.zeros((2, len(flat.starts) - 1), np.bool_)
        kept, residuals, constant = np.zeros_like(free), list[Table](), 0.0
        self.findings, extra = Findings.none(graph.sizes), list[Table]()
        if problem.directed:
            kept[problem.evidence_ancestors] = True
            is_prior[: len(free)], is_barren[: len(free)] = kept & free, ~kept
            barren: Sequence[Table] = PackedTables(flat.only(is_barren), problem.sizes)
            if collapse and problem.hidden:
                self.findings, extra, replaced = collapsed(problem)
                kept &= ~replaced
                is_prior[: len(free)] &= ~replaced
                is_barren[: len(free)] |= replaced
        else:
            barren, is_barren = _barren_tables(graph, free)
            kept[:] = True
            kept[[table.scope[-1] for table in barren]] = False
            barren, residuals, constant = _normalised(barren)
        self.variables: Ints = np.flatnonzero(kept & free)
        self.priors = flat.only(is_prior)
        whole = flat.only(~is_prior & ~is_barren)
        self.rest = _factorised(whole, graph.sizes)
        self.is_whole = self.rest is whole and not len(barren)
        self.is_exact = not residuals
        if constant or extra:
            extra.append(Table((), np.array(constant)))
            self.rest = self.rest.followed_by(FlatTables.of(extra))
        self._forward = Forward(problem.sizes, barren) if len(barren) else None
        self._residuals = TableSum(problem.sizes, residuals) if residuals else None

    def gibbs(self, rest: FlatTables | None = None) -> BlockGibbs:
        """Sweeps over `variables`, with the tables `rest` in place of its own if they are given."""
        sizes = self.problem.graph.sizes
        return BlockGibbs(sizes, self.variables, self.priors, rest or self.rest, self.findings)

    def as_problem(self) -> Problem:
        """What is left, as a Markov network with the same Z. It keeps a goal that it can answer."""
        problem, kept = self.problem, set(self.variables.tolist())
        held = {v: problem.observed.get(v, 0) for v in range(len(problem.names)) if v not in kept}
        asked = problem.goal.variables
        answers = not problem.cell_count or (asked and asked <= kept | set(problem.observed))
        goal = problem.goal if answers else Marginals()
        tables = PackedTables(self.priors.followed_by(self.rest), problem.sizes)
        return replace(
            problem, directed=False, factors=tables, observed=held, likelihoods={}, goal=goal
        )

    @contextmanager
    def naming_the_evidence(self) -> Iterator[None]:
        """Around work on `as_problem()`, whose barren variables would pass for observations."""
        try:
            yield
        except ImpossibleEvidenceError:
            raise impossible(self.problem) from None

    def complete(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        """Draw the barren variables. Returns log-weights of at most 0, for what was rounded."""
        if self._forward:
            self._forward.draw(states, count, rng)
        raised, true = self.findings.log_chances(states, count)
        return true - raised + (self._residuals.at(states, count) if self._residuals else 0)


def _barren_tables(graph: FactorGraph, free: Mask) -> tuple[list[Table], Mask]:
    """For each barren variable, parents first, the product of its tables; and which those are."""
    from bnsample.samplers.pruning_kernel import find_barren

    owners, scratch = np.full(len(graph.starts) - 1, -1), np.zeros((4, len(free)), np.int64)
    count = find_barren(graph, owners, np.argsort(~free, kind="stable"), free.copy(), scratch)
    owned: dict[int, list[Table]] = defaultdict(list)
    sizes = graph.sizes.tolist()
    tables = PackedTables(graph.flat.only(owners >= 0), sizes)
    for owner, table in zip(owners[owners >= 0].tolist(), tables, strict=True):
        owned[owner].append(table)
    products = []
    for v in scratch[0, :count][::-1].tolist():
        scope = (*sorted({u for table in owned[v] for u in table.scope} - {v}), v)
        zeros = np.zeros([sizes[u] for u in scope])
        products.append(Table(scope, sum((table.along(scope) for table in owned[v]), zeros)))
    return products, owners >= 0


def _normalised(tables: Sequence[Table]) -> tuple[list[Table], list[Table], float]:
    """Tables whose rows sum to 1; how far each row's sum fell short; the product of the largest."""
    conditionals, residuals, constant = [], [], 0.0
    for scope, values in tables:
        sums = np.asarray(np.logaddexp.reduce(values, axis=-1))
        conditionals.append(Table(scope, values - sums[..., None]))
        constant += float(sums.max())
        if np.ptp(sums) > _FLOAT_NOISE:
            residuals.append(Table(scope[:-1], sums - sums.max()))
    return conditionals, residuals, constant


def _factorised(flat: FlatTables, sizes: Ints) -> FlatTables:
    """With each wide table that is a product of one-variable tables taken apart.

    A noisy-OR that is observed absent is such a table.
    """
    wide = np.flatnonzero(flat.scopes.lengths > 2)
    # The first two states of the last two variables rule nearly all other tables out.
    first, step = flat.starts[wide], sizes[flat.variables[flat.scope_starts[wide + 1] - 1]]
    a, b, c, d = (flat.values.take(first + gap, mode="clip") for gap in (0, 1, step, step + 1))
    with np.errstate(invalid="ignore"):
        suspects = wide[np.abs(a - b - c + d) <= _FLOAT_NOISE]
    whole, parts = np.ones(len(flat.starts) - 1, np.bool_), list[Table]()
    for number in suspects.tolist():
        scope = tuple(flat.scopes.at(number).tolist())
        values = flat.values[flat.starts[number] : flat.starts[number + 1]]
        if values.min() == -np.inf:
            continue
        values = values.reshape(sizes[list(scope)])
        pieces = [Table((), np.array(values.flat[0]))]
        for axis, variable in enumerate(scope):
            line = values[(0,) * axis + (slice(None),) + (0,) * (len(scope) - axis - 1)]
            pieces.append(Table((variable,), line - line[0]))
        if np.abs(values - sum(piece.along(scope) for piece in pieces)).max() <= _FLOAT_NOISE:
            whole[number] = False
            parts += pieces
    return flat.only(whole).followed_by(FlatTables.of(parts)) if parts else flat
