"""The keys of [allocation]."""

from typing import Literal

from wetgas_unc.notation.specs import Amount, Names, Quantity, Table, Text, key, table


class SharedSource(Table):
    source: Text | None = key("A source, or an input with all its sources.")
    meters: Names | None = key("The meters whose error it is. Default: all that have it, but the reference.")


class Allocation(Table):
    rule: Literal["pro_rata", "uncertainty_based", "by_difference"] = key(
        "How the imbalance is shared.", "pro_rata"
    )
    reference: Quantity | None = key("The export meter: a scenario file or a figure.")
    meters: dict[str, Quantity] = table("Each a scenario file or a figure.", dict)
    by_difference: Text | None = key("The meter that takes what is left. Default: the last.")
    quantity: Literal["gas_mass", "liquid_mass", "standard_volume", "energy"] | None = key(
        "What is allocated. Default: as the figures' units say, else gas_mass."
    )
    period: Literal["day", "month", "whole"] | None = key(
        "Default: day with logs, but whole if a meter is one amount."
    )
    duration: Amount | None = key("The time for which the meters flow, where none has a log.")
    shared: list[SharedSource] = table("Errors that meters have in common.", list)
    owners: dict[str, dict[str, Amount]] = table("Each owner's share of each meter.", dict)
    price: Text | None = key('Money per unit, such as "310 EUR/t".')
    reported: dict[str, Amount] = table("The operator's figures, by meter or owner.", dict)
