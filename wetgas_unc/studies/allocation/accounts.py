"""Reads the commercial side of [allocation]: owners, a price, and the operator's figures."""

from dataclasses import dataclass

import numpy as np

from wetgas_unc.notation import keys, literals, units
from wetgas_unc.notation.findings import Findings, RefusalError, suggest
from wetgas_unc.propagation import Array
from wetgas_unc.scenario.schema.allocation import Allocation

# Lets thirds be written as 33.333 %.
_SHARES_SUM_WITHIN = 2e-5


@dataclass(frozen=True)
class Accounts:
    owners: list[str]
    shares: Array  # (owners, meters)
    # Money for one SI unit, and its currency.
    price: tuple[float, str] | None
    reported: dict[str, float]


def read_accounts(spec: Allocation, dimension: str, findings: Findings) -> Accounts:
    meters, owners, price, reported = list(spec.meters), list(spec.owners), None, {}
    shares = np.zeros((len(owners), len(meters)))
    for row, (owner, holdings) in zip(shares, spec.owners.items(), strict=True):
        if owner in meters:
            findings.error(keys.join("allocation.owners", owner), "a meter has this name too. Rename one.")
        for meter, text in holdings.items():
            with findings.at(f"allocation.owners.{owner}.{meter}"):
                if meter not in meters:
                    raise RefusalError(f"there is no such meter. {suggest(meter, meters)}")
                if not 0 <= (share := literals.amount(text, "number").si) <= 1:
                    raise RefusalError('a share is from 0 to 1, or a percentage with its sign: "40 %".')
                row[meters.index(meter)] = share
    if owners and not findings.failed("allocation.owners"):
        for meter, total in zip(meters, shares.sum(axis=0), strict=True):
            if abs(total - 1) > _SHARES_SUM_WITHIN:
                findings.error(
                    "allocation.owners",
                    f"the shares of {meter} add up to {100 * total:.6g} %. Make them 100 %.",
                )
    if spec.price is not None:
        with findings.at("allocation.price"):
            price = _price(spec.price, dimension)
    for name, text in spec.reported.items():
        with findings.at(keys.join("allocation.reported", name)):
            if name not in (*meters, *owners):
                raise RefusalError(f"there is no such meter or owner. {suggest(name, [*meters, *owners])}")
            reported[name] = literals.amount(text, dimension).si
    return Accounts(owners, shares / np.maximum(shares.sum(axis=0), 0.5), price, reported)


def _price(text: str, dimension: str) -> tuple[float, str]:
    if dimension.endswith("flow"):
        raise RefusalError("a price is of an amount, not of a flow. Give allocation.duration.")
    number, rest = literals.number_and_unit(text if text.lstrip()[:1].isdigit() else "0")
    currency, _, per = rest.partition("/")
    if not currency.strip() or not per or number <= 0:
        raise RefusalError(
            'write it as a number above zero, a currency and a unit, like "310 '
            f'EUR/{"t" if dimension == "mass" else units.example(dimension)}".'
        )
    return number / units.unit(per.strip(), dimension).factor, currency.strip()
