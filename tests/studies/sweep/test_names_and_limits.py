"""A swept key's name survives the result file, and a run that would never end is refused."""

import unicodedata

import pytest
from support import gum, refusal, run, scenario

import wetgas_unc as wu


def swept(*names):
    data = scenario(sweep={f'readings.dp.components."{name}".expanded': ["1 %", "2 %"] for name in names})
    data["readings"]["dp"] = {"value": "500 mbar", "components": dict.fromkeys(names, "1 %")}
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["line noise", "250 \N{OHM SIGN}", "ma\N{COMBINING RING ABOVE}ler", "a/b"])
def test_a_swept_name_comes_back_from_the_file(name, tmp_path):
    result = run(swept(name), trials=100)
    wu.save(result, tmp_path / "swept.nc")
    dim = f"readings.dp.components.{unicodedata.normalize('NFC', name).replace('/', '_')}.expanded"
    again = wu.open_result(tmp_path / "swept.nc")
    assert again["gas_mass_flow"].dims == (dim,)
    assert gum(again).tolist() == gum(result).tolist()
    assert gum(again)[1] > gum(again)[0]


def test_two_keys_that_would_share_a_name_are_refused():
    assert "same name" in refusal(swept("\N{OHM SIGN}", "\N{GREEK CAPITAL LETTER OMEGA}"))


def test_the_limit_on_trials_is_stated():
    assert "1,000,000,000,000 trials in all" in refusal(swept("a"), trials=10**12)
    assert str(10**12) in refusal(scenario(), trials=10**12 + 1)
