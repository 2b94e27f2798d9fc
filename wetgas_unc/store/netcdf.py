"""Result files."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4BackendEntrypoint

from wetgas_unc.errors import InputError
from wetgas_unc.store.files import whole_or_absent
from wetgas_unc.store.provenance import FORMAT_VERSION, SCENARIO_FOLDER


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Ctrl-C inside xarray's writer can leave its lock held, and the clean-up then hangs."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    received = []
    signal.signal(signal.SIGINT, lambda *_: received.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if received:
        raise KeyboardInterrupt


def save(result: xr.Dataset, path: Path) -> None:
    if folder := result.encoding.get(SCENARIO_FOLDER):
        with suppress(ValueError):  # Windows has no relative path to another drive
            result = result.assign_attrs(
                {SCENARIO_FOLDER: Path(os.path.relpath(folder, path.parent)).as_posix()}
            )
    with whole_or_absent(path) as partial, _interrupt_deferred():
        result.to_netcdf(partial, engine="netcdf4", format="NETCDF4")


def open_result(path: Path) -> xr.Dataset:
    """Loaded whole, so that the file is closed."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        result = xr.load_dataset(path, engine=NetCDF4BackendEntrypoint, decode_timedelta=False)
    except Exception as error:  # a damaged file can fail anywhere in three libraries
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise InputError(
            f"{path}: this is not a netCDF file, or it is truncated or damaged ({cause}). Copy it again, or "
            "run its scenario."
        ) from None
    result.attrs = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in result.attrs.items()
    }
    version = result.attrs.get("format_version")
    if not isinstance(version, int) or version < 1 or not {"study", "scenario"} <= result.attrs.keys():
        raise InputError(f"{path}: this netCDF file is not a result of wetgas-unc.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version}, and this release reads up to {FORMAT_VERSION}. "
            "Install a later wetgas-unc."
        )
    if SCENARIO_FOLDER in result.attrs:
        result.encoding[SCENARIO_FOLDER] = Path(
            os.path.abspath(path.parent / str(result.attrs.pop(SCENARIO_FOLDER)))
        )
    return result
