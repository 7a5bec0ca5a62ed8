"""The one list of methods."""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

from bnsample.errors import BnsampleError, QueryError, UnknownKeywordError, UnknownNameError
from bnsample.methods.base import Method
from bnsample.model.names import suggestion
from bnsample.problem import Problem
from bnsample.runner.budget import clock

M = TypeVar("M", bound=type[Method])

# Ours are listed by path, so that a command imports only the method that it runs.
METHODS: dict[str, str | type[Method]] = {
    "auto": "methods.auto:Auto",
    "enumeration": "methods.enumeration:Enumeration",
    "exact": "methods.exact:Exact",
    "pgmpy": "methods.pgmpy_backend:Pgmpy",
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
    "mbis": "samplers.mbis.method:MiniBucketSampling",
    "search": "methods.search:Search",
    "smc": "samplers.smc:SequentialMonteCarlo",
    "anneal": "samplers.anneal.method:Annealing",
    "bp": "samplers.bp.method:BeliefPropagation",
}
_LONG_NAMES = {
    "likelihood-weighting": "lw",
    "ratio-likelihood-weighting": "ratio-lw",
    "rejection-sampling": "rejection",
    "importance-sampling": "is",
    "variable-elimination": "exact",
    "gibbs-sampling": "gibbs",
    "belief-propagation": "bp",
    "annealing": "anneal",
}
_imported: dict[str, type[Method]] = {}


def method(name: str, /, **options: Any) -> Method:
    """A method with options of its own, to pass as `method=`.

    Text such as "gibbs:chains=8" means the same wherever a method is asked for.

    Parameters
    ----------
    name : str
        One of these, each with its options, or a name that you have registered:

        - `auto`: exact inference where it fits the budget, and otherwise the best sampler.
        - `exact`: variable elimination.
        - `enumeration`: the sum over every assignment.
        - `pgmpy`: pgmpy's variable elimination.
        - `rejection`: rejection sampling.
        - `lw`: likelihood weighting.
        - `ratio-lw` (numerator_samples, denominator_samples): ratio likelihood weighting.
        - `is` (proposal, log_z): importance sampling.
        - `gis` (objective, proposal, log_z, base): greedy importance sampling.
        - `gis-free` (objective, proposal, log_z): the same, with no parameter in its weights.
        - `gis-reg` (objective, proposal, log_z): the same, with regularized weights.
        - `gis-fixed` (objective, proposal, log_z, branching, length): the same, with fixed weights.
        - `gibbs` (chains, burn_in): Gibbs sampling.
        - `metropolis` (chains, burn_in): Metropolis sampling.
        - `mbis` (cap): importance sampling from mini-buckets.
        - `search` (effort): for `map_query`, the best assignment that the budget finds.
        - `smc` (cap, particles, sweeps): sequential Monte Carlo, guided by mini-buckets.
        - `anneal` (particles, steps): annealed importance sampling with resampling.
        - `bp` (damping, iterations): loopy belief propagation, which is approximate.
    **options
        The options named above. Each method's page in the manual explains them.

    Returns
    -------
    Method

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.method("gibbs", chains=4)
    Gibbs(chains=4, burn_in=None)
    """
    kind = _class_named(name)
    for option in options:
        if option not in (known := [field.name for field in dataclasses.fields(kind)]):
            hint = suggestion(option, known) if known else "it takes none"
            raise UnknownKeywordError(f"the method {name} has no option {option!r}; {hint}")
    try:
        return kind(**options)
    except BnsampleError:
        raise
    except ValueError as error:
        raise QueryError(f"the method {name} refuses its options: {error}") from error


def register(kind: M) -> M:
    """Make a method of your own known by its `name`, in this process. Use it as a decorator.

    Parameters
    ----------
    kind : type
        A subclass of `Method` whose options all have defaults. Registering a name again replaces
        your earlier class, so a notebook's cell can be rerun.

    Returns
    -------
    type
        The same class.

    Examples
    --------
    >>> import bnsample as bs
    >>> from bnsample.extend import register
    >>> @register
    ... class Mine(type(bs.method("lw"))):
    ...     name = "mine"
    >>> bs.query(bs.load("student"), "SAT", method="mine", seed=0).method
    'mine'
    """
    if not (isinstance(kind, type) and issubclass(kind, Method)):
        raise QueryError(f"register takes a subclass of bnsample.extend.Method, not {kind!r:.60}")
    name = getattr(kind, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[\w.-]+", name):
        raise QueryError(
            f"{kind.__name__} needs a name of letters, digits and hyphens, as in name = 'tempered'"
        )
    if isinstance(METHODS.get(name), str):
        raise QueryError(f"{name} is one of bnsample's own methods; give yours another name")
    if inspect.isabstract(kind):
        raise QueryError(f"{kind.__name__} must define {', '.join(kind.__abstractmethods__)}")
    try:
        kind()
    except TypeError as error:
        raise QueryError(f"every option of {kind.__name__} needs a default: {error}") from error
    METHODS[name] = kind
    return kind


def _class_named(name: object) -> type[Method]:
    text = str(name)
    if text not in METHODS:
        text = re.sub("[ _]", "-", text.lower())
        text = _LONG_NAMES.get(text, text)
    if text not in METHODS:
        _register_installed(text := str(name))
    if text not in METHODS:
        raise UnknownNameError(f"unknown method {name!r}; {suggestion(str(name), METHODS)}")
    if not isinstance(path := METHODS[text], str):
        return path
    if path not in _imported:
        module, _, attribute = path.partition(":")
        with clock.paused():
            _imported[path] = getattr(importlib.import_module(f"bnsample.{module}"), attribute)
    return _imported[path]


def _register_installed(name: str) -> None:
    """A package can offer a method by an entry point, so that commands find it too."""
    from importlib.metadata import entry_points

    for entry in entry_points(group="bnsample.methods", name=name):
        try:
            register(entry.load())
        except Exception as error:
            raise QueryError(
                f"the method {name} of {entry.value} failed to load: {error}"
            ) from error


def resolve(given: str | Method) -> Method:
    """A method object, from one or from text of the form "name" or "name:option=value,..."."""
    if isinstance(given, Method):
        return given
    if isinstance(kind := cast(object, given), type) and issubclass(kind, Method):
        return kind()
    name, _, listed = str(given).partition(":")
    options = {}
    for pair in filter(None, listed.split(",")):
        option, equals, value = pair.partition("=")
        if not equals:
            raise QueryError(f"write a method's options as {name}:option=value, not {given!r}")
        options[option.strip().replace("-", "_")] = _literal(value.strip())
    return method(name.strip(), **options)


def check_serves(chosen: Method, problem: Problem) -> None:
    if refusal := chosen.refusal(problem):
        able = ", ".join(serving(problem, lambda other: not other.too_large(problem)))
        raise QueryError(
            f"{chosen.name} {refusal}; use the method auto, which picks one that fits the budget. "
            f"These methods can answer, if time and memory allow: {able}"
        )


def serving(problem: Problem, also: Callable[[Method], bool]) -> list[str]:
    """The names of the methods that serve a problem, and pass a further test."""
    every = ((name, method(name)) for name in METHODS)
    return [name for name, each in every if also(each) and not each.refusal(problem)]


def _literal(text: str) -> object:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
