"""pgmpy's models as ours."""

import functools
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bnsample.errors import ModelError
from bnsample.model import BayesianNetwork, MarkovNetwork, Model
from bnsample.model.labels import is_numbering
from bnsample.model.noisy_builders import NoisyParameters, noisy_or


def from_pgmpy(model: Any) -> Model:
    """Copy a discrete pgmpy model.

    pgmpy lets each table list a variable's states in an order of its own, so states are matched by
    their labels. A table that does not name a variable's states is taken by position.

    Parameters
    ----------
    model : DiscreteBayesianNetwork, DiscreteMarkovNetwork, FactorGraph or JunctionTree
        It is left unchanged.

    Returns
    -------
    BayesianNetwork or MarkovNetwork
        A factor graph or a junction tree becomes the Markov network of its factors.

    Raises
    ------
    ModelError
        If the model is of another kind, lacks a table, or has tables that disagree on states.

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.from_pgmpy(bs.load("student").to_pgmpy()).parents["Letter"]
    ('Grade',)
    """
    kinds = pgmpy_classes(model)
    if "DiscreteBayesianNetwork" in kinds and "FunctionalBayesianNetwork" not in kinds:
        return _bayesian(model)
    if "DiscreteMarkovNetwork" in kinds:
        return _markov(model, model.nodes)
    if "FactorGraph" in kinds:
        return _markov(model, (node for node in model.nodes if not hasattr(node, "state_names")))
    if "ClusterGraph" in kinds:
        return _markov(model, (variable for cluster in model.nodes for variable in cluster))
    if "DynamicBayesianNetwork" in kinds:
        raise ModelError(
            "this is a dynamic network: make an ordinary one of it with "
            "bnsample.unroll(model, steps), and ask that"
        )
    hint = "; read a file or a named network with bnsample.load()"
    raise ModelError(
        "expected a discrete Bayesian or Markov network, of bnsample or of pgmpy, "
        f"but got {type(model).__name__}{hint if isinstance(model, str | os.PathLike) else ''}"
    )


def pgmpy_classes(model: object) -> set[str]:
    """By name, so that a wrong argument does not wait seconds for pgmpy to import."""
    return {kind.__name__ for kind in type(model).__mro__ if kind.__module__.startswith("pgmpy")}


def _bayesian(model: Any) -> BayesianNetwork:
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    for node in model.nodes:
        if node not in cpds:
            raise ModelError(f"{node} has no table", str(node))
        if set(cpds[node].variables[1:]) != set(model.predecessors(node)):
            raise ModelError(f"the table of {node} has other parents than the graph", str(node))
    states = {
        node: _states(node, [cpds[v] for v in (node, *model.successors(node))])
        for node in model.nodes
    }
    parents = {node: list(cpds[node].variables[1:]) for node in states}
    tables = {node: _noisy_or(cpds[node], states) or cpds[node] for node in states}
    return BayesianNetwork(states, parents, tables, name=model.name or "")


def _noisy_or(cpd: Any, states: Mapping[Any, list[Any]]) -> NoisyParameters | None:
    """The parameters of a `NoisyORCPD`, unless its table or its states have been changed since."""
    strengths = np.asarray(getattr(cpd, "prob_values", []), dtype=np.float64)
    if not 0 < strengths.size == len(cpd.variables) - 1 or not all(
        list(cpd.state_names.get(v, [])) == ["True", "False"] and {*states[v]} == {"True", "False"}
        for v in cpd.variables
    ):
        return None
    absent = functools.reduce(np.multiply.outer, ([1 - p, 1] for p in strengths), np.ones(()))
    unchanged = np.allclose(cpd.values, [1 - absent, absent], rtol=0, atol=1e-12)
    return noisy_or(strengths.tolist()) if unchanged else None


def _markov(model: Any, variables: Iterable[Any]) -> MarkovNetwork:
    factors_of: dict[Any, list[Any]] = {variable: [] for variable in variables}
    for factor in model.factors:
        for variable in factor.variables:
            factors_of.setdefault(variable, []).append(factor)
    for variable, factors in factors_of.items():
        if not factors:
            raise ModelError(
                f"{variable} is in no factor, so its states are unknown", str(variable)
            )
    states = {variable: _states(variable, factors) for variable, factors in factors_of.items()}
    pairs = [(list(factor.variables), factor) for factor in model.factors]
    return MarkovNetwork(states, pairs, name=model.name or "")


def _states(variable: Any, factors: list[Any]) -> list[Any]:
    """As the first factor has them, unless it only numbers them and a later one has names."""
    size = int(factors[0].cardinality[factors[0].variables.index(variable)])
    listings = [list(factor.state_names.get(variable, range(size))) for factor in factors]
    if is_numbering(listings[0]):
        return next((own for own in listings if set(own) != set(listings[0])), listings[0])
    return listings[0]
