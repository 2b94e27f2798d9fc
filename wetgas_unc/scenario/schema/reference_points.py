"""The keys of the studies of test points: [compare] and [fit]."""

from typing import Annotated, Literal

from pydantic import Field

from wetgas_unc.notation.specs import Amount, Names, Quantity, Text, key, quantity, table
from wetgas_unc.tables.specs import TableFile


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
