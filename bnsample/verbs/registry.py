"""The one list of methods."""

import dataclasses
import importlib
from typing import Any

from bnsample.errors import QueryError
from bnsample.model.names import suggestion
from bnsample.problem import Problem
from bnsample.protocol import Method
from bnsample.runner.clock import clock

# By path, so that a command imports only the method that it runs.
METHODS = {
    "auto": "samplers.auto:Auto",
    "enumeration": "exact.enumeration:Enumeration",
    "exact": "exact.bucket_tree:Exact",
    "pgmpy": "exact.second_opinion:Pgmpy",
    "rejection": "samplers.rejection:Rejection",
    "lw": "samplers.lw:LikelihoodWeighting",
    "ratio-lw": "samplers.ratio_lw:RatioLikelihoodWeighting",
    "is": "samplers.importance:Importance",
    "gis-fixed": "samplers.greedy.methods:FixedWeighting",
    "gis-free": "samplers.greedy.methods:FreeWeighting",
    "gis-reg": "samplers.greedy.methods:RegularizedWeighting",
    "gis": "samplers.greedy.methods:SubtreeWeighting",
    "gibbs": "samplers.chains.methods:Gibbs",
    "metropolis": "samplers.chains.methods:Metropolis",
    "mbis": "samplers.mbis:MiniBucketSampling",
}


def method(name: str, /, **options: Any) -> Method:
    """A method with options of its own, such as `method("gibbs", chains=8)`.

    Any verb takes the result as `method=`. The text "gibbs:chains=8" means the same.
    """
    if not isinstance(name, str) or name not in METHODS:
        raise QueryError(f"unknown method {name!r}; {suggestion(str(name), METHODS)}")
    module, _, attribute = METHODS[name].partition(":")
    with clock.paused():
        kind: type[Method] = getattr(importlib.import_module(f"bnsample.{module}"), attribute)
    known = [field.name for field in dataclasses.fields(kind)]
    for option in options:
        if option not in known:
            hint = suggestion(option, known) if known else "it takes none"
            raise QueryError(f"the method {name} has no option {option!r}; {hint}")
    return kind(**options)


def resolve(given: str | Method) -> Method:
    """A method object, from one or from text of the form "name" or "name:option=value,..."."""
    if isinstance(given, Method):
        return given
    name, _, listed = str(given).partition(":")
    options = {}
    for pair in filter(None, listed.split(",")):
        option, equals, value = pair.partition("=")
        if not equals:
            raise QueryError(f"write a method's options as {name}:option=value, not {given!r}")
        options[option.strip().replace("-", "_")] = _literal(value.strip())
    return method(name.strip(), **options)


def check_serves(chosen: Method, problem: Problem) -> None:
    if objection := chosen.objection(problem):
        able = [name for name in METHODS if not method(name).objection(problem)]
        raise QueryError(f"{chosen.name} {objection}. These methods can answer: {', '.join(able)}")


def _literal(text: str) -> object:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
