"""The commands that list, make and convert model files: `networks`, `generate` and `convert`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import bnsample as bs
from bnsample.cli import options, terminal
from bnsample.cli.info import size_of
from bnsample.cli.signatures import Argument, Option
from bnsample.formats import catalog, uai


class Family(StrEnum):
    ISING = "ising"
    BOLTZMANN = "boltzmann"


def networks(*, style: options.Style) -> None:
    """List the networks that load by name."""
    sources = {"bnsample": catalog.bundled(), "pgmpy": catalog.standard()}
    listed = [
        {"name": name, **size_of(bs.load(path)), "source": source}
        for source, paths in sources.items()
        for name, path in paths.items()
    ]
    header = ["name", "kind", "source", "variables", "edges", "entries"]
    rows = [[network[column] for column in header] for network in listed]
    if style.json:
        terminal.print_json([dict(zip(header, row, strict=True)) for row in rows])
    elif style.csv:
        terminal.print_csv([header, *rows])
    else:
        spelled = [[*row[:3], *(f"{size:,}" for size in row[3:])] for row in rows]
        terminal.print_table([header, *spelled], 3)
    if not sources["pgmpy"]:
        terminal.warn("the standard networks are missing: run pip install 'pgmpy>=1.1.2,<1.3'")


def generate(
    family: Annotated[Family, Argument("FAMILY", "ising (a grid) or boltzmann (random links).")],
    first: Annotated[
        int, Argument("A", "ising: rows. boltzmann: variables.", parser=options.count)
    ],
    second: Annotated[
        int, Argument("B", "ising: columns. boltzmann: links.", parser=options.count)
    ],
    *,
    temperature: Annotated[
        float, Option("--temperature T", "Lower is more peaked.", show_default=True)
    ] = 1.0,
    seed: options.Seed = None,
    output: options.Output = None,
) -> None:
    """Make a Markov network with random tables, in the UAI format.

    For example: bnsample generate ising 8 8 --temperature 0.5 --seed 1 -o grid.uai
    """
    build = bs.ising_grid if family is Family.ISING else bs.boltzmann_machine
    network = build(first, second, temperature=temperature, seed=seed)
    if output and terminal.names_a_file(output):
        bs.save(network, output, format=None if output.suffix else "uai")
    else:
        sys.stdout.writelines(uai.write(network))
    terminal.remark(f"made {network.name}")


def convert(
    model: options.ModelFile,
    output: Annotated[Path, Argument("FILE", "Ends in .bif, .xml, .net, .xdsl or .uai, or .gz.")],
    *,
    format: Annotated[
        str | None, Option("--format NAME", "bif, xmlbif, net, xdsl or uai, whatever the name.")
    ] = None,
    encoding: options.Encoding = None,
) -> None:
    """Write a model in another format."""
    bs.save(bs.load(model, encoding=encoding), output, format=format)
