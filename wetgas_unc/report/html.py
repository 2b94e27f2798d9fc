"""A result as one page that needs no network."""

import base64
from pathlib import Path

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from wetgas_unc.report import plots
from wetgas_unc.report.pages import page_of
from wetgas_unc.store.provenance import listed

_MOST_ROWS = 200


def write_html(result: xr.Dataset, path: Path) -> None:
    page, offered = page_of(result), plots.available(result)
    sections = [section for section in page.sections if section.plot is None or section.plot in offered]
    # As images, in which no script can run whatever a label holds.
    pictures = {
        section.plot: base64.b64encode(plots.rendered(offered[section.plot](result), "svg")).decode()
        for section in sections
        if section.plot
    }
    environment = Environment(
        loader=PackageLoader("wetgas_unc.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = environment.get_template("page.html").render(
        title=result.attrs["title"], page=page, sections=sections, pictures=pictures,
        warnings=listed(result, "warnings"), most_rows=_MOST_ROWS,
    )  # fmt: skip
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
