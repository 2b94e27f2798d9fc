"""Runs tasks through joblib, and hands their results back in the order of the tasks."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """`jobs` is None for every core. `progress` gets (tasks done, tasks in all)."""

    jobs: int | None = None
    progress: Callable[[int, int], None] | None = None

    def run(self, tasks: Iterable[Callable[[], Result]], count: int) -> Iterator[Result]:
        for done, result in enumerate(self._results(tasks, count), 1):
            if self.progress:
                self.progress(done, count)
            yield result

    def _results(self, tasks: Iterable[Callable[[], Result]], count: int) -> Iterator[Result]:
        if self.jobs == 1 or count == 1:
            yield from (task() for task in tasks)
            return
        from joblib import Parallel, delayed

        # Threads, because the compiled loops and NumPy release the GIL and nothing is copied.
        # A back end that the caller chose with joblib.parallel_config takes precedence.
        parallel = Parallel(n_jobs=self.jobs or -1, prefer="threads", return_as="generator", batch_size=1)
        results = parallel(delayed(task)() for task in tasks)
        try:
            for result in results:  # noqa: UP028 - `yield from` would close it outside the filter below
                yield result
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the tasks that an interrupt left undone
                results.close()


def spans(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]
