"""The stored forms of a projection: `results.nc`, and one file a year while it is unfinished."""

import contextlib
import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
import xarray as xr

from emm.errors import Fault, InputError
from emm.formats import check_format_version

RESULTS = "results.nc"


def netcdf_bytes(results: xr.Dataset) -> bytes:
    """Made in memory, because HDF5 does not survive a full disk."""
    content = io.BytesIO()
    NetCDFWriter(content, results).close()
    return content.getvalue()


class NetCDFWriter:
    """NetCDF-4 as xarray lays it out. Through h5netcdf, each of our many small variables takes far longer."""

    def __init__(self, file: IO[bytes], results: xr.Dataset) -> None:
        """Write all of `results`, which must have labels for every dimension."""
        self._file = h5py.File(file, "w", track_order=True)
        self._sizes = {str(dim): size for dim, size in results.sizes.items()}
        self._traits = {str(n): set(c.dims) for n, c in results.coords.items() if n not in results.dims}
        self._stored: dict[str, h5py.Dataset] = {}
        self._set(self._file, results.attrs | {"coordinates": " ".join(self._traits)})
        for name in dict.fromkeys([*self._sizes, *map(str, results.variables)]):
            self.write(name, results.variables[name])

    def write(self, name: str, variable: xr.Variable, at: Mapping[str, int] | None = None) -> None:
        """`at` is its position along further, leading dimensions. Floats that are not written are NaN."""
        at, values = at or {}, variable.values
        if name not in self._stored:
            self._stored[name] = self._create(name, [*at, *map(str, variable.dims)], variable)
        if values.size:
            self._stored[name][tuple(at.values())] = values.astype(self._stored[name].dtype, copy=False)

    def close(self) -> None:
        self._file.close()

    def _create(self, name: str, dims: list[str], variable: xr.Variable) -> h5py.Dataset:
        kind, shape = variable.dtype.kind, [self._sizes[dim] for dim in dims]
        stored = self._file.create_dataset(
            name,
            shape,
            {"b": np.int8, "U": h5py.string_dtype(), "O": h5py.string_dtype()}.get(kind, variable.dtype),
            fillvalue=np.nan if kind == "f" else None,
            # NetCDF has no empty dimension but an unlimited one.
            maxshape=None if all(shape) else [size or None for size in shape],
            track_order=True,
        )
        ids = np.array([list(self._sizes).index(dim) for dim in dims], np.int32)
        attrs = {**variable.attrs, "_Netcdf4Coordinates": ids}
        if kind == "f":
            attrs["_FillValue"] = stored.fillvalue
        if kind == "b":
            attrs["dtype"] = "bool"
        if name in self._sizes:
            stored.make_scale(name)
            stored.attrs["_Netcdf4Dimid"] = ids[0]
        else:
            for axis, dim in zip(stored.dims, dims, strict=True):
                axis.attach_scale(self._stored[dim])
            if name not in self._traits:
                attrs["coordinates"] = " ".join(n for n, own in self._traits.items() if own <= set(dims))
        self._set(stored, attrs)
        return stored

    @staticmethod
    def _set(target: h5py.HLObject, attrs: Mapping[str, Any]) -> None:
        for name, value in attrs.items():
            if name != "coordinates" or value:
                target.attrs[name] = value if isinstance(value, str) else np.atleast_1d(value)


def read_case(path: Path, with_values: bool = True) -> xr.Dataset:
    """A sweep's case, or only its labels and attributes. It is several times faster than `open_netcdf`."""
    with refusing_damage(path), h5py.File(path) as file:
        attrs = {name: np.ravel(value)[0].item() for name, value in file.attrs.items()}
        check_format_version(attrs.get("format_version", "none"), str(path))
        stored = dict(file)
        dims = {int(one.attrs["_Netcdf4Dimid"]): name for name, one in stored.items() if one.is_scale}
        coords = {*dims.values(), *attrs.pop("coordinates", "").split()}
        variables = {}
        for name, one in stored.items():
            if with_values or name in coords:
                values = one.asstr()[()].astype(str) if one.dtype == object else one[()]
                variables[name] = xr.Variable(
                    [dims[at] for at in one.attrs["_Netcdf4Coordinates"]],
                    values.astype(bool) if "dtype" in one.attrs else values,
                    {key: one.attrs[key] for key in ("units", "long_name") if key in one.attrs},
                )
    return xr.Dataset(variables, attrs=attrs).set_coords(coords)


@contextlib.contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError) as error:
        raise InputError(Fault(str(path), f"is missing or damaged ({error})")) from None


def open_netcdf(path: Path) -> xr.Dataset:
    """Values are read when they are used."""
    with refusing_damage(path):
        results = xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False)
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
