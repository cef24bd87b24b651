"""A sweep's dataset, which can be larger than memory. It never changes, and holds no file open."""

import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from emm.errors import EmmError
from emm.results.storage import open_netcdf, refusing_damage

MOST_BYTES_READ_AT_ONCE = 50_000_000


def open_sweep(path: Path) -> xr.Dataset:
    """A small sweep is read now, and a large one's values when they are used."""
    with refusing_damage(path):
        as_opened = path.stat()
    with open_netcdf(path) as results:
        if as_opened.st_size > MOST_BYTES_READ_AT_ONCE:
            for name in results.data_vars:
                variable = results.variables[name]
                values = _StoredValues(path.resolve(), as_opened, str(name), variable)
                lazy: Any = indexing.LazilyIndexedArray(values)
                cached = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))
                results[name] = xr.Variable(variable.dims, cached, variable.attrs)
            return results.assign_coords(results.coords.to_dataset().load().coords)
        return results.load()


class _StoredValues(BackendArray):
    """xarray alone would keep the file open, which locks it on Windows, or read whatever has its name now."""

    def __init__(self, path: Path, as_opened: os.stat_result, name: str, like: xr.Variable) -> None:
        self.path, self.stamp, self.name = path, _stamp(as_opened), name
        self.shape, self.dtype = like.shape, like.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        with refusing_damage(self.path), self.path.open("rb") as file:
            if _stamp(os.fstat(file.fileno())) != self.stamp:
                raise EmmError(
                    f"{self.path.parent} was written again after these results were opened; "
                    "open it again with emm.open_run"
                )
            with h5py.File(file) as stored:
                return np.asarray(stored[self.name][key], self.dtype)


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns
