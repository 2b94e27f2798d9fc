"""A result as one page that needs no network."""

import base64
import re
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from wetgas_unc.report import plots
from wetgas_unc.report.pages import page_of, warnings_of
from wetgas_unc.report.written import title_block
from wetgas_unc.store.provenance import DIGEST

_MOST_ROWS = 200
# A warning takes a line of page one at least.
_WARNING_LINES, _LINE_LENGTH = 6, 100
_UNBROKEN = re.compile(r"(\(k = [\d.]+\)|[\d.]+ %)")
_KINDS = {
    "sweep": "What-if study",
    "compare": "Comparison of correlations",
    "fit": "Fit to test points",
    "log": "Totals of a log",
    "allocation": "Allocation audit",
}


class _Picture(NamedTuple):
    address: str
    # Over its width.
    height: float


def _picture(result: xr.Dataset, name: str) -> _Picture:
    """As an image, in which no script can run whatever a label holds."""
    figure = plots.draw(result, name)
    content = base64.b64encode(plots.rendered(figure, "svg")).decode()
    return _Picture(
        f"data:image/svg+xml;base64,{content}", round(figure.get_figheight() / figure.get_figwidth(), 3)
    )


def write_html(result: xr.Dataset, path: Path) -> None:
    page, offered = page_of(result), plots.available(result)
    warnings = warnings_of(result, page)
    lines = accumulate(-(-len(each) // _LINE_LENGTH) for each in warnings)
    fitting = max(sum(total <= _WARNING_LINES for total in lines), 1)
    first = page.picture if page.picture in offered else next(iter(offered), None)
    sections = [
        section
        for section in page.sections
        if not section.abridged and (section.plot is None or section.plot in offered.keys() - {first})
    ]
    environment = Environment(
        loader=PackageLoader("wetgas_unc.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = environment.get_template("page.html").render(
        title=result.attrs["title"],
        kind=_KINDS.get(result.attrs["study"], "Uncertainty budget"),
        heading=title_block(result),
        checksum="".join(filter(str.isalnum, result.attrs[DIGEST]))[:12],
        page=page,
        picture=first,
        sections=sections,
        pictures={
            name: _picture(result, name) for name in {first, *(each.plot for each in sections)} if name
        },
        warnings=warnings[:fitting],
        more_warnings=warnings[fitting:],
        split_at_figures=_UNBROKEN.split,
        most_rows=_MOST_ROWS,
    )
    path.write_text(text.lstrip() + "\n", encoding="utf-8", newline="\n")
