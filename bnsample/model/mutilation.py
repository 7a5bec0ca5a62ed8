"""The mutilated network: the proposal of likelihood weighting, and the meaning of `do`."""

import numpy as np

from bnsample.errors import QueryError
from bnsample.model import BayesianNetwork, as_model
from bnsample.model.names import Assignment, chosen_states


def mutilate(model: object, assignment: Assignment) -> BayesianNetwork:
    """Cut the edges into each assigned variable, and make its table certain of its state.

    Parameters
    ----------
    model : BayesianNetwork or pgmpy.models.DiscreteBayesianNetwork
        It is left unchanged.
    assignment : dict
        Maps each variable to the one state that it is set to.

    Returns
    -------
    BayesianNetwork
        The mutilated network (Koller and Friedman, definition 12.1).

    Examples
    --------
    >>> import bnsample as bs
    >>> cut = bs.mutilate(bs.load("student"), {"Grade": "B"})
    >>> cut.parents["Grade"], cut.tables["Grade"].tolist()
    ((), [0.0, 1.0, 0.0])
    """
    network = as_model(model)
    if not isinstance(network, BayesianNetwork):
        raise QueryError(
            "only a Bayesian network can be mutilated or intervened on: a Markov network has no "
            "directed edges to cut. Give the states as evidence"
        )
    if not hasattr(assignment, "items") and not isinstance(assignment, list):
        raise QueryError("an intervention maps variables to states, such as {'Grade': 'B'}")
    parents, tables = dict(network.parents), dict(network.definitions)
    for variable, chosen in chosen_states(network.states, assignment, "intervention").items():
        if len(chosen) > 1:
            raise QueryError(f"do sets {variable} to one state, not to a set of them")
        parents[variable] = ()
        tables[variable] = certain = np.zeros(len(network.states[variable]))
        certain[chosen] = 1
    return BayesianNetwork(network.states, parents, tables, name=network.name)
