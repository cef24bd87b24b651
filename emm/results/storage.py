"""The stored forms of a projection: `results.nc`, and one file a year while it is unfinished."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from emm.errors import Fault, InputError
from emm.formats import check_format_version

RESULTS = "results.nc"


def netcdf_bytes(results: xr.Dataset) -> bytes:
    """Made in memory, because HDF5 does not survive a full disk."""
    content = io.BytesIO()
    # On a Dask worker, `to_netcdf` would ask the scheduler for a lock on this buffer, and fail.
    with xr.backends.H5NetCDFStore.open(content, mode="w", lock=False) as store:
        results.dump_to_store(store)
    return content.getvalue()


def open_netcdf(path: Path) -> xr.Dataset:
    """Values are read when they are used."""
    try:
        results = xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(Fault(str(path), f"is missing or damaged ({error})")) from None
    try:
        check_format_version(results.attrs.get("format_version", "none"), str(path))
    except InputError:
        results.close()
        raise
    return results


def year_file(year: int) -> str:
    return f"years/{year}.npz"


def year_bytes(values: Mapping[str, np.ndarray]) -> bytes:
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **values)
    return content.getvalue()


def read_years(folder: Path, years: Iterable[int], names: Iterable[str]) -> list[dict[str, np.ndarray]]:
    """The saved years up to the first that is missing or damaged, which is then solved again."""
    done = []
    for year in years:
        try:
            with (folder / year_file(year)).open("rb") as file:
                values = dict(np.load(file, allow_pickle=False))
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            break
        if values.keys() != set(names):
            break
        done.append(values)
    return done
