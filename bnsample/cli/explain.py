"""The command `explain`, and the options that carry a textbook's exercise."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any

import bnsample as bs
from bnsample.api.sampling import WEIGHT_COLUMNS
from bnsample.cli import assignments, options
from bnsample.cli.signatures import Option
from bnsample.errors import QueryError, warn_caller
from bnsample.model import Model
from bnsample.model.names import loose_match
from bnsample.teaching.exercise import MOST_GIVEN

_PANEL = "Your own exercise"


@dataclass(frozen=True)
class ExerciseOptions:
    uniforms: Annotated[
        list[str] | None, Option("--uniforms U,U", "Random numbers, such as 0.5,0.95.", _PANEL)
    ] = None
    order: Annotated[
        list[str] | None, Option("--order VAR,VAR", "The order of the variables' turns.", _PANEL)
    ] = None
    given_file: Annotated[
        str | None, Option("--given FILE", "Samples to weigh, as CSV with a header.", _PANEL)
    ] = None

    def keywords(self, model: Model, encoding: str | None) -> dict[str, Any]:
        return {
            "uniforms": _numbers(self.uniforms) if self.uniforms else None,
            "order": _variables(model, self.order) if self.order else None,
            "given": _samples(model, self.given_file, encoding) if self.given_file else None,
        }


def explain(
    model: options.ModelFile,
    targets: options.Targets = None,
    *,
    method: Annotated[
        str | None,
        Option(
            "--method -m NAME",
            "lw (the default), ratio-lw, rejection, is, gibbs, or a greedy one such as gis.",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        Option("--samples -n N", "By default 20, or all of your own.", parser=options.count),
    ] = None,
    show: Annotated[int | None, Option("--show N", "How many samples to work in full.")] = None,
    given: options.Given,
    exercise: ExerciseOptions,
    seed: options.Seed = None,
    encoding: options.Encoding = None,
) -> None:
    """Show every step of a short run, to follow by hand or to check an exercise.

    For example: bnsample explain student Difficulty -e Intelligence=high -e Grade=B
    """
    network = bs.load(model, encoding=encoding)
    names = assignments.variables(network, targets)
    known = given.keywords(network, encoding) | exercise.keywords(network, encoding)
    print(bs.explain(network, names, method=method, samples=samples, seed=seed, show=show, **known))


def _numbers(texts: list[str]) -> list[float]:
    numbers = []
    for word in re.findall(r"[^\s,;\[\]]+", " ".join(texts)):
        try:
            numbers.append(float(word))
        except ValueError:
            raise QueryError(
                f"--uniforms takes numbers between commas, such as 0.5,0.95, but has {word!r:.40}"
            ) from None
    return numbers


def _variables(model: Model, texts: list[str]) -> list[str]:
    """A name that holds a comma is given in an --order of its own."""
    pieces = ([text] if loose_match(text, model.states) else text.split(",") for text in texts)
    return [assignments.variable(model, name) for names in pieces for name in names]


def _samples(model: Model, path: str, encoding: str | None) -> list[dict[str, str]]:
    from bnsample.formats.cases import open_cases

    def known(cells: list[str]) -> int:
        return sum(loose_match(cell, model.states) is not None for cell in cells)

    with open_cases(path, known, encoding) as file:
        header, rows = file.header, list(islice(file, MOST_GIVEN + 1))
    columns = [loose_match(cell, model.states) for cell in header]
    if not (names := [name for name in columns if name is not None]) or not rows:
        raise QueryError(
            f"{path} needs a first line that names variables, such as "
            f"{','.join(list(model.states)[:3])}, and then a line of states for each sample"
        )
    if len(set(names)) < len(names):
        raise QueryError(f"{path} has two columns for {max(names, key=names.count)}")
    for title, name in zip(header, columns, strict=True):
        if name is None and title and title not in WEIGHT_COLUMNS:
            warn_caller(f"{path}: the column {title!r} is no variable, and is not used")
    if fault := next((row.fault for row in rows if row.fault), ""):
        raise QueryError(f"{path}: {fault}")
    pairs = (zip(columns, row.cells, strict=True) for row in rows if any(map(str.strip, row.cells)))
    return [{v: cell for v, cell in row if v is not None and cell.strip()} for row in pairs]
