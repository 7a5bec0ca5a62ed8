"""Sampling inference for discrete Bayesian and Markov networks, with honest error bars."""

from bnsample.errors import (
    BnsampleError,
    ImpossibleEvidenceError,
    ModelError,
    ModelWarning,
    NoSamplesError,
    QueryError,
    TooLargeError,
)
from bnsample.formats import load
from bnsample.model import BayesianNetwork, MarkovNetwork
from bnsample.model.from_pgmpy import from_pgmpy
from bnsample.model.mutilation import mutilate

__version__ = "0.1.0"

__all__ = [
    "BayesianNetwork",
    "BnsampleError",
    "ImpossibleEvidenceError",
    "MarkovNetwork",
    "ModelError",
    "ModelWarning",
    "NoSamplesError",
    "QueryError",
    "TooLargeError",
    "from_pgmpy",
    "load",
    "mutilate",
]
