"""The tables of a scenario file."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from wetgas_unc.metering.fluids.schema import Base, Gas, Liquid
from wetgas_unc.metering.instruments.schema import CertificateFile, Transmitter
from wetgas_unc.metering.schema import Element, Meter, Model, OperatingPoint, Readings, Site
from wetgas_unc.notation import keys
from wetgas_unc.notation.specs import (
    CorrelatedInputs,
    Quantity,
    Table,
    Text,
    Uncertainty,
    key,
    quantity,
    table,
)
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.scenario.schema.reference_points import Compare, Fit
from wetgas_unc.scenario.schema.settings import MonteCarlo, Output, Requirement
from wetgas_unc.scenario.schema.what_if import Ageing, Sobol, Target

Method = Literal[
    "dry", "lockhart_martinelli", "mass_ratio", "gas_volume_fraction", "quality", "liquid_rate", "tracer",
    "pressure_loss", "total_mass", "calorimeter", "two_differentials", "two_meters",
]  # fmt: skip
_RATE = ("mass flow", "volume flow")


class OneLiquid(Table):
    liquid_rate: Quantity | None = quantity(
        "By mass, or by volume at line conditions.", *_RATE, sign="not negative"
    )
    injection_rate: Quantity | None = quantity("Of the tracer solution.", "volume flow", "mass flow")
    injected_concentration: Quantity | None = quantity("Of tracer in the solution.", "number", "density")
    sample_concentration: Quantity | None = quantity("Of tracer in the sample.", "number", "density")
    background_concentration: Quantity | None = quantity(
        "In the liquid before injection. Default 0.", "number", "density", sign="not negative"
    )


class MoveTap(Table):
    factor: Quantity | None = quantity("Measured over computed gradient, calibrated on this line.")
    roughness: Quantity | None = quantity("Of the pipe wall.", "length", sign="not negative")


class SecondMeter(Element):
    dp: Quantity | None = quantity("Its differential pressure.", "pressure")
    pressure: Quantity | None = quantity("Its upstream pressure. Default: the first meter's.", "pressure")
    correlation: Text | None = key("Its correlation. Default: as for a first meter.")
    parameters: dict[str, Quantity] | None = quantity("Of its correlation.", sign="any")
    uncertainty: Uncertainty | None = key("Replaces its correlation's own.")


class Loading(OneLiquid):
    method: Method | None = key("How the liquid content is known.")
    lockhart_martinelli: Quantity | None = quantity("X.", sign="not negative")
    mass_ratio: Quantity | None = quantity("Liquid over gas mass flow.", sign="not negative")
    gas_volume_fraction: Quantity | None = quantity("At line conditions.")
    quality: Quantity | None = quantity("Gas over total mass flow.")
    oil: OneLiquid | None = key("The oil's own rate or tracer.")
    water: OneLiquid | None = key("The water's own rate or tracer.")
    total_mass_flow: Quantity | None = quantity("Gas and liquid together.", "mass flow")
    chamber_enthalpy: Quantity | None = quantity("Of the steam in the calorimeter.", "energy per mass")
    gas_enthalpy: Quantity | None = quantity("Of saturated steam in the pipe.", "energy per mass")
    liquid_enthalpy: Quantity | None = quantity("Of the water in the pipe.", "energy per mass")
    chamber_pressure: Quantity | None = quantity("In place of chamber_enthalpy.", "pressure")
    chamber_temperature: Quantity | None = quantity("With chamber_pressure.", "temperature")
    pressure_loss: Quantity | None = quantity("From the upstream tapping to the third.", "pressure")
    tap_distance: Quantity | None = quantity(
        'Of the third tapping, as a length or like "6 D".', "length", "pipe diameters"
    )
    relation: Literal["iso_tr_11583", "caliman_6d", "caliman_20d", "caliman_144d"] | None = key(
        "From pressure loss to X. Default iso_tr_11583."
    )
    fitted: Text | None = key("A third-tap fit, in place of relation: its result file or its scenario.")
    move_tap: MoveTap | None = key("Move the tapping to 6 D by the Petalas-Aziz gradient.")
    expected_x: Quantity | None = quantity("Chooses between two roots.")
    recovery_coefficient: Quantity | None = quantity(
        "Steven's K_g* of the diffuser. Default: that of his meter."
    )
    second_meter: SecondMeter | None = key("For two_meters.")
    drift: Uncertainty | None = key('Of the liquid content, such as { expanded = "2 %", per = "1 month" }.')
    age: Quantity | None = quantity("The time since the test.", "time", sign="not negative")


def _date_as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


class Report(Table):
    site: Text | None = key("The field or installation.")
    tag: Text | None = key("The meter's tag.")
    date: Annotated[Text, BeforeValidator(_date_as_text)] | None = key(
        "The date that the report bears. Default: left blank, to fill in."
    )
    prepared_by: Text | None = key("Who prepared it.")
    approved_by: Text | None = key("Who approved it.")


class ScenarioFile(Table):
    title: Text | None = key("Shown at the head of the output.")
    include: list[Text] | Text | None = key("Files whose tables this one shares. Its own keys win.")
    report: Report | None = key("The title block of the report.")
    meter: Meter = table("The primary element.", Meter)
    readings: Readings = table("What the instruments read.", Readings)
    gas: Gas = table("Give one of density, composition, compressibility and fluid.", Gas)
    liquid: Liquid = table("Not needed in dry gas.", Liquid)
    loading: Loading = table("The liquid content.", Loading)
    model: Model = table("The correlation, and the terms that the standards supply.", Model)
    site: Site = table("Where the meter stands.", Site)
    base: Base = table("Base conditions. Gives the standard volume flow.", Base)
    transmitters: dict[str, Transmitter] = table("Datasheets, by name.", dict)
    certificates: dict[str, CertificateFile] = table("Calibration certificates, by name.", dict)
    correlated_inputs: list[CorrelatedInputs] = table("Sources whose errors go together.", list)
    monte_carlo: MonteCarlo = table("Trials and intervals.", MonteCarlo)
    requirement: Requirement | None = key("A limit from a regulator or a contract.")
    output: Output = table("Units for people.", Output)
    operating_point: OperatingPoint | None = key("State the flow, and let the readings follow.")
    sweep: dict[str, Any] | None = key(
        "Keys, each with a list or { from, to, points, spacing }; and in_step."
    )
    alternatives: dict[str, dict[str, Any]] | None = key("Named sets of overrides, side by side.")
    target: Target | None = key("The largest uncertainty of one input that meets a limit.")
    ageing: Ageing | None = key("Uncertainty against the time since the last test.")
    sobol: Sobol | None = key("Adds Sobol indices to a single budget.")
    compare: Compare | None = key("Correlations against test points, or with no file, at this one point.")
    fit: Fit | None = key("Parameters from a meter's own test points.")
    log: Log | None = key("A series of readings, and its totals.")
    allocation: Allocation | None = key("Several meters against a reference meter.")


def scenario_schema() -> type[ScenarioFile]:
    """With the keys of every loading method."""
    return ScenarioFile


def node_at(path: tuple[str, ...]) -> Any:
    return keys.node_at(path, scenario_schema())
