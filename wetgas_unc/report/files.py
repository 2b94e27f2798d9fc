"""Writes a report, of the kind that its file's name asks for."""

from pathlib import Path

import xarray as xr

from wetgas_unc.errors import InputError
from wetgas_unc.store.files import check_writable, whole_or_absent

PICTURES = (".png", ".svg", ".pdf")
KINDS = (".html", ".xlsx", ".csv", *PICTURES)


def check(path: Path) -> None:
    if path.suffix.lower() not in KINDS:
        raise InputError(f"{path}: the name of a report must end in one of {', '.join(KINDS)}.")
    check_writable(path)


def write(result: xr.Dataset, path: Path, plot: str | None = None) -> None:
    check(path)
    kind = path.suffix.lower()
    with whole_or_absent(path) as partial:
        # Each is imported only when it is asked for: matplotlib alone takes longer than a run.
        if kind == ".html":
            from wetgas_unc.report.html import write_html

            write_html(result, partial)
        elif kind == ".xlsx":
            from wetgas_unc.report.workbook import write_workbook

            write_workbook(result, partial)
        elif kind == ".csv":
            from wetgas_unc.report.flat import write_csv

            write_csv(result, partial)
        else:
            from wetgas_unc.report import plots

            partial.write_bytes(plots.rendered(plots.draw(result, plot), kind[1:]))
