"""What is said of a result, apart from how it is set: the terminal, the page and the workbook all show
this.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wetgas_unc.report.figures import Number

Cell = str | Number


class Verdict(NamedTuple):
    passed: bool
    text: str


@dataclass(frozen=True)
class Section:
    """A table, a plot by name, or preformatted text, with a note. The terminal shows it if it is `brief`."""

    title: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    note: str = ""
    plot: str | None = None
    listing: str = ""
    brief: bool = False

    @property
    def numeric_columns(self) -> list[bool]:
        return [
            any(isinstance(row[index], Number) for row in self.rows) for index in range(len(self.headings))
        ]


@dataclass
class Page:
    answers: list[str] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)


def yes_or_no(truth: object) -> str:
    return "yes" if truth else "no"
