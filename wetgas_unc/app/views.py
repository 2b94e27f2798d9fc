"""A result as the page draws it. The words and the figures are the report's."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wetgas_unc.report import histogram, verdicts
from wetgas_unc.report.blocks import Section, Verdict
from wetgas_unc.report.figures import count, fixed, gum, percent, plain, plus_or_minus, scale_of, titled
from wetgas_unc.report.lines import full_budgets, lines_of
from wetgas_unc.report.pages import common, page_of, sources, warnings_of
from wetgas_unc.report.pages.budget import answers as budget_answers
from wetgas_unc.store.layout import TOO_CLOSE

_MOST_ROWS = 200
_MOST_GROUPS, _MOST_PARTS = 6, 3


def numbers(values: ArrayLike) -> list[float | None]:
    """JSON has no NaN."""
    return [each if np.isfinite(each) else None for each in np.asarray(values, dtype=float).ravel().tolist()]


def verdict(said: Verdict) -> dict[str, Any]:
    return {"passed": bool(said.passed), "text": said.text}


def view(result: xr.Dataset) -> dict[str, Any]:
    page, study = page_of(result), result.attrs["study"]
    shown = {
        "study": study,
        "answers": page.answers,
        "verdicts": [verdict(each) for each in page.verdicts],
        "advice": page.advice,
        "warnings": warnings_of(result, page),
        "trials": count(result.attrs["trials"]).text,
        "tables": [_table(each) for each in page.sections if each.rows and not each.abridged],
    }
    if study in ("budget", "log", "allocation"):
        return shown | _budget(result, histogram.main_output(result))
    from wetgas_unc.report import plots

    return shown | {"plots": list(plots.available(result))}


def first_view(result: xr.Dataset) -> dict[str, Any]:
    """Of a budget with few trials: without what only the full number can say."""
    names = full_budgets(result)
    said = [verdict(each) for each in verdicts.requirement(result)]
    if not said or result["requirement_verdict"] == TOO_CLOSE:
        text = "Monte Carlo is checking the GUM result."
        if said:
            by_gum, allowed = gum(result[f"{names[0]}_expanded_percent"]), result["requirement_percent"]
            text = f"By GUM, U is {percent(by_gum, 3)} against {plain(allowed, 3)} % allowed. {text}"
        said = [{"passed": None, "text": text}]
    return _budget(result, names[0]) | {
        "study": "budget",
        "answers": budget_answers(result),
        "verdicts": said,
        "advice": sources.what_dominates(result, names[0]),
    }


def _table(section: Section) -> dict[str, Any]:
    hidden = len(section.rows) - _MOST_ROWS
    return {
        "title": section.title,
        "headings": list(section.headings),
        "numeric": section.numeric_columns,
        "rows": [list(map(str, row)) for row in section.rows[:_MOST_ROWS]],
        "parts": sorted(section.parts),
        "keys": list(section.keys),
        "note": f"{hidden} more rows are in the workbook. {section.note}" if hidden > 0 else section.note,
        "brief": section.brief,
    }


def _budget(result: xr.Dataset, name: str) -> dict[str, Any]:
    budget, scale = lines_of(result, name, ""), scale_of(result, name)
    relative = gum(result[f"{name}_expanded_percent"])
    shown: dict[str, Any] = {
        "headline": {
            "what": titled(result, name),
            "amount": plus_or_minus(result, name),
            "relative": percent(relative) if relative < 100 else "",
            "coverage": f"{common.coverage(result)} coverage, k = {budget.k:.2f}",
        },
        "bars": [
            {
                "words": bar.words,
                "is_part": bar.is_part,
                "share": fixed(100 * bar.share, 1, "%").text,
                # Over the value, so that the bars of two flows compare.
                "size": numbers(bar.size / (abs(budget.value) or 1))[0],
            }
            for bar in budget.bars(_MOST_GROUPS, _MOST_PARTS)
        ],
    }
    if f"{name}_quantile" in result:
        edges, heights = histogram.density(result, name, histogram.bins(result))
        at, curve = histogram.gum_density(result, name)
        shown["distribution"] = {
            "axis": scale.heading(titled(result, name)),
            "edges": numbers(edges),
            "heights": numbers(heights),
            "at": numbers(at),
            "gum": numbers(curve),
            "interval": numbers(scale(result[f"{name}_interval"].sel(propagation="monte_carlo"))),
        }
    return shown
