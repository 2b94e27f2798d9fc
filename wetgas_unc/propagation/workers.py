"""Runs tasks through joblib or on a cluster, and hands their results back in the order of the tasks."""

import os
import platform
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self, TypeVar

from wetgas_unc.propagation import threads
from wetgas_unc.propagation.cluster import CLUSTER
from wetgas_unc.propagation.compiler.machine import Machine, this_machine

Result = TypeVar("Result")
_MOST_THREADS = 4


@dataclass(frozen=True)
class Workers:
    """`jobs` is None for every core. `progress` gets (tasks done, tasks in all)."""

    jobs: int | None = None
    progress: Callable[[int, int], None] | None = None
    # Those that did a task, and differ from this one.
    other_machines: list[Machine] = field(default_factory=list, compare=False)

    @property
    def quiet(self) -> Self:
        """For work within a task of the progress that shows."""
        return replace(self, progress=None)

    @property
    def threads(self) -> int:
        """For work that stays in this process. Each holds a log or a block of one, so they are few."""
        return min(self.jobs if self.jobs and self.jobs > 0 else os.cpu_count() or 1, _MOST_THREADS)

    def part(self, index: int, parts: int) -> Self:
        """For one of several equal runs, whose progress shows as that of the whole."""
        if (progress := self.progress) is None:
            return self
        return replace(self, progress=lambda done, count: progress(index * count + done, parts * count))

    def run(self, tasks: Iterable[Callable[[], Result]], count: int) -> Iterator[Result]:
        for done, result in enumerate(self._results(tasks, count), 1):
            if self.progress:
                self.progress(done, count)
            yield result

    def _results(self, tasks: Iterable[Callable[[], Result]], count: int) -> Iterator[Result]:
        if self.jobs == 1 or count == 1:
            yield from (task() for task in tasks)
            return
        located = (partial(_located, task, _process()) for task in tasks)
        cluster = CLUSTER.get()
        for result, machine in cluster.results(located) if cluster else self._through_joblib(located):
            if machine and machine not in (this_machine(), *self.other_machines):
                self.other_machines.append(machine)
            yield result

    def _through_joblib(self, tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        from joblib import Parallel, delayed
        from joblib.parallel import ThreadingBackend, get_active_backend

        # Threads, because the compiled loops and NumPy release the GIL and nothing is copied.
        # A back end that the caller chose with joblib.parallel_config takes precedence.
        if type(backend := get_active_backend(prefer="threads")[0]) is ThreadingBackend:
            # joblib's own would run ahead of a slow reader, and pile up results.
            yield from threads.ahead(tasks, backend.effective_n_jobs(self.jobs or -1))
            return
        parallel = Parallel(n_jobs=self.jobs or -1, prefer="threads", return_as="generator", batch_size=1)
        results = parallel(delayed(task)() for task in tasks)
        try:
            for result in results:  # noqa: UP028 - `yield from` would close it before the filter is set
                yield result
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the tasks that an interrupt left undone
                results.close()


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _located(task: Callable[[], Result], sender: tuple[str, int]) -> tuple[Result, Machine | None]:
    """With the machine that did it, if it was sent to another process."""
    return task(), None if _process() == sender else this_machine()


def spans(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]
