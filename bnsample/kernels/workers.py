"""Compiling on the spare cores what a query is about to need.

Numba compiles one function at a time in a process, so the workers are processes. They hand over
nothing but the cache on disk. The query compiles its kernels from the first on, as it would alone,
and the workers compile them from the last on. Whatever a worker fails to do, the query does itself.
"""

import atexit
import gc
import multiprocessing
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path

import numba

from bnsample.kernels import signatures
from bnsample.runner import machine

_MOST_WORKERS = 4
_MEMORY_PER_PROCESS = 2**30
# A worker yields to all other work, so on a busy machine it may never finish.
_PATIENCE_SECONDS = 8.0

_jobs: dict[str, Future[None]] = {}
_queue: deque[tuple[str, bool]] = deque()
_threads: list[threading.Thread] = []

if hasattr(os, "register_at_fork"):
    # The threads that would finish these jobs are not forked.
    os.register_at_fork(after_in_child=_jobs.clear)
    os.register_at_fork(after_in_child=_queue.clear)


def start_on_what_follows(name: str) -> None:
    """This process is about to compile a kernel. The workers take the others of its method."""
    start_on(signatures.expected_with(name), but=name, usual_only=True)


def start_on(names: Iterable[str], but: str, usual_only: bool = False) -> None:
    _jobs.setdefault(but, Future()).cancel()
    if not (spare := _spare_cores()):
        return
    fresh = [name for name in names if name not in _jobs]
    for name in fresh:
        _jobs[name] = Future()
        _queue.append((name, usual_only))
    _threads[:] = filter(threading.Thread.is_alive, _threads)
    for _ in range(min(spare - len(_threads), len(fresh))):
        thread = threading.Thread(target=_run_a_worker, name="bnsample-compile", daemon=True)
        # Without a thread to be had, the jobs are never begun, and so never waited for.
        with suppress(RuntimeError):
            thread.start()
            _threads.append(thread)


def wait_for(name: str) -> bool:
    """Whether a worker has been through this kernel. If none has begun on it, none will."""
    job = _jobs.setdefault(name, Future())
    return not job.cancel() and bool(wait([job], _PATIENCE_SECONDS).done)


def _spare_cores() -> int:
    # A program that embeds Python has no interpreter to start, and a pool has filled the cores.
    has_python = Path(sys.executable or "").name.lower().startswith("python")
    if not has_python or hasattr(sys, "frozen") or multiprocessing.parent_process():
        return 0
    cores = min(machine.cores(), numba.config.NUMBA_NUM_THREADS)
    processes = min(cores, machine.memory() / _MEMORY_PER_PROCESS, _MOST_WORKERS + 1)
    return max(int(processes) - 1, 0)


def _run_a_worker() -> None:
    """Start a process, and hand it a job at a time until none is left, or it has died."""
    with suppress(OSError, ValueError), _new_process() as process:
        assert process.stdin and process.stdout
        atexit.register(process.kill)
        alive = process.stdout.readline()
        while alive and (job := _next_job()):
            name, usual_only = job
            try:
                process.stdin.write(f"{name} {usual_only}\n".encode())
                alive = process.stdout.readline()
            finally:
                _jobs[name].set_result(None)
        process.kill()


def _next_job() -> tuple[str, bool] | None:
    with suppress(IndexError):
        while True:
            name, usual_only = _queue.pop()
            if _jobs[name].set_running_or_notify_cancel():
                return name, usual_only
    return None


def _new_process() -> subprocess.Popen[bytes]:
    settings = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_NUM_THREADS": "1"}
    if numba.config.CACHE_DIR:
        settings["NUMBA_CACHE_DIR"] = str(numba.config.CACHE_DIR)
    flags = (getattr(subprocess, name, 0) for name in ("CREATE_NO_WINDOW", "IDLE_PRIORITY_CLASS"))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as w; w.serve()"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | settings,
        creationflags=sum(flags),
    )


def serve() -> None:
    """A worker's life. It ends with its input, and so with the process that started it."""
    if hasattr(os, "nice"):
        os.nice(19)
    # Numba makes so many objects that looking for garbage would take an eighth of the time.
    gc.set_threshold(100_000)
    print("ready", flush=True)
    for line in sys.stdin:
        name, usual_only = line.split()
        signatures.compile_listed(name, usual_only == "True")
        print("ready", flush=True)
