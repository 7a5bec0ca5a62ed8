"""The command `report`."""

from pathlib import Path
from typing import Annotated, Any

import bnsample as bs
from bnsample.cli import answers, assignments, terminal
from bnsample.cli.options import Given, Limits, ModelArgument, Resources, TargetsArgument, option
from bnsample.report.page import DEFAULT_SHOWN, Report


def report(
    model: ModelArgument,
    targets: TargetsArgument = None,
    *,
    output: Annotated[
        Path, option("--output", "-o", value="FILE", help="The page, written whole or not at all.")
    ],
    method: Annotated[
        str | None,
        option(
            "--method", "-m", value="NAME", help="By default lw, or gis-free for a Markov network."
        ),
    ] = None,
    show: Annotated[
        int, option("--show", value="N", show_default=True, help="Samples to step through.")
    ] = DEFAULT_SHOWN,
    given: Given,
    limits: Limits,
    resources: Resources,
) -> None:
    """Write one HTML file with the network, the answer and a walk through the samples.

    For example: bnsample report student Difficulty -e Grade=B --output lesson.html
    """
    network = bs.load(model)
    names, known = assignments.variables(network, targets), given.keywords(network)
    with resources.keywords() as running:
        options: Any = {"method": method} | known | limits.keywords() | running
        page = Report.of(network, names, show=show, **options)
    html = page.html()
    with terminal.destination(output) as stream:
        stream.write(html.encode())
    answers.print_warnings(page.answer)
