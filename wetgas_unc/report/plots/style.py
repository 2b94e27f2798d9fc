"""One look for all plots."""

import math
import textwrap
from typing import Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wetgas_unc.report.words import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, "#000000", GREY)
_WIDTH = 7.4


def text(label: object, width: int = 60) -> str:
    """A user's words, which matplotlib must not read as mathematics."""
    return textwrap.fill(printable(str(label)[: 3 * width]), width).replace("$", r"\$")


def panels(count: int = 1, height: float = 3.6, across: int = 1, **options: Any) -> tuple[Figure, list[Any]]:
    """`height` is that of one row of panels."""
    across = min(across, count)
    down = math.ceil(count / across)
    figure = Figure(figsize=(_WIDTH, height * down + 0.4), layout="constrained")
    every = list(figure.subplots(down, across, squeeze=False, **options).flat)
    for axes in every:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8.5)
        axes.grid(color="#e4e4e4", linewidth=0.6)
        axes.set_axisbelow(True)
    for index, axes in enumerate(every[count:], count):
        axes.set_visible(False)
        every[index - across].tick_params(labelbottom=True)
    return figure, every[:count]


def ranked(labels: list[str], row_height: float = 0.26) -> tuple[Figure, Any]:
    """Axes with one row for each label, the first on top."""
    figure, (axes,) = panels(height=0.9 + row_height * len(labels))
    axes.set_yticks(range(len(labels)), [text(label) for label in labels])
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    return figure, axes


def date_axis(axes: Axes) -> None:
    start, end = axes.get_xlim()
    locator = dates.AutoDateLocator(minticks=3, maxticks=7, interval_multiples=False)  # type: ignore[no-untyped-call]
    formatter = dates.DateFormatter("%Y-%m-%d" if end - start > 5 else "%Y-%m-%d\n%H:%M")  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)


def legend(figure: Figure) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = len(entries) if sum(len(label) + 7 for label in entries) < 105 else 2
        figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=columns, frameon=False, fontsize=8.5
        )
