"""Work that must stay in this process, such as reading, on several threads and in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from wetgas_unc.propagation.cluster import CLUSTER

Result = TypeVar("Result")
_LENT = ContextVar("threads", default=1)


@contextmanager
def lending(threads: int) -> Iterator[None]:
    """Within it, `ahead` may use so many."""
    token = _LENT.set(threads)
    try:
        yield
    finally:
        _LENT.reset(token)


@contextmanager
def meanwhile(task: Callable[[], object]) -> Iterator[None]:
    """The task is done by the end of it: on another thread, if one is lent."""
    if _LENT.get() == 1:
        task()
        yield
        return
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(task)
        try:
            yield
        finally:
            done.result()


def anywhere(tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """As `ahead`, of tasks that can be sent: they go to the cluster, if the run has one."""
    return cluster.results(tasks) if (cluster := CLUSTER.get()) else ahead(tasks)


def ahead(tasks: Iterable[Callable[[], Result]], threads: int | None = None) -> Iterator[Result]:
    """The tasks' results in their order. Few are started before they are asked for, so memory is bounded.

    >>> list(ahead([lambda: 1, lambda: 2, lambda: 3], threads=2))
    [1, 2, 3]
    """
    if (threads := threads or _LENT.get()) == 1:
        yield from (task() for task in tasks)
        return
    pool = ThreadPoolExecutor(threads)
    started: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            started.append(pool.submit(copy_context().run, task))
            # Some wait in the queue, so that one slow task does not leave many threads idle.
            if len(started) >= threads + threads // 2:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
