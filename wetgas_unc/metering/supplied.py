"""The sources that the standards and the fits supply, as they are gathered."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.metering.fitted import Fitted
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.sources import Source


class SteamTerm(NamedTuple):
    """The relative fall of the over-reading with the other H."""

    at_given_x: Value = 0.0
    # With X found again, where H has a part in that.
    in_all: Value = 0.0


@dataclass
class Terms:
    # The scenario's own figures, which replace those supplied.
    stated: Mapping[str, Source]
    # By the table that names each: meter, model or loading.
    fits: Mapping[str, Fitted]
    findings: Findings
    # Of ISO/TR 11583 6.5; zero but for wet steam in a Venturi.
    steam: SteamTerm = field(default_factory=SteamTerm)
    sources: dict[str, Source] = field(default_factory=dict)
    # The value of each term's input: 1 for a factor, 0 for what is added.
    values: dict[str, Value] = field(default_factory=dict)

    def add(self, source: Source, value: float = 1.0) -> None:
        self.sources[source.name] = replace(self.stated.get(source.name, source), name=source.name)
        self.values[source.name] = value

    def supply(self, name: str, expanded: Value, basis: str) -> None:
        self.add(Source(name, name, np.asarray(expanded, dtype=float) / 2, divisor=2))
        if name not in self.stated:
            self.findings.assume(f"{name} is supplied, as a normal error with k = 2.", basis)
