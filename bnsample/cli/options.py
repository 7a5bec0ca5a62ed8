"""The arguments and options that commands share.

A command takes one option by its annotation, as in `seed: options.Seed = None`, and a group by
its class, as in `given: options.Given`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import click

from bnsample.cli import assignments
from bnsample.cli.signatures import Argument, Option
from bnsample.errors import QueryError
from bnsample.formats.evidence import load_evidence
from bnsample.model import Model


def count(text: str | int) -> int:
    """A whole number, also as 1e6 or 1_000_000."""
    try:
        number = Decimal(text)
        if abs(number) < 10**30 and number == int(number):
            return int(number)
    except ArithmeticError:
        pass
    raise click.BadParameter(f"{text!r} is not a count such as 5000, 1e6 or 1_000_000")


_GIVEN, _BUDGET, _RUN, _OUTPUT = "What is given", "When to stop", "How to run", "Output"

ModelFile = Annotated[str, Argument("MODEL", "A model file, or a name from 'bnsample networks'.")]
Encoding = Annotated[
    str | None, Option("--encoding NAME", "Of files that are not Unicode, such as gbk.")
]
Targets = Annotated[
    list[str] | None, Argument("TARGET", "Variables; by default all that are not observed.")
]
Method = Annotated[
    str,
    Option(
        "--method -m NAME",
        "Such as exact, lw or mbis; with options, as in gibbs:chains=8.",
        show_default=True,
    ),
]
Samples = Annotated[
    int | None, Option("--samples -n N", "Such as 5000 or 1e6.", _BUDGET, parser=count)
]
Seed = Annotated[
    int | None, Option("--seed N", "Repeats a run. By default fresh, and reported.", _RUN)
]
Seconds = Annotated[float | None, Option("--seconds S", "Time allowed, set-up included.", _BUDGET)]
Memory = Annotated[
    str | None, Option("--memory SIZE", "The most for tables; by default 2GB.", _RUN)
]
Threads = Annotated[int | None, Option("--threads N", "By default, all cores.", _RUN)]
Progress = Annotated[
    bool, Option("--progress/--no-progress", "A bar on a terminal, in long runs.", _RUN)
]
Output = Annotated[
    Path | None, Option("--output -o FILE", "Write here, whole or not at all.", _OUTPUT)
]
Json = Annotated[bool, Option("--json", "Print JSON.", _OUTPUT)]
Page = Annotated[Path, Option("--output -o FILE", "The page, written whole or not at all.")]
Plot = Annotated[
    Path | None, Option("--plot FILE", "Also draw it, as .png, .svg or .pdf.", _OUTPUT)
]


@dataclass(frozen=True)
class Influences:
    do: Annotated[
        list[str] | None, Option("--do VAR=STATE", "An intervention. Repeat for more.", _GIVEN)
    ] = None
    likelihoods: Annotated[
        list[str] | None,
        Option(
            "--likelihoods VAR=0.8,0.2",
            "Soft evidence: a likelihood for each state, in order.",
            _GIVEN,
        ),
    ] = None

    def keywords(self, model: Model) -> dict[str, Any]:
        """What was given, in the model's own names, as keywords for a query."""
        return {
            "do": assignments.interventions(model, self.do or []),
            "likelihoods": assignments.likelihoods(model, self.likelihoods or []),
        }


@dataclass(frozen=True)
class Observations:
    evidence: Annotated[
        list[str] | None,
        Option(
            "--evidence -e VAR=STATE",
            "An observation. Repeat, or write X=A,Y=B, for more. VAR=A,B means A or B.",
            _GIVEN,
        ),
    ] = None
    evidence_file: Annotated[
        Path | None, Option("--evidence-file FILE", "As JSON, UAI or Netica DNE.", _GIVEN)
    ] = None

    def keywords(self, model: Model, encoding: str | None) -> dict[str, Any]:
        path = self.evidence_file
        filed = load_evidence(path, model, encoding=encoding) if path else {}
        return {"evidence": assignments.evidence(model, self.evidence or [], filed)}


@dataclass(frozen=True)
class Given(Influences, Observations):
    def keywords(self, model: Model, encoding: str | None = None) -> dict[str, Any]:
        return Observations.keywords(self, model, encoding) | Influences.keywords(self, model)


@dataclass(frozen=True)
class Limits:
    samples: Samples = None
    seconds: Seconds = None
    tolerance: Annotated[
        float | None, Option("--tolerance T", "Half-width of the widest 95% interval.", _BUDGET)
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {"samples": self.samples, "seconds": self.seconds, "tolerance": self.tolerance}


@dataclass(frozen=True)
class Resources:
    seed: Seed = None
    memory: Memory = None
    threads: Threads = None
    scheduler: Annotated[
        str | None, Option("--scheduler ADDRESS", "Run on this Dask cluster.", _RUN)
    ] = None
    progress: Progress = True

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """Keywords for a query, which hold while any cluster stays connected."""
        local = {name: getattr(self, name) for name in ("seed", "memory", "threads", "progress")}
        if self.scheduler is None:
            yield local
            return
        from bnsample.runner.cluster import connect

        with connect(self.scheduler) as client:
            yield local | {"executor": client}


@dataclass(frozen=True)
class Style:
    json: Json = False
    csv: Annotated[bool, Option("--csv", "Print CSV.", _OUTPUT)] = False

    def __post_init__(self) -> None:
        if self.json and self.csv:
            raise QueryError("give --json or --csv, not both")
