"""The command `compile`."""

import logging

from bnsample.cli import terminal
from bnsample.runner.progress import Progress


def compile_kernels() -> None:
    """Compile every method's kernels now, so that no later query waits for them.

    It takes about a minute on two cores. Run it once after installing, as in a container image or
    on a cluster's workers.
    """
    import numba

    from bnsample.kernels import cache_folder, signatures, workers

    if numba.config.DISABLE_JIT:
        raise OSError("NUMBA_DISABLE_JIT is set, so nothing can be compiled; unset it")
    if (folder := cache_folder()) is None:
        raise OSError(
            "no folder can hold the compiled kernels; set NUMBA_CACHE_DIR to one that can"
        )
    names = list(signatures.listing()["kernels"])
    terminal.remark(
        f"Compiling those of {len(names)} kernels that are missing. All take a minute or so."
    )
    workers.start_on(names, but=names[0])
    logger = logging.getLogger("bnsample")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with Progress("compiling", enabled=True) as progress:
            for done, name in enumerate(names, 1):
                signatures.compile_listed(name)
                progress.update(done / len(names))
    finally:
        logger.disabled = was_disabled
    terminal.say(f"The kernels are compiled, and kept under {folder}")
