"""Markov networks from graphs: with a user's own potentials, or with random ones."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bnsample.errors import ModelError, ModelTooLargeError
from bnsample.model.labels import has_labels, numbers, placed
from bnsample.model.limits import MAX_STATES
from bnsample.model.markov import MarkovNetwork
from bnsample.model.network import repeated

if TYPE_CHECKING:
    import networkx as nx

# Variables and links together. Each has a table, and a million take over a gigabyte to build.
MAX_GENERATED_TABLES = 1_000_000
LEAST_TEMPERATURE = 1e-12

States: TypeAlias = int | Iterable[object]
Potentials: TypeAlias = ArrayLike | Mapping[Any, ArrayLike] | Callable[..., ArrayLike] | str | None
Seed: TypeAlias = int | np.random.Generator | None
_Factors: TypeAlias = Iterator[tuple[tuple[Any, ...], Any]]


def ising_grid(
    rows: int, cols: int, *, temperature: float = 1.0, seed: Seed = None
) -> MarkovNetwork:
    """A generalized Ising model on a grid: P(x) ∝ exp(−g(x) / temperature).

    g sums a table for each variable and for each link, with every entry drawn from N(0, 1).

    Parameters
    ----------
    rows, cols : int
        The size of the grid. Variables and links may number a million together.
    temperature : float, default 1
        The lower it is, the more the probability gathers on a few assignments.
    seed : int or numpy.random.Generator, optional
        A seed gives the same g at every temperature, and the model's name records it.

    Returns
    -------
    MarkovNetwork
        Its variables are "0", "1", ..., row by row. Their states "0" and "1" stand for −1 and +1.

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.ising_grid(2, 3, seed=0)
    <MarkovNetwork 'ising_2x3_T1_seed0': 6 variables, 13 factors>
    """
    import networkx as nx

    rows, cols = _count("rows", rows, 1), _count("cols", cols, 1)
    _check_size(rows * cols, 2 * rows * cols - rows - cols)
    temperature, seed = _temperature(temperature), _seed(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, cols), ordering="sorted")
    return _with_random_tables(grid, f"ising_{rows}x{cols}", temperature, seed)


def boltzmann_machine(
    variables: int, links: int, *, temperature: float = 1.0, seed: Seed = None
) -> MarkovNetwork:
    """The model of `ising_grid`, but with so many links, chosen at random among all pairs.

    Parameters
    ----------
    variables, links : int
        How many of each. They may number a million together.
    temperature : float, default 1
        The lower it is, the more the probability gathers on a few assignments.
    seed : int or numpy.random.Generator, optional
        A seed gives the same g at every temperature, and the model's name records it.

    Returns
    -------
    MarkovNetwork
        Its variables are "0", "1", ..., each with the states "0" and "1".

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.boltzmann_machine(10, 20, seed=0).graph.number_of_edges()
    20
    """
    import networkx as nx

    variables, links = _count("variables", variables, 1), _count("links", links, 0)
    if links > (pairs := variables * (variables - 1) // 2):
        raise ModelError(f"{variables:,} variables can have at most {pairs:,} links, not {links:,}")
    _check_size(variables, links)
    temperature, seed = _temperature(temperature), _seed(seed)
    graph = nx.gnm_random_graph(variables, links, seed=seed)
    return _with_random_tables(graph, f"boltzmann_{variables}_{links}", temperature, seed)


def from_networkx(
    graph: nx.Graph[Any],
    *,
    states: States | Mapping[Any, States] = 2,
    node_potentials: Potentials = None,
    edge_potentials: Potentials = None,
    temperature: float = 1.0,
    log: bool = False,
) -> MarkovNetwork:
    """A Markov network with a variable per node, named as the node prints, and a table per edge.

    Parameters
    ----------
    graph : networkx.Graph
        An undirected edge has no first end. So a table that is not symmetric must come from a dict
        or a function, or the graph must be directed.
    states : int, list or dict, default 2
        A count (the states are then "0", "1", ...), a list of states, or either for each node.
    node_potentials, edge_potentials : array_like, dict, callable or str, optional
        One table for all; a dict keyed by node, or by edge (u, v); a function of the node, or of u
        and v; or the name of the attribute that holds the table. Every edge needs a table, whose
        rows are u's states. Nodes may go without.
    temperature : float, default 1
        Each potential is raised to the power 1 / temperature.
    log : bool, default False
        Whether the tables hold logarithms.

    Returns
    -------
    MarkovNetwork

    Examples
    --------
    >>> import networkx as nx
    >>> import bnsample as bs
    >>> grid = bs.from_networkx(nx.grid_2d_graph(1, 2), edge_potentials=[[3, 1], [1, 3]])
    >>> print(bs.query(grid, (0, 1), {(0, 0): 1})[0, 1][1].round(2))
    0.75
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise ModelError(f"expected a networkx graph, but got {type(graph).__name__}")
    temperature = _temperature(temperature)
    if len(set(map(str, graph))) < len(graph):
        raise ModelError(f"two nodes print as {repeated(map(str, graph))!r}")
    for node in nx.nodes_with_selfloops(graph):
        raise ModelError(f"{node} has an edge to itself; use a node potential", str(node))
    if isinstance(states, Iterator):
        states = list(states)
    names = {node: _state_names(node, states) for node in graph}
    factors = [
        *_node_factors(graph, node_potentials),
        *_edge_factors(graph, edge_potentials, names),
    ]
    model = MarkovNetwork(names, factors, log=log, name=graph.name)
    if temperature == 1:
        return model
    tempered = ((scope, table / temperature) for scope, table in model.factors)
    return MarkovNetwork(names, tempered, log=True, name=graph.name)


def _with_random_tables(
    graph: nx.Graph[Any], shape: str, temperature: float, seed: int
) -> MarkovNetwork:
    rng, nodes = np.random.default_rng(seed), range(len(graph))
    links = sorted(sorted(edge) for edge in graph.edges)
    node_tables = -rng.normal(size=(len(nodes), 2)) / temperature
    link_tables = -rng.normal(size=(len(links), 2, 2)) / temperature
    return MarkovNetwork(
        dict.fromkeys(map(str, nodes), ("0", "1")),
        zip([*([node] for node in nodes), *links], [*node_tables, *link_tables], strict=True),
        log=True,
        name=f"{shape}_T{temperature:.12g}_seed{seed}",
    )


def _state_names(node: Any, states: States | Mapping[Any, States]) -> Any:
    if isinstance(states, Mapping) and node not in states:
        raise ModelError(f"states has no entry for the node {node}", str(node))
    given = states[node] if isinstance(states, Mapping) else states
    if not isinstance(given, Real):
        return given
    count = _count(f"the number of states of {node}", given, 1)
    if count > MAX_STATES:
        raise ModelTooLargeError(f"{node} has {count:,} states; the limit is {MAX_STATES:,}")
    return [str(state) for state in range(count)]


def _node_factors(graph: nx.Graph[Any], given: Potentials) -> _Factors:
    if isinstance(given, str):
        name = given
        given = {node: data[name] for node, data in graph.nodes.items() if name in data}
        if not given:
            raise ModelError(f"no node has the attribute {name!r}")
    if isinstance(given, Mapping):
        for node, table in given.items():
            if node not in graph:
                raise ModelError(f"node_potentials names {node!r}, which is not a node")
            yield (node,), table
    elif given is not None:
        yield from (((node,), _called(given, node) if callable(given) else given) for node in graph)


def _edge_factors(graph: nx.Graph[Any], given: Potentials, names: Mapping[Any, Any]) -> _Factors:
    if isinstance(given, Mapping):
        yield from _listed_edge_factors(graph, given)
        return
    for u, v, data in graph.edges(data=True):
        table = data.get(given) if isinstance(given, str) else given
        if table is None:
            lacks = f"the attribute {given!r}" if given else "a table; give edge_potentials"
            raise ModelError(f"the edge ({u}, {v}) lacks {lacks}")
        if callable(table):
            table = _called(table, u, v)
        elif not graph.is_directed():
            _check_symmetric(table, {u: names[u], v: names[v]}, f"the table of the edge ({u}, {v})")
        yield (u, v), table


def _listed_edge_factors(graph: nx.Graph[Any], given: Mapping[Any, ArrayLike]) -> _Factors:
    for u, v in graph.edges():
        if (u, v) not in given and (v, u) not in given:
            raise ModelError(f"edge_potentials has no table for the edge ({u}, {v})")
    for edge, table in given.items():
        pair = isinstance(edge, tuple) and len(edge) == 2
        if not (pair and (graph.has_edge(*edge) or graph.has_edge(*edge[::-1]))):
            raise ModelError(f"edge_potentials names {edge!r}, which is not an edge")
        if edge[::-1] in given and not (graph.is_directed() or graph.is_multigraph()):
            raise ModelError(f"edge_potentials gives the edge {edge!r} in both directions")
        yield edge, table


def _called(potential: Callable[..., Any], *nodes: Any) -> Any:
    try:
        return potential(*nodes)
    except Exception as error:
        place = " and ".join(map(str, nodes))
        raise ModelError(
            f"the function for the potential of {place} failed with {type(error).__name__}: {error}"
        ) from error


def _check_symmetric(given: Any, ends: Mapping[Any, Any], what: str) -> None:
    """Either end may have the rows, unless labels tell them apart. Both readings must agree."""
    if has_labels(given):
        states = MarkovNetwork(ends, []).states
        u, v = states
        try:
            table, other = placed(given, [u, v], states, what), placed(given, [v, u], states, what)
        except ModelError:
            return
    else:
        table = other = numbers(given, what, None)
        if table.ndim != 2:
            raise ModelError(f"{what} must be a matrix, but has the shape {table.shape}")
    if table.shape != other.T.shape or not np.allclose(table, other.T, 1e-12, 0, equal_nan=True):
        raise ModelError(
            f"{what} is not symmetric, and an undirected edge has no first end for its rows; "
            "give edge_potentials as a dict keyed by (u, v) or a function, or direct the graph"
        )


def _check_size(variables: int, links: int) -> None:
    if variables + links > MAX_GENERATED_TABLES:
        raise ModelTooLargeError(
            f"the model would have {variables:,} variables and {links:,} links; "
            f"the limit is {MAX_GENERATED_TABLES:,} together"
        )


def _count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"{name} must be an integer of {least} or more, not {value!r}")
    return int(value)


def _temperature(value: Any) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and LEAST_TEMPERATURE <= value < 1e300):
        raise ModelError(
            f"temperature must be a finite number of {LEAST_TEMPERATURE:g} or more, not {value!r}"
        )
    return float(value)


def _seed(seed: Seed) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**32))
    return secrets.randbits(32) if seed is None else _count("seed", seed, 0)
