"""Mapping work over items, in order, on threads or on a user's executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from bnsample.errors import QueryError
from bnsample.runner.budget import Budget, clock

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def ordered_map(
    work: Callable[[Item], Outcome],
    items: Iterable[Item],
    budget: Budget,
    ahead: int | None = None,
) -> Generator[Outcome, None, None]:
    """`map(work, items)`, on the budget's executor or threads, in bounded memory.

    Item k is not taken from `items` until outcome k − `ahead` has been consumed. For other
    processes `work` must pickle, and goes to each of them once however many items there are.
    """
    items = iter(items)
    if budget.executor is not None:
        with _sent_to(budget.executor, work) as (submit, workers):
            yield from _pipeline(submit, items, lambda: _window(workers() or budget.threads, ahead))
        return
    window = _window(budget.threads, ahead) if budget.threads > 1 else 1
    first = list(islice(items, min(2, window)))
    if len(first) < 2:
        yield from map(work, chain(first, items))
        return
    with ThreadPoolExecutor(budget.threads, thread_name_prefix="bnsample") as pool:
        submit = partial(pool.submit, clock.shared(work))
        yield from _pipeline(submit, chain(first, items), lambda: window)


def _window(workers: int, ahead: int | None) -> int:
    """Each worker has an item at work and one waiting."""
    return min(2 * workers, ahead or 2 * workers)


@contextmanager
def _sent_to(
    executor: Any, work: Callable[[Item], Any]
) -> Iterator[tuple[Callable[[Item], Any], Callable[[], int | None]]]:
    """A way to submit items, and one to count the workers, which a cluster may add to."""
    from bnsample.runner.cluster import ClusterWork, is_client
    from bnsample.runner.remote import RemoteWork, executor_faults

    def on_a_thread(item: Item) -> Any:
        with executor_faults():
            return executor.submit(clock.shared(work), item)

    # Python 3.14 derives this from the pool of threads, but its workers share no objects.
    if any(kind.__name__ == "InterpreterPoolExecutor" for kind in type(executor).__mro__):
        raise QueryError(
            "numpy and numba cannot run in an InterpreterPoolExecutor; give a ThreadPoolExecutor, "
            "since the kernels release the GIL"
        )
    if isinstance(executor, ThreadPoolExecutor):
        yield on_a_thread, lambda: executor._max_workers
        return
    with (ClusterWork if is_client(executor) else RemoteWork)(work, executor) as remote:
        yield remote.submit, lambda: remote.workers


def _pipeline(
    submit: Callable[[Item], Any], items: Iterable[Item], window: Callable[[], int]
) -> Generator[Any, None, None]:
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            while len(pending) >= window():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
