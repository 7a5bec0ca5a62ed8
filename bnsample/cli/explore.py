"""The command `explore`."""

from typing import Annotated

import bnsample as bs
from bnsample.cli import assignments, options, terminal
from bnsample.cli.signatures import Argument, Option


def explore(
    model: options.ModelFile,
    target: Annotated[
        str | None, Argument("TARGET", "The variable that the chart follows at first.")
    ] = None,
    *,
    output: options.Page,
    observations: options.Observations,
    seed: Annotated[
        int | None, Option("--seed N", "Every reader then sees the same samples.")
    ] = None,
    encoding: options.Encoding = None,
) -> None:
    """Write one HTML file in which a click observes a state, and sampling runs live.

    For example: bnsample explore student --output student.html
    """
    network = bs.load(model, encoding=encoding)
    names = assignments.variables(network, [] if target is None else [target])
    page = bs.explore(network, names, seed=seed, **observations.keywords(network, encoding))
    with terminal.destination(output) as stream:
        stream.write(page.html.encode())
