"""pgmpy's models as ours."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.model import BayesianNetwork, MarkovNetwork, Model


def as_model(model: object) -> Model:
    """What every verb accepts: one of our models, or one of pgmpy's."""
    return model if isinstance(model, Model) else from_pgmpy(model)


def from_pgmpy(model: Any) -> Model:
    """Copy a pgmpy `DiscreteBayesianNetwork` or `DiscreteMarkovNetwork`. Names become text."""
    # Told by name, so that a wrong argument does not wait seconds for pgmpy to import.
    kinds = {kind.__name__ for kind in type(model).__mro__ if kind.__module__.startswith("pgmpy")}
    if "DiscreteBayesianNetwork" in kinds and "FunctionalBayesianNetwork" not in kinds:
        return _bayesian(model)
    if "DiscreteMarkovNetwork" in kinds:
        return _markov(model)
    hint = "; read a file or a named network with bnsample.load()"
    raise ModelError(
        "expected a discrete Bayesian or Markov network, of bnsample or of pgmpy, "
        f"but got {type(model).__name__}{hint if isinstance(model, str | os.PathLike) else ''}"
    )


def _bayesian(model: Any) -> BayesianNetwork:
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    for node in model.nodes:
        if node not in cpds:
            raise ModelError(f"{node} has no table", str(node))
        if set(cpds[node].variables[1:]) != set(model.predecessors(node)):
            raise ModelError(f"the table of {node} has other parents than the graph", str(node))
    states = {node: cpds[node].state_names[node] for node in model.nodes}
    parents = {node: cpds[node].variables[1:] for node in states}
    tables = {node: np.moveaxis(_by_label(cpds[node], states), 0, -1) for node in states}
    return BayesianNetwork(states, parents, tables, name=model.name or "")


def _markov(model: Any) -> MarkovNetwork:
    found = {v: f.state_names[v] for f in reversed(model.factors) for v in f.variables}
    for node in model.nodes:
        if node not in found:
            raise ModelError(f"{node} is in no factor, so its states are unknown", str(node))
    states = {node: found[node] for node in model.nodes}
    factors = [(factor.variables, _by_label(factor, states)) for factor in model.factors]
    return MarkovNetwork(states, factors, name=model.name or "")


def _by_label(factor: Any, states: Mapping[Any, Iterable[object]]) -> Floats:
    """A factor's values with each axis in the order of `states`: pgmpy lets the orders differ."""
    table = np.asarray(factor.values, dtype=np.float64)
    for axis, variable in enumerate(factor.variables):
        own, wanted = list(factor.state_names[variable]), list(states[variable])
        if own == wanted:
            continue
        if len(own) != len(wanted) or set(own) != set(wanted):
            raise ModelError(
                f"the states of {variable} are {wanted} in one table and {own} in another",
                str(variable),
            )
        table = table.take([own.index(state) for state in wanted], axis=axis)
    return table
