"""How this installation differs from the one that made a result, and what that can explain."""

import re
from collections.abc import Collection

import xarray as xr

from wetgas_unc import __version__
from wetgas_unc.propagation.compiler.machine import this_machine
from wetgas_unc.store.provenance import listed
from wetgas_unc.studies.replay.releases import earlier_release_of, is_of_a_past_release, version_of

_ZONE_RULES = "tzdata"
# Other versions of the rest change the last bits alone.
_DECISIVE = {
    "numpy": "draws the random numbers",
    "scipy": "gives the distributions and the Sobol points",
    "pandas": "reads the tables",
    "pyaga8": "gives the gas's properties",
    "seuif97": "gives the steam's properties",
    "thermopack": "computes the flash",
}
_CLOCKED = ("time", "duration", "day", "month", "period", "covered_from", "covered_to", "state_time")


def differences(stored: xr.Dataset) -> list[str]:
    here = this_machine()
    now = {**here.package_versions, "The machine": here.description}
    then = {**dict(listed(stored, "package_versions")), "The machine": stored.attrs["machine"]}
    if not earlier_release_of(stored):
        then = dict.fromkeys(now, "not recorded") | then
    notes = [
        f"{name} was {was}, and is {now.get(name, 'absent')}."
        for name, was in then.items()
        if was != now.get(name)
    ]
    for worker in listed(stored, "worker_machines"):
        others = [f"{name} {was}" for name, was in worker["package_versions"].items() if was != now.get(name)]
        notes.append(f"A worker was {', '.join([worker['description'], *others])}.")
    return notes


def causes(stored: xr.Dataset, differing: Collection[str] | None) -> list[str]:
    """Why an honest file may fail here, and how to find out. `differing` is None after a refusal."""
    if differing is not None and not differing:
        return []
    now = this_machine().package_versions
    then = dict(listed(stored, "package_versions"))
    found = []
    if (version := version_of(stored)) != __version__ and not is_of_a_past_release(stored):
        found.append(f"A likely cause: this release does not know release {version}. Verify with that one.")
    zones = _zones(stored)
    was = then.get(_ZONE_RULES)
    clock_differs = differing is None or any(name in _CLOCKED for name in differing)
    if zones and was != now[_ZONE_RULES] and (was or clock_differs):
        edition = f"were those of tzdata {was}" if was else "were not recorded"
        found.append(
            f"A likely cause: the time-zone rules {edition}, and are now those of tzdata {now[_ZONE_RULES]}. "
            f"They may differ for {', '.join(zones)}. To verify with the earlier rules, install that edition "
            "of the package tzdata, and set the environment variable PYTHONTZPATH to an empty folder."
        )
    found += [
        f"A possible cause: {name}, which {job}. To verify with the same, pip install {name}=={then[name]}"
        for name, job in _DECISIVE.items()
        if then.get(name, "absent") not in ("absent", now[name])
    ]
    return found


def _zones(stored: xr.Dataset) -> list[str]:
    texts = [stored.attrs["scenario"], stored.attrs["overrides"]]
    texts += [
        *dict(listed(stored, "named_scenarios")).values(),
        *dict(listed(stored, "embedded_files")).values(),
    ]
    named = re.findall(r"""(?:timezone|stamped_in)["']?\s*[=:]\s*["']([^"'\n]+)""", "\n".join(texts))
    return sorted(set(named) - {"UTC"})
