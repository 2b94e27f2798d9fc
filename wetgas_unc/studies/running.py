"""Chooses the study that a scenario asks for, runs it, and records how."""

import copy
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any, Protocol

import xarray as xr

from wetgas_unc.errors import InputError, UnfinishedError
from wetgas_unc.notation.findings import Guess
from wetgas_unc.propagation import threads
from wetgas_unc.propagation.cluster import CLUSTER, Cluster, ClusterLostError
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario import display, settings
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.settings import Request
from wetgas_unc.scenario.study_kinds import STUDY_KINDS
from wetgas_unc.store import provenance
from wetgas_unc.store.layout import Results

_CONNECT_SECONDS = 10


class Study(Protocol):
    def run(self, request: Request, workers: Workers) -> Results: ...


def _has(document: Document, table: str) -> bool:
    return getattr(document.spec, table) is not None


def kind_of(document: Document) -> str:
    """The study whose table the scenario has; with none, a budget."""
    asked = (name for name, kind in STUDY_KINDS.items() if any(_has(document, each) for each in kind.tables))
    return next(asked, "budget")


def prepare(document: Document, workers: Workers | None = None) -> Study:
    """Reads and checks everything; raises InputError with all that is wrong. `workers` solve a log's rows."""
    name = kind_of(document)
    kind = STUDY_KINDS[name]
    for table in dict.fromkeys(table for each in STUDY_KINDS.values() for table in each.tables + each.also):
        if _has(document, table) and table not in kind.tables + kind.also:
            document.findings.error(
                table, f"[{table}] does not go with this {name} study. Give it a scenario of its own."
            )
    display.display_units(document)
    study: Study = import_module(str(kind.run_by), "wetgas_unc").prepare(document, workers or Workers())
    document.findings.raise_errors()
    return study


def run(
    document: Document,
    study: Callable[[Request, Workers], Results],
    workers: Workers,
    kind: str | None = None,
    *,
    hurried: bool = False,
    **arguments: Any,
) -> xr.Dataset:
    """`study` is a prepared study's `run`. The arguments replace keys of [monte_carlo]."""
    findings = copy.deepcopy(document.findings)
    request = settings.request(document.spec.monte_carlo, findings, **arguments)
    results = study(replace(request, hurried=hurried), workers)
    _add_guesses(results, findings.guesses)
    if findings.read_as:
        meters, lines = zip(*findings.read_as, strict=True)
        results.add("read_as", ["read_line"], lines, "how the files were read")
        if any(meters):
            results.add("read_meter", ["read_line"], meters, "whose files they are")
    title = document.spec.title or (document.path.stem if document.path else "Untitled")
    attrs = {
        "title": title.replace("\0", ""),
        "study": kind or kind_of(document),
        "scenario": document.text,
        "scenario_file": document.path.name if document.path else "",
        "named_scenarios": document.named_texts,
        "overrides": dict(document.overrides),
        "input_files": document.files.hashes,
        "seed": request.seed,
        "trials": 0,
        "trials_requested": "default" if request.spec.trials is None else str(request.spec.trials),
        "sampling": request.spec.sampling,
        "coverage_probability": request.spec.coverage_probability,
        "significant_digits": request.spec.significant_digits,
        "display_units": display.display_units(document),
        "warnings": findings.warnings,
        "assumptions": findings.assumptions,
        "doubts": findings.doubts,
    }
    if document.merged:
        attrs["merged_scenarios"] = document.merged
    if document.files.patterns:
        attrs["input_patterns"] = document.files.patterns
    if document.files.embedded_read:
        attrs["embedded_files"] = dict(sorted(document.files.embedded_read.items()))
    if workers.other_machines:
        attrs["worker_machines"] = [machine._asdict() for machine in sorted(workers.other_machines, key=str)]
    with threads.lending(workers.threads):
        result = provenance.dataset(results, attrs)
    result.encoding[provenance.SCENARIO_FOLDER] = document.folder.absolute()
    if not hurried and (document.overrides or attrs["study"] == "sweep"):
        from wetgas_unc.studies.base_case import add_base_case

        add_base_case(result, document, prepare)
    return result


def _add_guesses(results: Results, guesses: list[Guess]) -> None:
    for name, described in {
        "meter": "whose input it is, in an allocation",
        "key": "the key that settles the guess",
        "taken": "what was taken",
        "rival": "the setting that gives the other reading",
        "outcome": "the answer under that reading",
        "shift": "share by which it moves the answer",
        "matters": "that is too large to ignore beside U",
    }.items():
        if guesses:
            results.add(f"guess_{name}", ["guess"], [getattr(each, name) for each in guesses], described)


def workers(jobs: int | None, progress: Callable[[int, int], None] | None) -> Workers:
    if jobs is not None and (not isinstance(jobs, int) or not (1 <= jobs <= 1024 or jobs == -1)):
        raise InputError(f"jobs: must be a whole number from 1 to 1024, or -1 for every core, not {jobs!r}.")
    return Workers(jobs, progress)


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Sends the tasks of the runs inside to the Dask scheduler at that address, if one is given."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "scheduler: Dask is not installed. Install this package with its cluster extra: pip install "
            "'.[cluster]'."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: cannot reach {address} ({error}). Start one with `dask scheduler`, and give "
            "its address."
        ) from None
    with closing(Cluster(client)) as connected:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"scheduler: {address} has no workers. Start one with `dask worker {address}`."
            ) from None
        before = CLUSTER.set(connected)
        try:
            yield
        except ClusterLostError as error:
            raise UnfinishedError(
                f"the cluster at {address} could not finish the run: {error}. Start it again, or leave out "
                "--scheduler."
            ) from error
        finally:
            CLUSTER.reset(before)
