"""The mutilated network: the proposal of likelihood weighting, and the meaning of `do`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bnsample.errors import QueryError
from bnsample.model import BayesianNetwork
from bnsample.model.from_pgmpy import as_model
from bnsample.model.names import state_index, variable_named


def mutilate(model: object, assignment: Mapping[Any, object]) -> BayesianNetwork:
    """Cut the edges into each assigned variable, and make its table certain of its state."""
    network = as_model(model)
    if not isinstance(network, BayesianNetwork):
        raise QueryError(
            "only a Bayesian network can be mutilated or intervened on: a Markov network has no "
            "directed edges to cut. Give the states as evidence"
        )
    if not hasattr(assignment, "items"):
        raise QueryError("an intervention maps variables to states, such as {'Grade': 'B'}")
    parents, tables = dict(network.parents), dict(network.tables)
    for name, state in assignment.items():
        variable = variable_named(network.states, name)
        parents[variable] = ()
        tables[variable] = np.zeros(len(network.states[variable]))
        tables[variable][state_index(network.states, variable, state)] = 1
    return BayesianNetwork(network.states, parents, tables, name=network.name)
