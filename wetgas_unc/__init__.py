"""Uncertainty of wet-gas flow measurement, by GUM and Monte Carlo.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.2"
__all__ = [
    "InputError",
    "ResultWarning",
    "Scenario",
    "load",
    "open_result",
    "plot",
    "propagate",
    "run",
    "save",
    "summary",
    "table",
    "ufloats",
]

if TYPE_CHECKING:
    from wetgas_unc.api import (
        InputError,
        ResultWarning,
        Scenario,
        load,
        open_result,
        plot,
        propagate,
        run,
        save,
        summary,
        table,
        ufloats,
    )


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `wetgas-unc --help` loads no numerical library.
    if name in __all__:
        return getattr(import_module("wetgas_unc.api"), name)
    raise AttributeError(f"module 'wetgas_unc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
