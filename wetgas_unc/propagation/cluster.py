"""Runs tasks on a Dask cluster, and never waits for one that is gone."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeVar

Result = TypeVar("Result")
# How long a scheduler may be silent, or have no worker.
PATIENCE_SECONDS = 30.0
_LOOK_SECONDS = 1.0
_TASKS_PER_THREAD = 2


class ClusterLostError(Exception):
    """The cause, as a clause."""


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def results(self, tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        """In the order of the tasks, of which only a few are sent ahead."""
        ahead = _TASKS_PER_THREAD * self._threads()
        sent: deque[Any] = deque()
        for task in tasks:
            sent.append(self._sent(task))
            if len(sent) > ahead:
                yield self._awaited(sent.popleft())
        while sent:
            yield self._awaited(sent.popleft())

    def _sent(self, task: Callable[[], Result]) -> Any:
        try:
            return self._client.submit(task, pure=False)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise ClusterLostError("its scheduler was lost") from error

    def _awaited(self, future: Any) -> Any:
        from distributed import KilledWorker, wait

        while True:
            try:
                wait([future], timeout=_LOOK_SECONDS)
                return future.result()
            except TimeoutError:
                if future.status == "error":
                    raise
                self._threads()
            except KilledWorker as error:
                raise ClusterLostError("its workers die at their task, perhaps for lack of memory") from error
            except (CancelledError, OSError, RuntimeError) as error:
                if future.status == "error":
                    raise
                raise ClusterLostError("its scheduler was lost") from error

    def _threads(self) -> int:
        """How many the workers have. It is asked in a thread, since a broken network never answers."""
        answers: list[int | Exception] = []

        def ask() -> None:
            try:
                self._client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
                answers.append(sum(self._client.nthreads().values()))
            except Exception as error:
                answers.append(error)

        asking = threading.Thread(target=ask, daemon=True)
        asking.start()
        asking.join(PATIENCE_SECONDS + 2 * _LOOK_SECONDS)
        if not answers:
            raise ClusterLostError("its scheduler no longer answers")
        if isinstance(answer := answers[0], int):
            return max(answer, 1)
        if isinstance(answer, TimeoutError):
            raise ClusterLostError(f"it has had no worker for {PATIENCE_SECONDS:g} s") from answer
        raise ClusterLostError("its scheduler was lost") from answer

    def close(self) -> None:
        with suppress(OSError, CancelledError):  # it is lost, which has been said
            self._client.close(timeout=2 * _LOOK_SECONDS)


# While it is set, tasks go there.
CLUSTER: ContextVar[Cluster | None] = ContextVar("cluster", default=None)
