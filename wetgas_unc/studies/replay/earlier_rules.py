"""The verdicts that release 0.1.0 drew from its own numbers, so that those in its files can be checked."""

import xarray as xr

_MOST_FAILED, _CONFIRMED_WITHIN = 1e-3, 1.03


def requirement_on_half_width(stored: xr.Dataset) -> dict[str, xr.DataArray]:
    if (name := stored.attrs["requirement_of"]) not in stored:
        return {}  # the alternatives have requirements on different outputs
    size = abs(stored[name]).where(stored[name] != 0)
    reached = stored[f"{name}_expanded_uncertainty"].max("propagation")
    # With no flow, the file holds the limit only through the margin.
    margin = (stored["requirement_percent"] / 100 * size - reached).where(
        stored[name] != 0, stored["requirement_margin"]
    )
    return {
        "requirement_margin": margin,
        "requirement_margin_percent": 100 * margin / size,
        "requirement_met": margin >= 0,
    }


def verdicts_without_noise(stored: xr.Dataset) -> dict[str, xr.DataArray]:
    verdicts = {}
    if "gum_validated" in stored:
        allowed = stored["gum_validation_tolerance"] + 1e-14 * abs(stored["gas_mass_flow"])
        verdicts["gum_validated"] = stored["gum_validation_difference"].max("bound", skipna=False) <= allowed
    if "target_confirmed" in stored:
        allowed = _CONFIRMED_WITHIN * stored["target_percent"]
        verdicts["target_confirmed"] = stored["target_monte_carlo_percent"] <= allowed
    if "monte_carlo_reliable" in stored:
        reliable = stored["failed_trials"] <= _MOST_FAILED * stored.attrs["trials"]
        is_sweep = stored.attrs["study"] == "sweep"
        verdicts["monte_carlo_reliable"] = reliable & (stored["fault"] == "") if is_sweep else reliable
    return verdicts
