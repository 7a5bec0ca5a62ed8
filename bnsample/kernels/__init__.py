"""How every hot loop is compiled, and kept on disk."""

import logging
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from bnsample.runner.budget import clock

with clock.paused():
    import numba

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-adds are the only liberty taken: -inf and the order of sums must survive.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_SUBROUTINES: list[Callable[..., Any]] = []

if hasattr(os, "register_at_fork"):
    # A process that was forked while another thread compiled would wait for that lock for ever.
    _lock = numba.core.compiler_lock.global_compiler_lock
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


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
        dispatcher._cache = _ForgivingCache(dispatcher._cache, function.__name__)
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
    return own.parent.parent if own.name == "__pycache__" else own.parent


class _ForgivingCache:
    """Numba's cache on disk, in which a file that cannot be read or written is only a miss."""

    def __init__(self, on_disk: Any, name: str) -> None:
        self._on_disk, self._name = on_disk, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._on_disk, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (compiled := self._load(signature, context)) is not None:
            return compiled
        _say_once_that_we_compile()
        if self._on_disk.cache_path is None:
            return None
        from bnsample.kernels import workers

        workers.start_on_what_follows(self._name)
        return self._load(signature, context) if workers.wait_for(self._name) else None

    def _load(self, signature: Any, context: Any) -> Any:
        # Unpickling a damaged file can raise almost anything.
        with suppress(Exception):
            compiled = self._on_disk.load_overload(signature, context)
            # Two processes that save different signatures at once can choose the same file.
            wanted, _ = numba.core.sigutils.normalize_signature(signature)
            if compiled is not None and tuple(compiled.signature.args) == tuple(wanted):
                return compiled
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
        "bnsample: compiling kernels for a first large question of this kind. That takes from a "
        "few seconds to half a minute; later runs skip it"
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
