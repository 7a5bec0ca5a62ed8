"""Dask: connecting to a scheduler, and running work on its workers."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from bnsample.errors import BnsampleError, MissingPackageError, QueryError
from bnsample.runner import worker
from bnsample.runner.remote import RemoteWork

CONNECT_SECONDS = 3.0
NO_WORKERS_SECONDS = 10.0
# For workers that a cluster has asked for, and that may stand in a job queue.
REQUESTED_WORKERS_SECONDS = 600.0
_LOOK_SECONDS = 0.5


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingPackageError(
            '--scheduler needs Dask: run pip install ".[dask]" in your clone of bnsample'
        ) from None
    hint = "give its address as tcp://HOST:PORT, as 'dask scheduler' prints it"
    # Dask would take an empty address as a wish for a cluster of its own.
    if not address.strip():
        raise QueryError(f"the scheduler's address is empty; {hint}")
    try:
        asyncio.run(asyncio.wait_for(_greet(address), CONNECT_SECONDS))
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise QueryError(
            f"cannot reach a Dask scheduler at {address!r} ({str(error) or 'no answer'}). "
            f"Check that it is running, and {hint}"
        ) from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


async def _greet(address: str) -> None:
    """A client's own timeout does not cover a port that accepts, and then says nothing."""
    from distributed import Security, comm

    line = await comm.connect(address, **Security().get_connection_args("client"))
    await line.close()


def is_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


class ClusterWork(RemoteWork):
    """The work goes straight into each worker's memory, and later to any worker that joins.

    Scattered data would be lost with the worker that holds it, and would draw all tasks to that
    worker. Tasks that depend on nothing are spread evenly, and Dask reruns them after a death.
    """

    def __init__(self, work: Callable[[Any], Any], executor: Any) -> None:
        if executor.asynchronous:
            raise QueryError("the Dask client is asynchronous; give one that blocks")
        if executor.status != "running":
            raise QueryError(f"the Dask client is {executor.status}; give one that is running")
        super().__init__(work, executor)
        self._submit = partial(self._submit, pure=False)

    def __exit__(self, *_: object) -> None:
        # Tidying up must not hide an answer, or the error that ended the run.
        with suppress(Exception):
            if self._executor.status == "running":
                self._executor.run(worker.forget, self._ticket.key, on_error="ignore")

    def retry(self, pickled_item: bytes) -> list[Any]:
        self._deliver()
        return super().retry(pickled_item)

    def wait(self, future: Any) -> list[Any]:
        """Only here do we wait for workers: an adaptive cluster starts none before it has tasks."""
        # A timeout on Dask's own `result` would start a slow download again, each time.
        arrival: Future[list[Any]] = Future()
        threading.Thread(target=_fetch, args=(future, arrival), daemon=True).start()
        staffed = time.monotonic()
        try:
            while not wait([arrival], _LOOK_SECONDS).done:
                self.workers = self._count_threads()
                if self.workers:
                    staffed = time.monotonic()
                else:
                    self._check_patience(time.monotonic() - staffed)
        finally:
            if not arrival.done():
                self.cancel(future)
        return arrival.result()

    def cancel(self, future: Any) -> None:
        # Unlike `cancel`, this does not wait for a scheduler that may be gone.
        future.release()

    def _dumps(self, thing: Any) -> bytes:
        import cloudpickle

        return bytes(cloudpickle.dumps(thing))

    def _deliver(self) -> None:
        self.workers = self._count_threads()
        key, run = self._ticket.key, self._executor.run
        # A worker that is dying does not answer; one that cannot run tasks fails the first.
        holding = run(worker.holds, key, on_error="ignore")
        if lacking := [address for address, holds in holding.items() if not holds]:
            run(worker.keep, key, self._pickled, workers=lacking, on_error="ignore")

    def _count_threads(self) -> int:
        return int(sum(self._executor.nthreads().values()))

    def _check_patience(self, waited: float) -> None:
        """Dask would wait for a worker for ever."""
        requested = getattr(self._executor.cluster, "plan", None)
        allowed = REQUESTED_WORKERS_SECONDS if requested else NO_WORKERS_SECONDS
        if waited > allowed:
            raise BnsampleError(
                f"the Dask cluster has had no workers for {allowed:g} s. Start some, or wait for "
                "them with client.wait_for_workers(1)"
            )


def _fetch(future: Any, arrival: Future[list[Any]]) -> None:
    try:
        arrival.set_result(future.result())
    except asyncio.CancelledError as error:
        arrival.set_exception(CancelledError(str(error)))
    except BaseException as error:
        arrival.set_exception(error)
