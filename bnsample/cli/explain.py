"""The command `explain`."""

from typing import Annotated

import bnsample as bs
from bnsample.cli import assignments, options
from bnsample.cli.exercises import ExerciseOptions
from bnsample.cli.signatures import Option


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
