"""A file that claims CF-1.11 keeps its rules for coordinates (sections 1.3, 2.5.1, 5 and 6.1)."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from support import run, scenario

import wetgas_unc as wu
from wetgas_unc.store import cf


@pytest.mark.parametrize(
    "name", ["tracer_venturi", "tracer_or_third_tap", "nel_compare", "nel_fit", "audit/well_b", "audit/audit"]
)
def test_coordinates_are_ordered_numbers_and_names_are_labels(folder, shipped, name):
    wu.save(shipped(name), "result.nc")
    with netCDF4.Dataset("result.nc") as file:
        assert file.Conventions == "CF-1.11"
        labels = set()
        for dim in (dim for dim in file.dimensions if dim in file.variables):
            variable = file[dim]
            if variable.dimensions == (dim,):
                steps = np.diff(variable[:])
                assert variable.dtype.kind in "fi"
                assert (steps > 0).all() or (steps < 0).all()
                assert not {"_FillValue", "missing_value"} & set(variable.ncattrs())
            else:
                assert (variable.dtype, variable.ndim) == ("S1", 2)
                labels.add(dim)
        for variable in (file[each] for each in shipped(name).data_vars):
            listed = getattr(variable, "coordinates", "").split()
            assert labels & set(variable.dimensions) <= set(listed)
            assert all(file[each].dimensions[0] in variable.dimensions for each in listed)
    plain = xr.load_dataset("result.nc", decode_timedelta=False)
    assert plain.indexes.keys() == shipped(name).indexes.keys()
    xr.testing.assert_equal(plain, shipped(name))


@pytest.mark.parametrize(
    ("values", "claim"), [([3, 2, 1], "CF-1.11"), ([1, 3, 2], None), ([1, 1, 2], None)], ids=str
)
def test_a_sweep_that_is_out_of_order_keeps_its_order_and_makes_no_claim(folder, values, claim):
    swept = {"readings.dp.value": [f"{each} bar" for each in values]}
    wu.save(run(scenario(sweep=swept), trials=10), "result.nc")
    result = xr.load_dataset("result.nc")
    assert result.attrs.get("Conventions") == claim
    assert result["readings.dp.value"].values.tolist() == [1e5 * each for each in values]


@pytest.mark.filterwarnings("error::UserWarning", "error::xarray.SerializationWarning")
@pytest.mark.parametrize("in_step", [False, True])
@pytest.mark.parametrize("name", ["long term", "\u2126", "ma\u030aling", "a/b ", "no\u00a0break"], ids=ascii)
def test_any_swept_name_comes_back_from_the_file(command, name, in_step):
    data = scenario(sweep={f'readings.dp.components."{name}".expanded': ["1 %", "2 %"], "in_step": in_step})
    wu.save(result := run(data, trials=10), "result.nc")
    xr.testing.assert_identical(wu.open_result("result.nc"), result)
    assert command("verify", "result.nc")[0] == 0


def test_only_a_large_array_loses_bits_and_none_within_nine_digits():
    rng = np.random.default_rng(1)
    values = rng.normal(size=40_000) * 10.0 ** rng.integers(-30, 30, 40_000)
    values[:4] = 0, np.nan, np.inf, -np.inf
    short = cf.compressible(values)
    np.testing.assert_allclose(short, values, rtol=5e-10)
    assert not (short[4:].view(np.uint64) & 2**22 - 1).any()
    assert np.array_equal(cf.compressible(values[4:100]), values[4:100])
