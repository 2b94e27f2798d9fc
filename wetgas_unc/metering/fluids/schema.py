"""The keys of [gas], [base] and [liquid]."""

from typing import Literal

from wetgas_unc.notation.specs import Quantity, Table, Uncertainty, key, quantity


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
