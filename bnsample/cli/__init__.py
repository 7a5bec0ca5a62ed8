"""The command line. A command is a function in a file of its own, and a line in `COMMANDS`."""

import atexit
import gc
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

import bnsample
from bnsample.cli import batch, compare, expect, explain, info, models, query, report, sample
from bnsample.cli.failures import reported
from bnsample.cli.groups import with_option_groups
from bnsample.cli.options import option
from bnsample.cli.terminal import prepare_streams

COMMANDS: dict[str, Callable[..., None]] = {
    "query": query.query,
    "compare": compare.compare,
    "expect": expect.expect,
    "sample": sample.sample,
    "batch": batch.batch,
    "explain": explain.explain,
    "report": report.report,
    "info": info.info,
    "networks": models.networks,
    "generate": models.generate,
    "convert": models.convert,
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, by default that of this process, and exit with its status."""
    if arguments is None:
        _collect_less_garbage()
    prepare_streams()
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_program)
    for name, command in COMMANDS.items():
        # Typer would answer a closed pipe in its own way, so the inner guard comes first.
        app.command(name)(reported()(with_option_groups(command)))
    with reported():
        app(arguments, prog_name="bnsample")


def _collect_less_garbage() -> None:
    """Searching numba's objects for cycles, at import and at exit, is a fifth of a short run."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bnsample {bnsample.__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Inference in discrete Bayesian and Markov networks, with error bars that hold.

    Try: bnsample compare alarm HYPOVOLEMIA -e CVP=HIGH -e BP=LOW
    """
