"""A table of test points, each with the reading of a reference meter."""

from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Mask, Texts
from wetgas_unc.notation.findings import Findings, RefusalError, some_of
from wetgas_unc.notation.reader import Reader
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.reference_points import Compare, Fit
from wetgas_unc.store.layout import Results
from wetgas_unc.tables.columns import TableColumns, named_columns
from wetgas_unc.tables.table import read_table


@dataclass(frozen=True)
class Points:
    columns: TableColumns
    labels: list[str]
    reference: Array
    reference_standard: Array
    # Of the points whose reference cannot be used.
    faults: Texts

    def reader(self, document: Document) -> Reader:
        reader = Reader(document, len(self.labels), self.columns)
        reader.faults[:] = self.faults
        return reader

    def describe(self, results: Results) -> None:
        numbered = all(label.isascii() and label.isdigit() and len(label) < 10 for label in self.labels)
        results.label("point", [int(x) for x in self.labels] if numbered else self.labels, "test point")
        results.add("point_line", ["point"], self.columns.table.lines, "line of the file")
        results.add("reference", ["point"], self.reference, "gas mass flow by the reference meter", "kg s-1")
        results.add(
            "reference_expanded_uncertainty",
            ["point"],
            2 * self.reference_standard,
            "its expanded uncertainty (k = 2)",
            "kg s-1",
        )

    def warn_of(self, faults: Texts, findings: Findings, prefix: str = "") -> None:
        for fault in dict.fromkeys(faults[faults != ""].tolist()):
            labels = [label for label, own in zip(self.labels, faults, strict=True) if own == fault]
            findings.warn(
                f"{prefix}{len(labels)} of {len(faults)} points have no result ({some_of(labels)}). {fault}"
            )


def read_points(document: Document, at: str, spec: Compare | Fit, more_columns: list[str]) -> Points:
    findings = document.findings
    Reader(document).need(
        f"{at}.reference",
        'Give it, as in reference = { column = "gas_flow", unit = "kg/s", expanded = "0.3 %" }.',
    )
    try:
        wanted = [*named_columns(document), *more_columns, *filter(None, [spec.label])]
        if not wanted:
            raise RefusalError(
                'no quantity comes from the table. Name their columns, as in dp = { column = "dp", '
                'unit = "Pa" }.'
            )
        table = read_table(document, at, spec, wanted)
    except RefusalError as refusal:
        raise findings.refusal(f"{at}.file", str(refusal)) from None
    count = len(table.lines)
    reader = Reader(document, count, columns := TableColumns(table, np.arange(count)))
    reference = reader.read(f"{at}.reference")
    findings.raise_errors()
    assert reference is not None
    labels = table.texts(spec.label) if spec.label else [str(number + 1) for number in range(count)]
    if len(set(labels)) < count:
        labels = [f"{label} (line {line})" for label, line in zip(labels, table.lines, strict=True)]
    values = np.where(reader.faults.valid, reference.value, np.nan)
    return Points(columns, labels, values, reference.standard + 0 * values, reader.faults[:])


def masked_mean(values: Array, chosen: bool | Mask) -> Array:
    """Along the last axis, over the chosen entries that are numbers; NaN if there are none."""
    counted = chosen & np.isfinite(values)
    with np.errstate(invalid="ignore"):
        mean: Array = np.where(counted, values, 0).sum(axis=-1) / counted.sum(axis=-1)
    return mean


def rms(errors: Array, chosen: bool | Mask = True) -> Array:
    return np.sqrt(masked_mean(errors**2, chosen))
