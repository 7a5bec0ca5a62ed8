"""The command `expect`."""

from typing import Annotated

import bnsample as bs
from bnsample.cli import answers, options, quantities
from bnsample.cli.signatures import Argument


def expect(
    model: options.ModelFile,
    quantity: Annotated[str, Argument("QUANTITY", quantities.HELP)],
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
    f, known = quantities.quantity(quantity), given.keywords(network, encoding)
    with resources.keywords() as running:
        answer = bs.expectation(network, f, method=method, **known, **limits.keywords(), **running)
    answers.print_estimate(answer, answers.title("E", quantity, known), style)
