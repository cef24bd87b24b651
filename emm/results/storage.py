"""The stored forms of a projection: `results.nc`, and one file a year while it is unfinished."""

import contextlib
import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache, partial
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
    content = io.BytesIO(_blank_file(_Layout(results)))
    with contextlib.closing(NetCDFWriter(content)) as writer:
        writer.write(results)
        writer.describe(results.attrs)
    return content.getvalue()


class _Layout:
    """Datasets with the same labels and variables count as equal, whatever their values."""

    def __init__(self, results: xr.Dataset) -> None:
        self.results = results
        variables = [(name, v.dims, v.dtype.kind, v.attrs) for name, v in results.variables.items()]
        self._text = repr([variables, labels_of(results)])

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Layout) and self._text == other._text


@lru_cache(maxsize=1)  # declaring variables takes far longer than filling them, and cases are mostly alike
def _blank_file(layout: _Layout) -> bytes:
    content = io.BytesIO()
    declare_netcdf(content, layout.results)
    return content.getvalue()


def labels_of(results: xr.Dataset) -> dict[str, list[Any]]:
    return {str(name): results.variables[name].values.tolist() for name in results.coords}


def declare_netcdf(file: IO[bytes], results: xr.Dataset) -> None:
    """Write the labels, and leave room for the values: NetCDF-4 as xarray lays it out.

    Through h5netcdf, each of our many small variables takes far longer. Floats start as NaN.
    """
    sizes = {str(dim): size for dim, size in results.sizes.items()}
    traits = {str(name): set(each.dims) for name, each in results.coords.items() if name not in sizes}
    with h5py.File(file, "w", track_order=True) as stored:
        _set_attrs(stored, {"coordinates": " ".join(traits)})
        for name in dict.fromkeys([*sizes, *map(str, results.variables)]):
            variable = results.variables[name]
            one, attrs = _declared(stored, name, variable, list(sizes)), dict(variable.attrs)
            if name not in results.coords:
                attrs["coordinates"] = " ".join(n for n, own in traits.items() if own <= set(variable.dims))
            elif variable.size:
                one[()] = variable.values.astype(one.dtype)
            _set_attrs(one, attrs)


def _declared(stored: h5py.File, name: str, variable: xr.Variable, all_dims: list[str]) -> h5py.Dataset:
    kind, shape = variable.dtype.kind, variable.shape
    one = stored.create_dataset(
        name,
        shape,
        {"b": np.int8, "U": h5py.string_dtype(), "O": h5py.string_dtype()}.get(kind, variable.dtype),
        fillvalue=np.nan if kind == "f" else None,
        # NetCDF has no empty dimension but an unlimited one.
        maxshape=None if all(shape) else [size or None for size in shape],
        track_order=True,
    )
    ids = np.array([all_dims.index(str(dim)) for dim in variable.dims], np.int32)
    one.attrs["_Netcdf4Coordinates"] = ids
    _set_attrs(one, {"f": {"_FillValue": one.fillvalue}, "b": {"dtype": "bool"}}.get(kind, {}))
    if name in all_dims:
        one.make_scale(name)
        one.attrs["_Netcdf4Dimid"] = ids[0]
    else:
        for axis, dim in zip(one.dims, variable.dims, strict=True):
            axis.attach_scale(stored[dim])
    return one


def _set_attrs(target: h5py.HLObject, attrs: Mapping[str, Any]) -> None:
    for name, value in attrs.items():
        if name != "coordinates" or value:
            target.attrs[name] = value if isinstance(value, str) else np.atleast_1d(value)


class NetCDFWriter:
    """Fills a file from `declare_netcdf`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = h5py.File(file, "r+")
        self._variable = cache(partial(h5py.h5d.open, self._file.id))

    def write(self, results: xr.Dataset, at: tuple[int, ...] = ()) -> None:
        """`at` is their position along the file's further, leading dimensions.

        With many small variables, h5py's usual indexing would take longer than the writing.
        """
        for name in results.data_vars:
            values = np.ascontiguousarray(results.variables[name].values)
            if values.size:
                stored = self._variable(str(name).encode())
                place = stored.get_space()
                place.select_hyperslab(at + (0,) * values.ndim, (1,) * len(at) + values.shape)
                plain = values.view(np.int8) if values.dtype == bool else values
                stored.write(h5py.h5s.create_simple(values.shape), place, plain)

    def describe(self, attrs: Mapping[str, Any]) -> None:
        _set_attrs(self._file, attrs)

    def close(self) -> None:
        self._file.close()


def read_case(path: Path) -> xr.Dataset:
    """A sweep's case. It is several times faster than `open_netcdf`."""
    with refusing_damage(path), h5py.File(path) as file:
        attrs = {name: np.ravel(value)[0].item() for name, value in file.attrs.items()}
        check_format_version(attrs.get("format_version", "none"), str(path))
        stored = dict(file)
        dims = {int(one.attrs["_Netcdf4Dimid"]): name for name, one in stored.items() if one.is_scale}
        coords = {*dims.values(), *attrs.pop("coordinates", "").split()}
        variables = {}
        for name, one in stored.items():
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
