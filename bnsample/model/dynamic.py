"""Dynamic Bayesian networks, unrolled over time into ordinary ones."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any, NamedTuple

from bnsample.errors import ModelError, ModelTooLargeError, QueryError
from bnsample.model.bayesian import BayesianNetwork
from bnsample.model.from_pgmpy import pgmpy_classes
from bnsample.model.labels import is_numbering
from bnsample.model.limits import check_model_size

MAX_UNROLLED_VARIABLES = 2**20


class AtTime(NamedTuple):
    """A variable in one time slice. It equals the pair `("Rain", 2)`, and is named "Rain_2"."""

    variable: Hashable
    time: int

    def __str__(self) -> str:
        return f"{self.variable}_{self.time}"


class _Table(NamedTuple):
    """The parts of a pgmpy table that a model reads, with the child first among the variables."""

    variables: list[AtTime]
    values: Any
    state_names: dict[AtTime, list[Any]]

    def shifted(self, steps: int) -> "_Table":
        variables = _later(self.variables, steps)
        return _Table(
            variables, self.values, dict(zip(variables, self.state_names.values(), strict=True))
        )


def unroll(dynamic: Any, steps: int) -> BayesianNetwork:
    """Repeat the time slices of a dynamic Bayesian network, to make an ordinary network.

    Filtering, smoothing, prediction and the most probable path are then ordinary queries. Slice 0
    has the tables of the dynamic network's slice 0, and every later slice those of its slice 1. A
    variable whose parents are all in its own slice needs a table in only one of the two.

    Parameters
    ----------
    dynamic : pgmpy.models.DynamicBayesianNetwork
        It is left unchanged.
    steps : int
        The number of time slices. They are counted from 0.

    Returns
    -------
    BayesianNetwork
        Rain in slice 2 is named "Rain_2", and the pair `("Rain", 2)` finds it too.

    Raises
    ------
    ModelError
        If a table is missing, or has other parents than the graph.

    Examples
    --------
    >>> import bnsample as bs
    >>> from pgmpy.factors.discrete import TabularCPD
    >>> from pgmpy.models import DynamicBayesianNetwork
    >>> weather = DynamicBayesianNetwork([(("Rain", 0), ("Rain", 1))])
    >>> weather.add_cpds(
    ...     TabularCPD(("Rain", 0), 2, [[0.5], [0.5]]),
    ...     TabularCPD(("Rain", 1), 2, [[0.7, 0.3], [0.3, 0.7]], [("Rain", 0)], [2]),
    ... )
    >>> week = bs.unroll(weather, 7)
    >>> bs.query(week, [("Rain", 2)], {("Rain", 0): 1})["Rain_2"].round(2).tolist()
    [0.42, 0.58]
    """
    if "DynamicBayesianNetwork" not in pgmpy_classes(dynamic):
        message = f"unroll needs a pgmpy DynamicBayesianNetwork, but got {type(dynamic).__name__}"
        raise ModelError(message)
    if not isinstance(steps, Integral) or isinstance(steps, bool) or steps < 1:
        raise QueryError(f"steps must be a whole number of 1 or more, not {steps!r:.60}")
    template = _two_slices(dynamic)
    originals: list[AtTime] = [states.variable for states in template.states.values()]
    slices = [[v for v in originals if v.time == time] for time in (0, 1)]
    _check_size(template, slices, int(steps))
    named = {str(variable): variable for variable in originals}
    parents_of = {v: [named[parent] for parent in template.parents[str(v)]] for v in originals}
    states, parents, tables = {}, {}, {}
    for time in range(steps):
        for original in slices[min(time, 1)]:
            name, variable = str(original), AtTime(original.variable, time)
            states[variable] = template.states[name]
            parents[variable] = _later(parents_of[original], time - original.time)
            tables[variable] = template.definitions[name]
    return BayesianNetwork(states, parents, tables, name=template.name)


def _two_slices(dynamic: Any) -> BayesianNetwork:
    """Slices 0 and 1, checked as an ordinary network."""
    given = {table.variables[0]: table for table in map(_table, dynamic.cpds)}
    edges: dict[AtTime, set[AtTime]] = {}
    for parent, child in dynamic.edges():
        edges.setdefault(_at_time(child), set()).add(_at_time(parent))
    names = list(dict.fromkeys(node[0] for node in dynamic.nodes()))
    tables = {}
    for variable in (AtTime(name, time) for time in (0, 1) for name in names):
        other = AtTime(variable.variable, 1 - variable.time)
        table = given.get(variable)
        has_memory = any(p.time == 0 for p in edges.get(AtTime(variable.variable, 1), ()))
        if not table and other in given and not has_memory:
            table = given[other].shifted(variable.time - other.time)
        if not table:
            raise ModelError(f"{tuple(variable)} has no table", str(variable))
        if set(table.variables[1:]) != edges.get(variable, set()):
            message = f"the table of {tuple(variable)} has other parents than the graph"
            raise ModelError(message, str(variable))
        tables[variable] = table
    listings: dict[Hashable, list[list[Any]]] = {name: [] for name in names}
    for variable, table in tables.items():
        listings[variable.variable].append(table.state_names[variable])
    for table in tables.values():
        for parent in table.variables[1:]:
            listings[parent.variable].append(table.state_names[parent])
    # pgmpy numbers the states in a table that does not name them, and another table may.
    states = {
        name: next((listing for listing in found if not is_numbering(listing)), found[0])
        for name, found in listings.items()
    }
    return BayesianNetwork(
        {variable: states[variable.variable] for variable in tables},
        {variable: table.variables[1:] for variable, table in tables.items()},
        tables,
        name=dynamic.name or "",
    )


def _table(cpd: Any) -> _Table:
    sizes = zip(cpd.variables, cpd.cardinality, strict=True)
    states = {_at_time(v): list(cpd.state_names.get(v, range(size))) for v, size in sizes}
    return _Table(list(states), cpd.values, states)


def _at_time(node: Any) -> AtTime:
    return AtTime(node[0], node[1])


def _later(variables: list[AtTime], steps: int) -> list[AtTime]:
    return [AtTime(name, time + steps) for name, time in variables]


def _check_size(template: BayesianNetwork, slices: list[list[AtTime]], steps: int) -> None:
    if (count := steps * len(slices[0])) > MAX_UNROLLED_VARIABLES:
        raise ModelTooLargeError(
            f"{steps:,} steps would make {count:,} variables; the limit is "
            f"{MAX_UNROLLED_VARIABLES:,}"
        )
    first, later = (sum(template.tables[str(v)].size for v in of) for of in slices)
    check_model_size(first + (steps - 1) * later)
