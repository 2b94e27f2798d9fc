"""The keys of [allocation]."""

from functools import cache
from typing import Annotated, Literal

from pydantic import PlainValidator, TypeAdapter

from wetgas_unc.notation.specs import Amount, Names, Quantity, QuantitySpec, Table, Text, key, table
from wetgas_unc.tables.specs import Since, Window


@cache
def _adapter(several: bool) -> TypeAdapter[QuantitySpec | list[QuantitySpec]]:
    return TypeAdapter(list[Quantity] if several else Quantity)


def _one_or_several(value: object) -> QuantitySpec | list[QuantitySpec]:
    """Chosen by the value's type, so that an error names the key and not a member of a union."""
    return _adapter(isinstance(value, list)).validate_python(value)


Streams = Annotated[
    QuantitySpec | list[QuantitySpec],
    PlainValidator(_one_or_several, json_schema_input_type=Quantity | list[Quantity]),
]
RuleName = Literal["pro_rata", "uncertainty_based", "by_difference"]


class SharedSource(Table):
    source: Text | None = key("A source, or an input with all its sources.")
    meters: Names | None = key("The meters whose error it is. Default: all that have it, but the reference.")


class Ownership(Since):
    owners: dict[str, dict[str, Amount]] = table("Each owner's share of each meter, from then on.", dict)


class FurtherQuantity(Table):
    reference: Streams | None = key("Its own reference. Default: the scenarios of allocation.reference.")
    imports: Streams | None = key("Its own imports. Default: those of the allocation, with its reference.")
    meters: dict[str, Quantity] = table("For the meters whose own scenario does not give it.", dict)
    price: Text | None = key('Money per unit, such as "9 EUR/GJ".')
    reported: dict[str, Amount] = table("The operator's figures, by meter or owner.", dict)


class Allocation(Window):
    rule: RuleName = key("How the imbalance is shared.", "pro_rata")
    reference: Streams | None = key("All that leaves: a scenario file or a figure, or a list of them.")
    imports: Streams | None = key("What comes in from elsewhere, such as lift gas. It is taken off.")
    meters: dict[str, Quantity] = table("Each a scenario file or a figure.", dict)
    by_difference: Text | None = key("The meter that takes what is left. Default: the last.")
    quantity: Names | None = key(
        "What is allocated: gas_mass, liquid_mass, standard_volume, energy or standard_liquid, or a list. "
        "Default: as the figures' units say, else gas_mass."
    )
    quantities: dict[str, FurtherQuantity] = table("Further quantities, each with what differs for it.", dict)
    period: Literal["day", "month", "whole"] | None = key(
        "Default: day with logs, but whole if a meter is one amount."
    )
    duration: Amount | None = key("The time for which the meters flow, where none has a log.")
    shared: list[SharedSource] = table("Errors that meters have in common.", list)
    owners: dict[str, dict[str, Amount]] = table("Each owner's share of each meter.", dict)
    ownership: list[Ownership] = table("Each replaces the owners from a day on.", list)
    price: Text | None = key('Money per unit, such as "310 EUR/t".')
    reported: dict[str, Amount] = table("The operator's figures, by meter or owner.", dict)
