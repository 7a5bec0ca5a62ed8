"""Sampling inference for discrete Bayesian and Markov networks, with honest error bars."""

import importlib
from typing import TYPE_CHECKING

from bnsample.errors import (
    BnsampleError,
    ImpossibleEvidenceError,
    ModelError,
    ModelWarning,
    NoSamplesError,
    QueryError,
    ReliabilityWarning,
    TooLargeError,
)

if TYPE_CHECKING:
    from bnsample import densities, extend, plots
    from bnsample.api.batch import query_batch
    from bnsample.api.comparison import compare
    from bnsample.api.map_query import map_query
    from bnsample.api.queries import expectation, log_evidence, probability, query
    from bnsample.api.sampling import sample
    from bnsample.estimates.assignments import MostProbable
    from bnsample.estimates.results import Estimate, Posterior
    from bnsample.estimates.sample_counts import samples_needed
    from bnsample.formats import load, save
    from bnsample.formats.evidence import load_evidence
    from bnsample.methods.registry import method
    from bnsample.model import BayesianNetwork, MarkovNetwork
    from bnsample.model.builders import boltzmann_machine, from_networkx, ising_grid
    from bnsample.model.dynamic import unroll
    from bnsample.model.from_pgmpy import from_pgmpy
    from bnsample.model.mutilation import mutilate
    from bnsample.model.noisy_builders import noisy_max, noisy_or
    from bnsample.report.explorer import explore
    from bnsample.teaching.explanation import explain

__version__ = "0.1.0"

__all__ = [
    "BayesianNetwork",
    "BnsampleError",
    "Estimate",
    "ImpossibleEvidenceError",
    "MarkovNetwork",
    "ModelError",
    "ModelWarning",
    "MostProbable",
    "NoSamplesError",
    "Posterior",
    "QueryError",
    "ReliabilityWarning",
    "TooLargeError",
    "boltzmann_machine",
    "compare",
    "densities",
    "expectation",
    "explain",
    "explore",
    "extend",
    "from_networkx",
    "from_pgmpy",
    "ising_grid",
    "load",
    "load_evidence",
    "log_evidence",
    "map_query",
    "method",
    "mutilate",
    "noisy_max",
    "noisy_or",
    "plots",
    "probability",
    "query",
    "query_batch",
    "sample",
    "samples_needed",
    "save",
    "unroll",
]

# A name is imported when it is first used. Editors and type checkers read the imports above.
_HOMES = {
    "BayesianNetwork": "model:BayesianNetwork",
    "Estimate": "estimates.results:Estimate",
    "MarkovNetwork": "model:MarkovNetwork",
    "MostProbable": "estimates.assignments:MostProbable",
    "Posterior": "estimates.results:Posterior",
    "boltzmann_machine": "model.builders:boltzmann_machine",
    "compare": "api.comparison:compare",
    "densities": "densities",
    "expectation": "api.queries:expectation",
    "explain": "teaching.explanation:explain",
    "explore": "report.explorer:explore",
    "extend": "extend",
    "from_networkx": "model.builders:from_networkx",
    "from_pgmpy": "model.from_pgmpy:from_pgmpy",
    "ising_grid": "model.builders:ising_grid",
    "load": "formats:load",
    "load_evidence": "formats.evidence:load_evidence",
    "log_evidence": "api.queries:log_evidence",
    "map_query": "api.map_query:map_query",
    "method": "methods.registry:method",
    "mutilate": "model.mutilation:mutilate",
    "noisy_max": "model.noisy_builders:noisy_max",
    "noisy_or": "model.noisy_builders:noisy_or",
    "plots": "plots",
    "probability": "api.queries:probability",
    "query": "api.queries:query",
    "query_batch": "api.batch:query_batch",
    "sample": "api.sampling:sample",
    "samples_needed": "estimates.sample_counts:samples_needed",
    "save": "formats:save",
    "unroll": "model.dynamic:unroll",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module, _, attribute = _HOMES[name].partition(":")
        home = importlib.import_module(f"{__name__}.{module}")
        globals()[name] = getattr(home, attribute) if attribute else home
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES} - {"importlib", "TYPE_CHECKING"})
