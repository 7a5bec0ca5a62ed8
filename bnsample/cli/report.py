"""The command `report`."""

from typing import Annotated

import bnsample as bs
from bnsample.cli import answers, assignments, options, terminal
from bnsample.cli.explain import ExerciseOptions
from bnsample.cli.signatures import Option
from bnsample.errors import QueryError
from bnsample.teaching.lesson import Lesson


def report(
    model: options.ModelFile,
    targets: options.Targets = None,
    *,
    output: options.Page,
    method: Annotated[
        str | None, Option("--method -m NAME", "By default lw, or gis-free for a Markov network.")
    ] = None,
    show: Annotated[
        int | None, Option("--show N", "Samples to step through: 10, or all of your own.")
    ] = None,
    worksheet: Annotated[
        bool, Option("--worksheet", "An exercise of 5 samples to print, with its key.")
    ] = False,
    given: options.Given,
    exercise: ExerciseOptions,
    limits: options.Limits,
    resources: options.Resources,
    encoding: options.Encoding = None,
) -> None:
    """Write one HTML file with the network, the answer and a walk through the samples.

    For example: bnsample report student Difficulty -e Grade=B --output lesson.html
    """
    from bnsample.report.page import report_html
    from bnsample.report.worksheet import worksheet_html

    network = bs.load(model, encoding=encoding)
    names, known = assignments.variables(network, targets), given.keywords(network, encoding)
    known |= exercise.keywords(network, encoding)
    if worksheet and (limits.seconds or limits.tolerance or (show and limits.samples)):
        raise QueryError("a worksheet has a fixed number of samples: give only --samples")
    with resources.keywords() as running:
        lesson = Lesson.of(network, names, method, **known, **limits.keywords(), **running)
        if worksheet:
            html, answer = worksheet_html(lesson, limits.samples or show), None
        else:
            html, answer = report_html(lesson, show)
    with terminal.destination(output) as stream:
        stream.write(html.encode())
    if output.suffix.lower() == ".pdf":
        terminal.warn(f"{output} is HTML. For a PDF, name it .html and print it from a browser")
    if answer is not None:
        answers.print_warnings(answer)
