"""How every hot loop is compiled, and the vectorised exp and log that they share."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from bnsample.runner.budget import clock

with clock.paused():
    import numba

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-adds are the only liberty taken: -inf and the order of sums must survive.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_SUBROUTINES: list[Callable[..., Any]] = []


def kernel(function: F) -> F:
    """Compile a function that Python calls: without the GIL, and cached on disk if possible."""
    # Numba's cache watches only the kernel's own file, and would keep a stale subroutine from
    # another. The cache file is named after the function, so the name carries their checksum.
    function.__qualname__ += f"_{_checksum_of_subroutines(function.__globals__):08x}"
    try:
        dispatcher = numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):
        # Neither the install folder nor the user's cache folder can be written.
        dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    # With NUMBA_DISABLE_JIT set, this is still the plain function.
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = _ForgivingCache(dispatcher._cache)
        dispatcher.compile = clock.paused()(dispatcher.compile)
    return cast(F, dispatcher)


def subroutine(function: F) -> F:
    """Compile a function that only kernels call. Without a wrapper it compiles sooner."""
    _SUBROUTINES.append(function)
    return cast(F, numba.extending.register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A subroutine that is always inlined: a call would copy seven words for each array passed."""
    _SUBROUTINES.append(function)
    options = {"no_cfunc_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(F, numba.extending.register_jitable(**options)(function))


def cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None if no folder can be written."""
    try:
        own = Path(numba.njit(cache=True)(cache_folder).stats.cache_path)
    except (RuntimeError, OSError, AttributeError):
        return None
    return own.parent


class _ForgivingCache:
    """Numba's cache on disk, in which a file that cannot be read or written is only a miss."""

    def __init__(self, on_disk: Any) -> None:
        self._on_disk = on_disk

    def __getattr__(self, name: str) -> Any:
        return getattr(self._on_disk, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Unpickling a damaged file can raise almost anything.
        with suppress(Exception):
            compiled = self._on_disk.load_overload(signature, context)
            # Two processes that save different signatures at once can choose the same file.
            wanted, _ = numba.core.sigutils.normalize_signature(signature)
            if compiled is not None and tuple(compiled.signature.args) == tuple(wanted):
                return compiled
        _say_once_that_we_compile()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._on_disk.save_overload(signature, compiled)
        except Exception:
            # Saving starts by reading the index, so a damaged one has to be emptied first.
            with suppress(Exception):
                self._on_disk.flush()
                self._on_disk.save_overload(signature, compiled)


@cache
def _say_once_that_we_compile() -> None:
    logging.getLogger("bnsample").warning(
        "bnsample: compiling kernels on first use. That takes some seconds for each method, and "
        "`bnsample compile` does it all ahead"
    )


def _checksum_of_subroutines(namespace: dict[str, Any]) -> int:
    """Over the source files of the subroutines that a module imports, and that those import."""
    namespaces = {namespace["__file__"]: namespace}
    for known in (queue := [namespace]):
        for function in _SUBROUTINES:
            home = function.__globals__
            if known.get(function.__name__) is function and home["__file__"] not in namespaces:
                namespaces[home["__file__"]] = home
                queue.append(home)
    return zlib.crc32(b"".join(Path(file).read_bytes() for file in sorted(namespaces)))


@subroutine
def exp_into(values: Any, count: int) -> None:
    """Replace the first values, none above 700, by their exponentials; below -700 by 0.

    The C library's exp is a call per element, and this is a polynomial that vectorises.
    """
    for i in range(count):
        x = values[i]
        rounded = max(x, -700.0) * 1.4426950408889634 + _ROUNDER
        twos = rounded - _ROUNDER
        r = (max(x, -700.0) - twos * _LN2_HIGH) - twos * _LN2_LOW
        r2 = r * r
        r4 = r2 * r2
        low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
        middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
        high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
        series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)))
        power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
        values[i] = series * power if x >= -700.0 else 0.0


@subroutine
def log_into(values: Any, count: int) -> None:
    """Replace the first values, each 0 or a normal positive float, by their logarithms."""
    for i in range(count):
        x = values[i]
        # Split x into a power of two and a mantissa between the square roots of 1/2 and 2.
        bits = np.float64(x).view(np.int64) + (0x3FF0000000000000 - _SQRT_HALF_BITS)
        twos = np.int64(((bits >> 52) & 0x7FF) | 0x4330000000000000).view(np.float64)
        mantissa = np.int64((bits & 0x000FFFFFFFFFFFFF) + _SQRT_HALF_BITS).view(np.float64)
        s = (mantissa - 1) / (mantissa + 1)
        z = s * s
        z2 = z * z
        z4 = z2 * z2
        low = (1 / 3 + z * (1 / 5)) + z2 * (1 / 7 + z * (1 / 9))
        high = (1 / 11 + z * (1 / 13)) + z2 * (1 / 15 + z * (1 / 17))
        series = 2 * s + 2 * s * z * (low + z4 * (high + z4 * (1 / 19)))
        power = twos - (2.0**52 + 1023)
        values[i] = power * 0.6931471805599453 + series if x > 0 else -np.inf
