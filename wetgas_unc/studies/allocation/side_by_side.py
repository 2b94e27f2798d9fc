"""Long logs, read on several threads at once, with the same result as one after another."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import TypeVar

from wetgas_unc.propagation import threads
from wetgas_unc.propagation.cluster import CLUSTER
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document

Result = TypeVar("Result")
# A shorter log's time is Python's, which threads cannot share.
LEAST_ROWS = 2**16


def shared_out(workers: Workers, rows: int) -> tuple[int, Workers]:
    """How many logs of that length to work at once, and the workers of each. A cluster takes their pieces."""
    if rows < LEAST_ROWS or workers.threads == 1:
        return 1, workers.quiet
    return workers.threads, workers.quiet if CLUSTER.get() else replace(workers.quiet, jobs=1)


def ready(done: Sequence[Document | None], waiting: Sequence[Document | None]) -> list[Document]:
    """The next logs that wait. The first to name a file that others name too must read it alone."""
    read = set(map(_files, done))
    counts = Counter(map(_files, waiting))
    names = takewhile(lambda name: name and (name in read or counts[name] == 1), map(_files, waiting))
    return [each for _, each in zip(names, waiting, strict=False) if each]


def _files(scenario: Document | None) -> str:
    if scenario is None or scenario.findings.errors or not scenario.spec.log:
        return ""
    return f"{scenario.folder} {scenario.spec.log.file}"


def read_ahead(
    scenarios: Sequence[Document], read: Callable[[Document], Result], at_once: int
) -> Iterator[Callable[[], Result]]:
    """For each scenario in turn, a call that gives what `read` gave, or raises what it raised."""
    return threads.ahead((partial(_apart, scenario, read) for scenario in scenarios), at_once)


def _apart(scenario: Document, read: Callable[[Document], Result]) -> Callable[[], Result]:
    """What it records of its inputs is kept aside until its turn, so that their order is fixed."""
    files = replace(scenario.files, hashes={}, patterns={}, embedded_read={})
    own = replace(scenario, files=files, named_texts={}, merged={}, cache={})
    outcome: list[Result] = []
    failure = None
    try:
        outcome.append(read(own))
    except Exception as error:
        failure = error

    def in_turn() -> Result:
        scenario.files.hashes.update(files.hashes)
        scenario.files.patterns.update(files.patterns)
        scenario.files.embedded_read.update(files.embedded_read)
        scenario.named_texts.update(own.named_texts)
        scenario.merged.update(own.merged)
        if failure:
            raise failure
        return outcome[0]

    return in_turn
