"""The command `expect`, and the quantities that it and `compare --expect` take the mean of."""

import importlib
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import bnsample as bs
from bnsample.cli import answers, options
from bnsample.cli.signatures import Argument
from bnsample.errors import QueryError
from bnsample.model.names import suggestion
from bnsample.problem.quantities import Quantity

QUANTITIES = "energy, ones, ands, or a function of a DataFrame as file.py:name or module:name."


def expect(
    model: options.ModelFile,
    quantity: Annotated[str, Argument("QUANTITY", QUANTITIES)],
    *,
    method: options.Method = "auto",
    given: options.Given,
    limits: options.Limits,
    resources: options.Resources,
    style: options.Style,
    encoding: options.Encoding = None,
) -> None:
    """Give the mean of a quantity, given the evidence.

    For example: bnsample expect ising_4x4 energy --method gibbs
    """
    network = bs.load(model, encoding=encoding)
    f, known = read_quantity(quantity), given.keywords(network, encoding)
    with resources.keywords() as running:
        answer = bs.expectation(network, f, method=method, **known, **limits.keywords(), **running)
    answers.print_estimate(answer, answers.title("E", quantity, known), style)
    if answer.kind == "exact" and not style.json:
        answers.note_unused_samples(limits.samples, method)


def read_quantity(text: str) -> Quantity:
    place, colon, name = text.rpartition(":")
    if text.endswith(".py"):
        raise QueryError(f"name the function in the file too, as in {text}:score")
    if not colon:
        return text.lower()
    _function(place, name)
    return _UsersFunction(place, name)


@dataclass(frozen=True)
class _UsersFunction:
    """Pickles as its address, so that a cluster's workers load it for themselves."""

    place: str
    name: str

    def __call__(self, frame: Any) -> Any:
        return _function(self.place, self.name)(frame)


@cache
def _function(place: str, name: str) -> Callable[[Any], Any]:
    if place.endswith(".py") and not Path(place).is_file():
        raise QueryError(f"there is no file {place}")
    try:
        if place.endswith(".py"):
            defined = runpy.run_path(place, run_name=Path(place).stem)
        else:
            defined = vars(importlib.import_module(place))
    except (Exception, SystemExit) as error:
        raise QueryError(f"loading {place} failed with {type(error).__name__}: {error}") from error
    functions: dict[str, Callable[[Any], Any]] = {k: v for k, v in defined.items() if callable(v)}
    if name not in functions:
        hint = suggestion(name, functions) if functions else "it defines none"
        raise QueryError(f"{place} has no function {name!r}; {hint}")
    return functions[name]
