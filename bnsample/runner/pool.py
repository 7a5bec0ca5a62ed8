"""Mapping work over items, in order, on threads or on a user's executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

from bnsample.runner.budget import Budget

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
            window = 2 * (workers or budget.threads)
            yield from _pipeline(submit, items, min(window, ahead or window))
        return
    window = min(2 * budget.threads, ahead or 2 * budget.threads) if budget.threads > 1 else 1
    first = list(islice(items, min(2, window)))
    if len(first) < 2:
        yield from map(work, chain(first, items))
        return
    with ThreadPoolExecutor(budget.threads, thread_name_prefix="bnsample") as pool:
        yield from _pipeline(lambda item: pool.submit(work, item), chain(first, items), window)


@contextmanager
def _sent_to(
    executor: Any, work: Callable[[Item], Any]
) -> Iterator[tuple[Callable[[Item], Any], int | None]]:
    """A way to submit items, and the number of workers where the executor tells."""
    from bnsample.runner.cluster import ClusterWork, is_client
    from bnsample.runner.remote import RemoteWork, executor_faults

    def on_a_thread(item: Item) -> Any:
        with executor_faults():
            return executor.submit(work, item)

    if isinstance(executor, ThreadPoolExecutor):
        yield on_a_thread, executor._max_workers
        return
    with (ClusterWork if is_client(executor) else RemoteWork)(work, executor) as remote:
        yield remote.submit, remote.workers


def _pipeline(
    submit: Callable[[Item], Any], items: Iterable[Item], window: int
) -> Generator[Any, None, None]:
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) == window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
