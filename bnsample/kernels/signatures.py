"""The types that each kernel is called with, so that it can be compiled before it is called.

They are listed in `signatures.json`, which `python tests/kernels/recording.py` writes. A list that
is out of date costs only time: a kernel is still compiled for the types that it really gets.
"""

import json
import pkgutil
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

FILE = Path(__file__).with_name("signatures.json")


@cache
def listing() -> dict[str, Any]:
    """`kernels` has each kernel's module and signatures, of which the first is the usual one.

    `methods` has, by a method's module, the kernels that a usual question calls, in that order.
    """
    return dict(json.loads(FILE.read_text(encoding="utf-8")))


def expected_with(name: str) -> list[str]:
    """The kernels of the methods that may have called this one, with the likeliest last.

    A method's module is imported when the method is first used, so the latest is the best guess.
    """
    methods = listing()["methods"] if name in listing()["kernels"] else {}
    in_use = [methods[module] for module in list(sys.modules) if module in methods]
    calling = [kernels for kernels in in_use if name in kernels] or in_use[-1:]
    last_first = dict.fromkeys(reversed([kernel for kernels in calling for kernel in kernels]))
    return [*reversed(last_first)]


def compile_listed(name: str, usual_only: bool = False) -> None:
    """Compile a kernel into the cache, or load it from there."""
    module, *signatures = listing()["kernels"][name]
    dispatcher = pkgutil.resolve_name(f"{module}:{name}")
    for signature in signatures[:1] if usual_only else signatures:
        dispatcher.compile(tuple(map(_numba_type, signature)))


def _numba_type(written: Any) -> Any:
    """From "int64", an array such as "uint8[][]", a tuple as a list, or a named one as a dict."""
    if written is None:
        return numba.types.none
    if isinstance(written, list):
        return numba.types.BaseTuple.from_types([*map(_numba_type, written)])
    if isinstance(written, dict):
        ((path, fields),) = written.items()
        kind = pkgutil.resolve_name(path)
        return numba.types.BaseTuple.from_types([*map(_numba_type, fields)], kind)
    name, axes = written.rstrip("[]"), written.count("[]")
    element = numba.from_dtype(pkgutil.resolve_name(name) if ":" in name else np.dtype(name))
    return numba.types.Array(element, axes, "C") if axes else element
