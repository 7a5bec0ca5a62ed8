"""Rewrite the list of the kernels' signatures, or write it to the file that is named.

python tests/kernels/recording.py [FILE]

Every method is asked one question of each kind, on models that are just large enough to need the
kernels, and each call of a kernel is noted.
"""

import json
import logging
import sys
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pandas as pd

import bnsample as bs
from bnsample import kernels
from bnsample.kernels import signatures
from bnsample.methods.registry import METHODS

LONG = 1300
SEEN = {"2": "1"}
# These have no kernels, and are slow to import or to run.
PLAIN = ("enumeration", "pgmpy")
NUMPY_IF_SHORT = ("lw", "ratio-lw", "rejection", "is")
calls = []


class Noted:
    """A kernel that notes the types of its arguments. Other kernels see the one inside."""

    def __init__(self, function, compile_it=kernels.kernel):
        self.name, self.inner = function.__name__, compile_it(function)
        self.module = sys._getframe(1).f_globals["__name__"]
        self._numba_type_ = numba.typeof(self.inner)

    def __call__(self, *arguments):
        calls.append((self, tuple(map(numba.typeof, arguments))))
        return self.inner(*arguments)

    def with_callees(self):
        function = self.inner.py_func
        named = map(function.__globals__.get, function.__code__.co_names)
        return [self.name, *(callee.name for callee in named if isinstance(callee, Noted))]


def written(kind):
    if isinstance(kind, numba.types.BaseNamedTuple):
        named = kind.instance_class
        return {f"{named.__module__}:{named.__name__}": [*map(written, kind)]}
    if isinstance(kind, numba.types.BaseTuple):
        return [*map(written, kind)]
    if isinstance(kind, numba.types.Array):
        assert kind.mutable and kind.layout == "C", f"{kind} would compile a kernel again"
        return written(kind.dtype) + "[]" * kind.ndim
    if isinstance(kind, numba.types.Record):
        ours = [name for name in sys.modules if name.startswith("bnsample.")]
        return next(
            f"{module}:{name}"
            for module in ours
            for name, value in vars(sys.modules[module]).items()
            if isinstance(value, np.dtype) and value == kind.dtype
        )
    return None if kind == numba.types.none else str(kind)


def options(method, **more):
    method = "anneal:steps=8" if method == "anneal" else method
    return {"method": method, "seed": 0, "threads": 1, "progress": False, **more}


def usual_questions(name):
    """Each with the module whose import foretells its kernels."""
    module = type(bs.method(name)).__module__
    counted = options(name, samples=20_000 if name in NUMPY_IF_SHORT else 64)
    if name == "search":
        yield module, partial(bs.map_query, grid(2), **options("search:effort=0.1"))
        return
    wide = partial(bs.query, grid(2), memory="300kB", **counted)
    long = partial(bs.query, chain(LONG), "0", {str(LONG - 1): "1"}, **counted)
    yield "bnsample.methods.portfolio" if name == "auto" else module, wide
    # The audit of a large run plans as they do.
    yield "bnsample.exact.inference" if name in ("auto", "exact") else module, long


def other_questions(name):
    # A run that stops by the clock takes the kernels however short it is.
    timed, counted = options(name, seconds=0.01), options(name, samples=64)
    # A sample's states are bytes, unless some variable has over 256 states.
    for states in (2, 257):
        small = chain(4, states, zeros=True)
        yield partial(bs.query, small, None, SEEN, **timed)
        yield partial(bs.expectation, small, "energy", SEEN, **timed)
        yield partial(bs.query, grid(states), memory="300kB", **counted)
        if name == "anneal":
            yield partial(bs.query, clinic(states), "extra", {"finding": 1}, **counted)
        if name == "gis":
            on_f = options("gis:objective=fp", samples=64)
            yield partial(bs.expectation, small, "ones", **on_f)
    yield partial(bs.query, chain(LONG, zeros=True), None, {str(LONG - 1): "1"}, **counted)
    if hasattr(bs.method(name), "log_z"):
        direct = options(bs.method(name, log_z=0.0), samples=64)
        yield partial(bs.expectation, chain(4), "energy", **direct)
    if name == "exact":
        yield partial(bs.query_batch, chain(4), pd.DataFrame([SEEN] * LONG), "0", **options(name))
        yield partial(bs.map_query, grid(2), top=10, **options(name))
    if name == "mbis":
        large_buckets = options("mbis:cap=262144", samples=64)
        yield partial(bs.query, bs.ising_grid(20, 20, seed=0), **large_buckets)


def kernels_of(question):
    first = len(calls)
    # No method serves every question, and the answers do not matter.
    with suppress(bs.QueryError, bs.TooLargeError, bs.NoSamplesError):
        question()
    return [name for kernel, _ in calls[first:] for name in kernel.with_callees()]


def listing():
    names, methods, listed = [name for name in METHODS if name not in PLAIN], {}, {}
    # Most audits need no kernel, so a method does not foretell theirs.
    with mock.patch("bnsample.samplers.audit.audited", lambda _, summary, *a, **k: summary):
        for module, question in (pair for name in names for pair in usual_questions(name)):
            if called := methods.get(module, []) + kernels_of(question):
                methods[module] = [*dict.fromkeys(called)]
    for name in names:
        for question in other_questions(name):
            kernels_of(question)
    for kernel, types in dict.fromkeys(calls):
        listed.setdefault(kernel.name, [kernel.module]).append([*map(written, types)])
        assert listed[kernel.name][0] == kernel.module, f"two kernels are named {kernel.name}"
    return {"methods": methods, "kernels": listed}


def as_text(found):
    """JSON with a line for each method and each kernel."""
    parts = (
        f' "{part}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in entries.items())
        for part, entries in found.items()
    )
    return "{\n" + "\n },\n".join(parts) + "\n }\n}\n"


def chain(length, first_states=2, zeros=False):
    """Each variable is the child of the one before. Zeros call for arc consistency."""
    states = {v: range(2 if v else first_states) for v in range(length)}
    tables = dict.fromkeys(states, ((0.5, 0.5), (0, 1) if zeros else (0.1, 0.9)))
    tables |= {0: np.full(first_states, 1 / first_states), 1: [(0.4, 0.6)] * first_states}
    return bs.BayesianNetwork(states, {v: [v - 1] for v in states if v}, tables)


def clinic(extra_states):
    """A finding with too many causes for a table, and one more variable beside them."""
    causes = [f"cause {number}" for number in range(24)]
    tables = dict.fromkeys(causes, (0.9, 0.1))
    tables["finding"] = bs.noisy_or([0.5] * len(causes), 0.1)
    states = dict.fromkeys(tables, range(2)) | {"extra": range(extra_states)}
    tables["extra"] = np.full(extra_states, 1 / extra_states)
    return bs.BayesianNetwork(states, {"finding": causes}, tables)


def grid(extra_states):
    """Too wide for exact inference in little memory, and with one more variable beside it."""
    grid = bs.ising_grid(18, 18, seed=0)
    extra = (["extra"], np.zeros(extra_states))
    states = {**grid.states, "extra": range(extra_states)}
    return bs.MarkovNetwork(states, [*grid.factors, extra], log=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    kernels.kernel = Noted
    target = Path(sys.argv[1]) if sys.argv[1:] else signatures.FILE
    target.write_text(as_text(listing()), encoding="utf-8")
