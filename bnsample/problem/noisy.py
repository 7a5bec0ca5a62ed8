"""The problem for a network with noisy nodes, in ordinary tables that every method can use."""

import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from bnsample.arrays import Floats, Ints, log_of
from bnsample.errors import ImpossibleEvidenceError, TooLargeError
from bnsample.model import BayesianNetwork
from bnsample.model.network import Factor
from bnsample.model.noisy import NoisyNode
from bnsample.problem.noisy_forms import chain, first_cause_tables
from bnsample.problem.numbering import Numbering, ancestors_of, memo_of
from bnsample.problem.problem import Problem

_SMALL_TABLE_ENTRIES = 2**6
_WHOLE_TABLE_ENTRIES = 2**21
_WHOLE_ENTRIES_IN_ALL = 2**23
_FIRST_CAUSE_ENTRIES_IN_ALL = 2**24
# Past this many links outside the evidence's ancestors, they will be sampled and not summed.
_MOST_SINGLE_LINKS = 4096


class NoisyForm(Enum):
    """What suits a method, where a noisy node could be given to it in several ways."""

    TABLES = auto()
    """Full tables where they fit, and else chains with several causes in a link."""
    CHAINS = auto()
    """Chains with one cause in a link, which keep the tables of elimination small."""
    FIRST_CAUSE = auto()
    """Full tables where they fit, and else a Markov network in which single variables can move."""


def noisy_problem(
    model: BayesianNetwork,
    needed: tuple[str, ...] | None,
    observed: Mapping[str, int],
    likelihoods: Mapping[str, Floats],
    form: NoisyForm,
) -> Problem:
    """The problem over the ancestors of `needed`, or over all. `likelihoods` are not logs.

    Its tables are kept with the model, for evidence on the same variables with the same absences.
    """
    memo, nodes, evidence = memo_of(model), model.noisy, (*observed, *likelihoods)
    absent = frozenset(v for v in observed if v in nodes and observed[v] == nodes[v].ranking[0])
    key = (memo.do, needed, evidence, absent, form)
    if (bare := memo.store.get(key)) is None:
        bare, size = _without_evidence(model, needed, evidence, absent, form, key)
        memo.store.put(key, bare, size + sum(map(sys.getsizeof, key)))
    numbers = bare.numbers
    seen = dict(sorted((numbers[v], state) for v, state in observed.items()))
    logs = {numbers[v]: log_of(values) for v, values in likelihoods.items()}
    for variable in bare.split:
        if bare.names[variable] in absent:
            _add_absence(bare, variable, seen, logs)
    return replace(bare, observed=seen, likelihoods=dict(sorted(logs.items())))


def _add_absence(
    problem: Problem, variable: int, observed: Mapping[int, int], likelihoods: dict[int, Floats]
) -> None:
    """An absent node says of each cause apart that it had no effect."""
    parents, node = problem.split[variable]
    no_effect = log_of(node.draws[:, 0])
    for parent, first in zip(parents, node.first_rows.tolist(), strict=True):
        likelihood = no_effect[first : first + problem.sizes[parent]]
        if parent in observed and likelihood[observed[parent]] == -np.inf:
            pair = " with ".join(problem.describe(v, observed[v]) for v in (parent, variable))
            raise ImpossibleEvidenceError(
                f"the evidence is impossible: the model gives probability 0 to {pair}"
            )
        likelihoods[parent] = likelihoods.get(parent, 0) + likelihood


def _without_evidence(
    model: BayesianNetwork,
    needed: Iterable[str] | None,
    evidence: Sequence[str],
    absent: Set[str],
    form: NoisyForm,
    key: tuple[Hashable, ...],
) -> tuple[Problem, int]:
    """The problem's variables and tables, and the bytes that keeping them takes."""
    ancestors = model.states if needed is None else ancestors_of(model, needed)
    kept = [variable for variable in model.order if variable in ancestors]
    nodes = {v: model.noisy[v] for v in kept if v in model.noisy}
    whole = _worth_expanding(nodes, absent, form)
    split = {v: node for v, node in nodes.items() if v not in whole}
    helped = {v: node for v, node in split.items() if v not in absent}
    if form is NoisyForm.FIRST_CAUSE and helped:
        _check_first_cause_size(helped)
    order = _after_last_cause(model, kept, helped)
    links: dict[str, list[_Link]] = {}
    if form is not NoisyForm.FIRST_CAUSE:
        single = _with_single_links(model, helped, evidence, form)
        links = _links_by_last_variable(model, order, helped, single)
    draft = _Draft(model)
    for variable in order:
        draft.states[variable] = model.states[variable]
        if variable not in split:
            draft.add_table([*model.parents[variable], variable], log_of(model.tables[variable]))
        elif variable in absent:
            node = split[variable]
            draft.add_table([variable], log_of(node.in_state_order(node.leak)))
        elif form is NoisyForm.FIRST_CAUSE:
            draft.add_first_cause(variable)
        for link in links.get(variable, ()):
            draft.add_link(link)
    tables = Numbering(draft.states, draft.states, draft.factors, memo_of(model).store, key)
    numbers = tables.numbers
    problem = Problem(
        names=tables.names,
        states=tables.states,
        directed=not (form is NoisyForm.FIRST_CAUSE and helped),
        factors=tables,
        observed={},
        likelihoods={},
        hidden=frozenset(numbers[name] for name in numbers if name not in model.states),
        split={
            numbers[v]: (tuple(numbers[parent] for parent in model.parents[v]), node)
            for v, node in split.items()
        },
    )
    return problem, tables.bytes + 8 * sum(len(node.parent_sizes) for node in split.values())


@dataclass(frozen=True)
class SplitEnergy:
    """Minus the log-probability of samples, where some nodes have no table to look it up in."""

    problem: Problem

    def __call__(self, states: Ints) -> Floats:
        problem, total = self.problem, np.zeros(states.shape[1])
        for table in problem.factors:
            if problem.hidden.isdisjoint(table.scope) and table.scope[-1] not in problem.split:
                total -= table.at(states)
        for variable, (parents, node) in problem.split.items():
            rows = node.rows([states[parent] for parent in parents])
            total -= log_of(rows[np.arange(len(total)), states[variable]])
        return total


@dataclass(frozen=True)
class _Link:
    """A table of the chain of `node`. Every link but the last makes a helper variable."""

    node: str
    causes: list[str]
    log_table: Floats
    is_last: bool


@dataclass
class _Draft:
    model: BayesianNetwork
    states: dict[str, tuple[str, ...]] = field(default_factory=dict)
    factors: list[Factor] = field(default_factory=list)
    _latest_helper: dict[str, str] = field(default_factory=dict)

    def add_table(self, scope: Sequence[str], log_table: Floats) -> None:
        self.factors.append(Factor(tuple(scope), log_table))

    def add_link(self, link: _Link) -> None:
        before = [self._latest_helper[link.node]] if link.node in self._latest_helper else []
        after = link.node
        if not link.is_last:
            ranking, states = self.model.noisy[link.node].ranking, self.model.states[link.node]
            name = f"{link.node} (from its causes up to {link.causes[-1]})"
            after = self._add_helper(name, tuple(states[state] for state in ranking))
            self._latest_helper[link.node] = after
        self.add_table([*before, *link.causes, after], link.log_table)

    def add_first_cause(self, variable: str) -> None:
        parents = self.model.parents[variable]
        helper = self._add_helper(f"{variable} (its cause)", (*parents, "the leak"))
        *of_parents, of_leak = first_cause_tables(self.model.noisy[variable])
        for parent, log_table in zip(parents, of_parents, strict=True):
            self.add_table([helper, variable, parent], log_table)
        self.add_table([helper, variable], of_leak)

    def _add_helper(self, name: str, states: tuple[str, ...]) -> str:
        while name in self.model.states or name in self.states:
            name += "'"
        self.states[name] = states
        return name


def _worth_expanding(nodes: Mapping[str, NoisyNode], absent: Set[str], form: NoisyForm) -> set[str]:
    """The nodes that get their full tables, the smallest first."""
    whole, total = set(), 0
    for variable, node in sorted(nodes.items(), key=lambda pair: pair[1].entries):
        if len(node.parent_sizes) < 2:
            whole.add(variable)
        elif node.fits and form is NoisyForm.CHAINS:
            if node.entries <= _SMALL_TABLE_ENTRIES and variable not in absent:
                whole.add(variable)
        elif node.fits and node.entries <= min(_WHOLE_TABLE_ENTRIES, _WHOLE_ENTRIES_IN_ALL - total):
            whole.add(variable)
            total += node.entries
    return whole


def _check_first_cause_size(nodes: Mapping[str, NoisyNode]) -> None:
    entries = sum((len(node.parent_sizes) + 1) * node.draws.size for node in nodes.values())
    if entries > _FIRST_CAUSE_ENTRIES_IN_ALL:
        raise TooLargeError(
            f"Markov chains would need {entries:,} table entries for the {len(nodes):,} large "
            f"noisy nodes in this question, and the limit is {_FIRST_CAUSE_ENTRIES_IN_ALL:,}; "
            "name fewer targets, or use the default method"
        )


def _after_last_cause(
    model: BayesianNetwork, kept: Sequence[str], chained: Mapping[str, NoisyNode]
) -> list[str]:
    """The variables, with each chained node moved up to follow the last of its parents."""
    anchors: dict[str, int] = {}
    for position, variable in enumerate(kept):
        parents = model.parents[variable] if variable in chained else ()
        anchors[variable] = max(map(anchors.__getitem__, parents), default=position)
    return sorted(kept, key=anchors.__getitem__)


def _with_single_links(
    model: BayesianNetwork,
    chained: Mapping[str, NoisyNode],
    evidence: Sequence[str],
    form: NoisyForm,
) -> set[str]:
    """The nodes whose chains take one cause in a link."""
    if form is not NoisyForm.CHAINS:
        return set()
    ancestors = ancestors_of(model, evidence)
    outside = sum(len(node.parent_sizes) for v, node in chained.items() if v not in ancestors)
    return set(chained) if outside <= _MOST_SINGLE_LINKS else ancestors


def _links_by_last_variable(
    model: BayesianNetwork, order: Sequence[str], chained: Mapping[str, NoisyNode], single: set[str]
) -> dict[str, list[_Link]]:
    """The links that follow each variable.

    All chains take their causes in one common order, and each helper follows its last cause. So
    eliminating the variables from the last to the first holds only one helper of each chain.
    """
    positions = {variable: position for position, variable in enumerate(order)}
    links: dict[str, list[_Link]] = {variable: [] for variable in order}
    for variable in order:
        if variable in chained:
            entries = 0 if variable in single else _SMALL_TABLE_ENTRIES
            for link in _links(model, variable, positions, entries):
                links[variable if link.is_last else link.causes[-1]].append(link)
    return links


def _links(
    model: BayesianNetwork, variable: str, positions: Mapping[str, int], entries: int
) -> Iterator[_Link]:
    parents = model.parents[variable]
    causes = sorted(range(len(parents)), key=lambda cause: positions[parents[cause]])
    tables = chain(model.noisy[variable], variable, causes, entries)
    for number, (group, log_table) in enumerate(tables, start=1):
        yield _Link(variable, [parents[cause] for cause in group], log_table, number == len(tables))
