"""Immutable, validated Bayesian and Markov networks."""

from bnsample.model.bayesian import BayesianNetwork
from bnsample.model.markov import MarkovNetwork
from bnsample.model.network import Factor, as_model

Model = BayesianNetwork | MarkovNetwork

__all__ = ["BayesianNetwork", "Factor", "MarkovNetwork", "Model", "as_model"]
