"""Making a click command of a function, from the annotations in its signature.

Typer does the same, but importing it takes longer than importing numpy.
"""

import dataclasses
import inspect
from collections import defaultdict
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import click


@dataclasses.dataclass(frozen=True)
class Argument:
    """A parameter that is given by its position. `usage` is the help's word for it."""

    usage: str
    help: str
    panel: str = "Arguments"
    parser: Callable[[str], Any] | None = None


@dataclasses.dataclass(frozen=True)
class Option(Argument):
    """`usage` has the flags, and then a word for the value if there is one: "--samples -n N"."""

    panel: str = "Options"
    show_default: bool = False


def command_of(name: str, function: Callable[..., None]) -> click.Command:
    """A parameter that is a dataclass stands for a group of options, one for each of its fields."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(function, eval_str=True).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            fields = inspect.signature(groups[parameter.name], eval_str=True)
            parameters += fields.parameters.values()
        else:
            parameters.append(parameter)

    def run(**parsed: Any) -> None:
        values = {k: (list(v) or None) if isinstance(v, tuple) else v for k, v in parsed.items()}
        for key, group in groups.items():
            values[key] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        function(**values)

    command = _Command(name, callback=run, params=list(map(_click_parameter, parameters)))
    command.help = inspect.getdoc(function)
    command.declarations = {p.name: get_args(p.annotation)[1] for p in parameters}
    return command


def _click_parameter(parameter: inspect.Parameter) -> click.Parameter:
    kind, declared = get_args(parameter.annotation)
    if get_origin(kind) in (Union, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    repeated = get_origin(kind) is list
    required = parameter.default is parameter.empty
    settings: dict[str, Any] = {"required": required}
    if not required and parameter.default is not None:
        settings["default"] = parameter.default
    if kind is not bool:
        settings["type"] = declared.parser or _click_type(get_args(kind)[0] if repeated else kind)
    if not isinstance(declared, Option):
        shown = declared.usage if required else f"[{declared.usage}]"
        settings |= {"nargs": -1 if repeated else 1, "metavar": shown + "..." * repeated}
        return click.Argument([parameter.name], **settings)
    flags = declared.usage.split()
    settings |= {"is_flag": True} if kind is bool else {"metavar": flags.pop()}
    settings |= {"help": declared.help, "show_default": declared.show_default, "multiple": repeated}
    return click.Option([parameter.name, *flags], **settings)


def _click_type(kind: type) -> Any:
    if issubclass(kind, Enum):
        return click.Choice(kind, case_sensitive=False)
    return click.Path(path_type=Path, readable=False) if kind is Path else kind


class _Command(click.Command):
    """Its help describes the arguments too, and lists the options under their panels."""

    declarations: dict[str, Argument]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        panels: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for parameter in self.get_params(ctx):
            declared = self.declarations.get(parameter.name or "")
            panel = declared.panel if declared else Option.panel
            if declared and not isinstance(declared, Option):
                panels[panel].append((declared.usage, declared.help))
            elif record := parameter.get_help_record(ctx):
                flags, text = record
                panels[panel].append((flags.replace(", ", " | "), text))
        for title, rows in panels.items():
            with formatter.section(title):
                formatter.write_dl(rows)
