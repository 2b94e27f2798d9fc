"""The tables of a scenario that ask for a study other than a single budget."""

from typing import Annotated, Literal

from pydantic import Field

from wetgas_unc.scenario.schema_base import (
    Amount,
    Flag,
    Names,
    Quantity,
    Table,
    TableFile,
    Text,
    key,
    quantity,
    table,
)


class OperatingPoint(Table):
    gas_mass_flow: Quantity | None = quantity("The true gas flow; the readings follow from it.", "mass flow")
    lockhart_martinelli: Quantity | None = quantity("The true X.", sign="not negative")


class Target(Table):
    expanded: Amount | None = key("The expanded uncertainty to meet. Default: that of [requirement].")
    solve_for: Text | None = key("The input, or the one source, whose uncertainty is to be found.")


class Ageing(Table):
    until: Amount | None = key("The longest time since the test to show.")
    points: Annotated[int, Field(strict=True, ge=2, le=1000)] = key("Ages to show, from zero.", 13)


class Sobol(Table):
    samples: Annotated[int, Field(strict=True, ge=256, le=2**22)] = key(
        "Base points; each costs sources + 2 solves.", 32768
    )


class Compare(TableFile):
    reference: Quantity | None = quantity("The reference gas flow of each point.", "mass flow")
    correlations: Names | None = key("Default: all that have an uncertainty for this kind of meter.")
    label: Text | None = key("The column that names each point. Default: its place in the table.")
    group_by: Names = table("Columns by whose values the errors are also summed up.", list)
    loading_errors: list[Amount] = table('Errors to plant in the liquid content, such as "-10 %".', list)


class Fit(TableFile):
    kind: Literal["correlation", "discharge_coefficient", "third_tap"] = key("What is fitted.", "correlation")
    reference: Quantity | None = quantity("The reference gas flow of each point.", "mass flow")
    pressure_loss: Quantity | None = quantity("For third_tap: the loss read at each point.", "pressure")
    parameters: Names | None = key("Those to adjust; the rest keep their published values. Default: all.")
    folds: Annotated[int, Field(strict=True, ge=2)] = key(
        "Each point is held out once, in one of this many parts.", 5
    )
    label: Text | None = key("The column that names each point.")


class TimedFile(TableFile):
    time: Text | None = key("The column of times.")
    date_order: Literal["day_first", "month_first"] | None = key("If the file leaves it in doubt.")


class Log(TimedFile):
    timezone: Text | None = key('The zone of the clock, such as "Europe/Oslo". Days and months follow it.')
    missing: Literal["hold", "exclude", "refuse"] = key("What stands for a bad row or a gap.", "hold")
    duplicates: Literal["first", "last", "refuse"] = key("Which of two rows with one time counts.", "last")
    step: Amount | None = key("The usual interval between rows. Default: the median.")
    gap: Amount | None = key("A longer interval than this is a gap. Default: 1.5 steps.")
    shut_in: Amount | None = key(
        "A dp this near to zero is a shut-in well. Default: from -1 % of the usual peak to 0."
    )
    tests: TimedFile | None = key("Tracer or separator tests; each holds until the next.")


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


class CertificateFile(TableFile):
    unit: Text | None = key("The unit of the table.")
    correct: Flag | None = key("True takes the error off the reading; false carries it as an uncertainty.")
    indicated: Text | None = key('The column of indicated values. Default: the one that starts "indicated".')
    error: Text | None = key("The column of errors, indicated less reference. Default likewise.")
    expanded: Text | None = key("The column of expanded uncertainties. Default likewise.")
    k: Text | None = key('The column of coverage factors. Default: "k".')
    extrapolate: Flag = key("Beyond the table, hold its end values, with a warning.", False)
