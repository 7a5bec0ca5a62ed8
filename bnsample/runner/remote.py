"""Running one piece of work over many items on an executor whose workers are other processes."""

import pickle
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from bnsample.errors import BnsampleError, QueryError
from bnsample.runner import worker


class RemoteWork:
    """For any `concurrent.futures` executor.

    Workers read the work from a private temporary file. One that cannot see the file says so, and
    the item is sent again with the work attached.
    """

    def __init__(self, work: Callable[[Any], Any], executor: Any) -> None:
        self._executor, self._submit = executor, partial(executor.submit, worker.perform)
        self._ticket = worker.Ticket(uuid.uuid4().hex, worker.own_version())
        self._cleanup = ExitStack()
        self.workers: int | None = getattr(executor, "_max_workers", None)
        try:
            self._pickled = self._dumps(work)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise QueryError(
                f"the work cannot be sent to other processes ({error}). Define f at the top "
                "level of a module, or use threads"
            ) from error

    def __enter__(self) -> Self:
        with executor_faults():
            self._deliver()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def submit(self, item: Any) -> "Pending":
        return Pending(self, self._dumps(item))

    def start(self, pickled_item: bytes, attached: bool = False) -> Any:
        ticket = self._ticket._replace(source=self._pickled) if attached else self._ticket
        return self._submit(ticket, pickled_item)

    def retry(self, pickled_item: bytes) -> list[Any]:
        """Run an item that came to a worker without the work, which may have it by now."""
        return self.wait(self.start(pickled_item)) or self.wait(self.start(pickled_item, True))

    def wait(self, future: Any) -> list[Any]:
        outcome: list[Any] = future.result()
        return outcome

    def cancel(self, future: Any) -> None:
        future.cancel()

    def _dumps(self, thing: Any) -> bytes:
        return pickle.dumps(thing, pickle.HIGHEST_PROTOCOL)

    def _deliver(self) -> None:
        # With no room for the file, every worker is treated as one on another machine.
        with suppress(OSError):
            folder = TemporaryDirectory(prefix="bnsample-", ignore_cleanup_errors=True)
            path = Path(self._cleanup.enter_context(folder), self._ticket.key)
            path.write_bytes(self._pickled)
            self._ticket = self._ticket._replace(source=path)


class Pending:
    """An item on its way, with the two methods of a future that the runner uses."""

    def __init__(self, remote: RemoteWork, pickled_item: bytes) -> None:
        self._remote, self._item = remote, pickled_item
        with executor_faults():
            self._future = remote.start(pickled_item)

    def result(self) -> Any:
        with executor_faults():
            (outcome,) = self._remote.wait(self._future) or self._remote.retry(self._item)
        return outcome

    def cancel(self) -> None:
        self._remote.cancel(self._future)


@contextmanager
def executor_faults() -> Iterator[None]:
    """A dead pool, a lost scheduler or a worker without bnsample, as an error of ours."""
    try:
        yield
    except (BnsampleError, MemoryError):
        raise
    except (Exception, CancelledError) as error:
        raise BnsampleError(
            f"the executor failed with {type(error).__name__}: {str(error).strip():.400}\n"
            "Check that it is running, and that its processes can import bnsample and any "
            "function of yours"
        ) from error
