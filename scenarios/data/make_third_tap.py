"""Writes third_tap_6d.csv: readings worked back from the figures of Caliman's Table 19."""

from pathlib import Path

import pandas as pd

import wetgas_unc as wu

HERE = Path(__file__).parent
PIPE_MM, AIR_KG_H, KELVIN, WATER_KG_M3 = 52.4, 345.0, 300.0, 997.0


def readings(points):
    """The dp at the reference X, and the loss from which ISO/TR 11583 7.5.5 gives the X that was printed."""
    density = (points.pressure_barg + 1.01325) * 1e5 / (287.05 * KELVIN)

    def derived(x):
        columns = {
            "meter.throat_diameter.value": [f"{beta * PIPE_MM} mm" for beta in points.beta],
            "readings.pressure.value": [f"{p} barg" for p in points.pressure_barg],
            "gas.density.value": [f"{rho} kg/m3" for rho in density],
            "operating_point.lockhart_martinelli": list(x),
        }
        scenario = {
            "meter": {"type": "orifice", "taps": "flange", "pipe_diameter": f"{PIPE_MM} mm"},
            "gas": {"isentropic_exponent": 1.4, "viscosity": "0.0185 mPa s"},
            "liquid": {"kind": "water", "density": f"{WATER_KG_M3} kg/m3"},
            "readings": {"dp": {}},
            "loading": {"method": "pressure_loss", "pressure_loss": {}},
            "operating_point": {"gas_mass_flow": f"{AIR_KG_H} kg/h"},
            "sweep": {"in_step": True, **columns},
        }
        result = wu.run(scenario, trials=2, seed=0)
        return result["derived_readings.dp"].values, result["derived_loading.pressure_loss"].values

    (dp, _), (other_dp, loss) = derived(points.x_reference), derived(points.x_tr11583)
    return pd.DataFrame(
        {
            "bore_mm": (points.beta * PIPE_MM).round(2),
            "pressure_barg": points.pressure_barg,
            "gas_density_kg_m3": density.round(4),
            "x_reference": points.x_reference,
            "dp_Pa": dp.round(),
            "pressure_loss_Pa": (loss / other_dp * dp).round(),
        }
    )


if __name__ == "__main__":
    table = pd.read_csv(HERE / "nemog_orifice_third_tap.csv")
    readings(table[table.tap_diameters == 6]).to_csv(HERE / "third_tap_6d.csv", index=False)
