"""Reads [liquid]."""

from wetgas_unc.metering.fluids.gas import Gas
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation import Array


def read_liquid(reader: Reader, gas: Gas, gas_density: Array, two_streams: bool) -> str | None:
    kind: str | None = reader.get("liquid.kind")
    if gas.kind == "steam":
        if kind not in (None, "steam_water"):
            reader.findings.error("liquid.kind", 'with steam, the liquid is "steam_water".')
        kind = "steam_water"
    elif kind is None and (two_streams or reader.given("liquid.oil_density")):
        kind = "oil_and_water"
    else:
        reader.need("liquid.kind", 'Give "hydrocarbon", "water", "steam_water" or "oil_and_water".')
    mixed = kind == "oil_and_water"
    for key in ("liquid.oil_density", "liquid.water_density") if mixed else ("liquid.density",):
        density = reader.use(key, None if gas.kind == "steam" else 'Give it, as in "800 kg/m3 +/- 1 %".')
        reader.refuse(
            density <= gas_density,
            key,
            "is not above gas.density: the gas would be denser than the liquid. Check both, and their units.",
        )
    shares = ["liquid.water_volume_fraction", "liquid.water_mass_fraction"]
    if (
        mixed
        and not two_streams
        and (key := reader.one_of(shares, "Give the water-liquid ratio, by volume or by mass.") or "")
    ):
        reader.refuse(
            reader.use(key) > 1, key, 'is above 1. Write a fraction, or a percentage with its sign: "30 %".'
        )
    if kind and not mixed and two_streams:
        reader.findings.error("liquid.kind", '[loading.oil] and [loading.water] need kind = "oil_and_water".')
    for key in (
        ["liquid.density", *(shares if two_streams else [])]
        if mixed
        else ["liquid.oil_density", "liquid.water_density", *shares]
    ):
        if kind and reader.get(key) is not None:
            reader.findings.error(
                key,
                "does not go with the kind "
                f"{kind}{' and a rate for each' if two_streams else ''}. Remove it.",
            )
    if mixed:
        reader.findings.warn("Oil and water together are outside the scope of ISO/TR 11583 (clause 1).")
        reader.findings.assume(
            "The mixture's density follows the water fraction by volume, and H that by mass.",
            "van Putten eq. 3; Bjørner eq. 18",
        )
    return kind
