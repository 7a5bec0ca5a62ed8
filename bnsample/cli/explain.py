"""The command `explain`."""

from typing import Annotated

import bnsample as bs
from bnsample.cli import assignments
from bnsample.cli.options import Given, ModelArgument, SeedOption, TargetsArgument, count, option


def explain(
    model: ModelArgument,
    targets: TargetsArgument = None,
    *,
    method: Annotated[
        str | None,
        option(
            "--method",
            "-m",
            value="NAME",
            help="lw (the default), ratio-lw, rejection, or a greedy method such as gis-free.",
        ),
    ] = None,
    samples: Annotated[
        int | None, option("--samples", "-n", value="N", parser=count, help="By default, 20.")
    ] = None,
    show: Annotated[
        int | None, option("--show", value="N", help="How many samples to work in full.")
    ] = None,
    given: Given,
    seed: SeedOption = None,
) -> None:
    """Show every step of a short run, to follow by hand.

    For example: bnsample explain student Difficulty -e Intelligence=high -e Grade=B
    """
    network = bs.load(model)
    names, known = assignments.variables(network, targets), given.keywords(network)
    print(bs.explain(network, names, method=method, samples=samples, seed=seed, show=show, **known))
