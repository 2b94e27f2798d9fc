"""Every key of a scenario file. The checks, the JSON Schema and the reference in the docs all read this."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wetgas_unc.scenario import schema_studies as studies
from wetgas_unc.scenario.schema_base import (
    Amount,
    Flag,
    Names,
    Quantity,
    Table,
    Text,
    Uncertainty,
    key,
    quantity,
    table,
)

Method = Literal[
    "dry", "lockhart_martinelli", "mass_ratio", "gas_volume_fraction", "quality", "liquid_rate", "tracer",
    "pressure_loss", "total_mass", "calorimeter", "two_differentials", "two_meters",
]  # fmt: skip
_RATE = ("mass flow", "volume flow")
MOST_TRIALS = 10**12


class Element(Table):
    type: Literal["venturi", "orifice", "cone"] | None = key("The kind of meter.")
    pipe_diameter: Quantity | None = quantity("D.", "length")
    throat_diameter: Quantity | None = quantity("d: a Venturi's throat or an orifice's bore.", "length")
    cone_diameter: Quantity | None = quantity("d of a cone.", "length")
    taps: Literal["flange", "corner", "d_and_d2"] | None = key("An orifice's tappings. Default flange.")
    convergent: Literal["machined", "as_cast", "rough_welded"] | None = key(
        "A Venturi's finish. Default machined."
    )
    discharge_coefficient: Quantity | None = quantity("From a dry calibration. Default: ISO 5167's.")


class Meter(Element):
    fitted: Text | None = key("A fit of C against Reynolds number: its result file or its scenario.")
    divergent_angle: Quantity | None = quantity(
        "A Venturi's total angle, checked for the pressure-loss method.", "angle"
    )
    measured_at: Quantity | None = quantity(
        "The temperature at which the diameters were measured.", "temperature"
    )
    pipe_expansion: Quantity | None = quantity(
        "The pipe's linear expansion.", "thermal expansion", sign="not negative"
    )
    element_expansion: Quantity | None = quantity(
        "The throat's, plate's or cone's. Default: the pipe's.", "thermal expansion", sign="not negative"
    )


class Readings(Table):
    dp: Quantity | None = quantity("Differential pressure.", "pressure")
    pressure: Quantity | None = quantity("Upstream pressure, absolute or gauge.", "pressure")
    temperature: Quantity | None = quantity("Line temperature.", "temperature")


class Gas(Table):
    density: Quantity | None = quantity("At the upstream tapping.", "density")
    composition: dict[str, Quantity] | None = quantity(
        "Mole fractions or percent of the gas phase, for GERG-2008.", sign="not negative"
    )
    compressibility: Quantity | None = quantity("Z at line conditions, with molar_mass.")
    molar_mass: Quantity | None = quantity("With compressibility.", "molar mass")
    fluid: Literal["steam"] | None = key("Saturated steam at the line pressure, by IAPWS-IF97.")
    equation_of_state: Uncertainty | None = key("Of the density from GERG-2008 or IF97. Default 0.1 %.")
    isentropic_exponent: Quantity | None = quantity("Kappa. Default: from the composition, or steam's.")
    viscosity: Quantity | None = quantity("For the Reynolds number.", "viscosity")
    calorific_value: Quantity | None = quantity(
        "Gives the energy flow.", "energy per mass", "energy per standard volume"
    )


class Base(Table):
    pressure: Quantity | None = quantity("Of the base conditions, absolute.", "pressure")
    temperature: Quantity | None = quantity("Of the base conditions.", "temperature")
    density: Quantity | None = quantity(
        "The gas's, at base conditions. Default: from the composition.", "density", "base density"
    )
    compressibility: Quantity | None = quantity("Z at base conditions, with gas.molar_mass.")


class Liquid(Table):
    kind: Literal["hydrocarbon", "water", "steam_water", "oil_and_water"] | None = key(
        "Sets H and the row of Table 3."
    )
    density: Quantity | None = quantity("At line conditions.", "density")
    oil_density: Quantity | None = quantity("For oil_and_water.", "density")
    water_density: Quantity | None = quantity("For oil_and_water.", "density")
    water_volume_fraction: Quantity | None = quantity("Water-liquid ratio by volume.", sign="not negative")
    water_mass_fraction: Quantity | None = quantity("Water-liquid ratio by mass.", sign="not negative")
    viscosity: Quantity | None = quantity("For moving a distant tapping.", "viscosity")
    surface_tension: Quantity | None = quantity("For moving a distant tapping.", "surface tension")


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


class Model(Table):
    correlation: Text | None = key(
        "From `wetgas-unc correlations`. Default iso_tr_11583; steven_cone for a cone."
    )
    parameters: dict[str, Quantity] | None = quantity(
        "Replace the correlation's own, such as Murdock's gradient.", sign="any"
    )
    fitted: Text | None = key("A fitted correlation: its result file or its scenario.")
    uncertainty: Uncertainty | None = key("Replaces the correlation's own, the wet-steam term included.")
    expansibility_uncertainty: Uncertainty | None = key("Replaces ISO 5167's.")
    discharge_coefficient_uncertainty: Uncertainty | None = key("Replaces ISO 5167's, where that applies.")
    loading_uncertainty: Uncertainty | None = key(
        "Replaces that of finding X from the pressure loss: of the gas flow for ISO/TR 11583's relation "
        "and Steven's eq. 7.3; of X for the others."
    )


class Site(Table):
    gravity: Quantity | None = quantity("Default 9.81 m/s2.", "acceleration")
    atmospheric_pressure: Quantity | None = quantity("For gauge readings. Default 101.325 kPa.", "pressure")


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


class MonteCarlo(Table):
    trials: (
        Annotated[int, Field(strict=True, ge=0, le=MOST_TRIALS), BeforeValidator(_whole)]
        | Literal["adaptive"]
        | None
    ) = key(
        'A number, or "adaptive". Default 1000000; 10000 for a sweep cell; 2000 for a log, where 0 '
        "is GUM alone."
    )
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] | None = key(
        "Default: a new one, which the result records."
    )
    coverage_probability: Annotated[float, Field(strict=True, ge=0.5, le=0.9999)] = key(
        "Of every interval.", 0.9545
    )
    sampling: Literal["random", "sobol"] = key("Pseudo-random or scrambled Sobol' points.", "random")
    significant_digits: Annotated[int, Field(strict=True, ge=1, le=4)] = key(
        "In u, for JCGM 101 7.9 and clause 8.", 2
    )


class CorrelatedInputs(Table):
    between: list[Text] | None = key("Two sources or more; the coefficient holds for each pair.")
    coefficient: Annotated[float, Field(strict=True, ge=-1, le=1)] | None = key("From -1 to 1.")


class Requirement(Table):
    expanded: Amount | None = key("The most expanded uncertainty allowed: a percentage, or with a unit.")
    of: Literal["gas_mass_flow", "liquid_mass_flow", "standard_volume_flow", "energy_flow"] = key(
        "The output that it applies to; in a log, the total of it.", "gas_mass_flow"
    )


class Output(Table):
    mass_flow: Text = key("The unit in which to show it. Result files are always in SI.", "kg/s")
    standard_volume_flow: Text = key("Likewise.", "Sm3/d")
    energy_flow: Text = key("Likewise.", "MW")
    mass: Text = key("Likewise.", "t")
    standard_volume: Text = key("Likewise.", "Sm3")
    energy: Text = key("Likewise.", "GJ")


class Transmitter(Table):
    url: Amount | None = key("Upper range limit.")
    span: Amount | None = key("Calibrated span.")
    lower_range: Amount | None = key("The reading at the bottom of the span. Default 0.")
    terms: dict[str, Uncertainty] = table('Each a sum of "% url", "% span", "% reading" and amounts.', dict)
    stack: Names | None = key("In place of the above: transmitters from the lowest range to the highest.")
    switch_at: Names | None = key("The readings above which the next of the stack takes over.")
    shared: Flag | None = key("Whether readings that name it share its errors. Default false.")


class ScenarioFile(Table):
    title: Text | None = key("Shown at the head of the output.")
    meter: Meter = table("The primary element.", Meter)
    readings: Readings = table("What the instruments read.", Readings)
    gas: Gas = table("Give one of density, composition, compressibility and fluid.", Gas)
    liquid: Liquid = table("Not needed in dry gas.", Liquid)
    loading: Loading = table("The liquid content.", Loading)
    model: Model = table("The correlation, and the terms that the standards supply.", Model)
    site: Site = table("Where the meter stands.", Site)
    base: Base = table("Base conditions. Gives the standard volume flow.", Base)
    transmitters: dict[str, Transmitter] = table("Datasheets, by name.", dict)
    certificates: dict[str, studies.CertificateFile] = table("Calibration certificates, by name.", dict)
    correlated_inputs: list[CorrelatedInputs] = table("Sources whose errors go together.", list)
    monte_carlo: MonteCarlo = table("Trials and intervals.", MonteCarlo)
    requirement: Requirement | None = key("A limit from a regulator or a contract.")
    output: Output = table("Units for people.", Output)
    operating_point: studies.OperatingPoint | None = key("State the flow, and let the readings follow.")
    sweep: dict[str, Any] | None = key(
        "Keys, each with a list or { from, to, points, spacing }; and in_step."
    )
    alternatives: dict[str, dict[str, Any]] | None = key("Named sets of overrides, side by side.")
    target: studies.Target | None = key("The largest uncertainty of one input that meets a limit.")
    ageing: studies.Ageing | None = key("Uncertainty against the time since the last test.")
    sobol: studies.Sobol | None = key("Adds Sobol indices to a single budget.")
    compare: studies.Compare | None = key(
        "Correlations against test points, or with no file, at this one point."
    )
    fit: studies.Fit | None = key("Parameters from a meter's own test points.")
    log: studies.Log | None = key("A series of readings, and its totals.")
    allocation: studies.Allocation | None = key("Several meters against a reference meter.")
