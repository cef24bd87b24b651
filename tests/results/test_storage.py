"""Our own writer and reader of NetCDF agree with xarray's."""

from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pytest
import xarray as xr

import emm
from emm.results.storage import netcdf_bytes, open_netcdf, read_case
from tests.cases import solve, write_case


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """It has no tie, and so an empty dimension."""
    return solve(write_case(tmp_path_factory.mktemp("case"), ("Île", "a/b")))


def layout(path):
    # Before 1.9, h5netcdf put NetCDF's two optional hints on other variables than it does now.
    is_old = tuple(map(int, h5netcdf.__version__.split(".")[:2])) < (1, 9)
    hints = ("_Netcdf4Dimid", "_Netcdf4Coordinates") if is_old else ()
    with h5py.File(path) as file:
        return {
            name: (
                (stored.dtype, stored.shape, stored.maxshape, repr(stored.fillvalue)),
                [[scale.name for scale in axis.values()] for axis in stored.dims],
                {key: np.ravel(stored.attrs[key]).dtype for key in stored.attrs if key not in hints},
            )
            for name, stored in file.items()
        }


def test_the_file_is_the_one_that_xarray_would_write(results):
    ours, theirs = Path("ours.nc"), Path("theirs.nc")
    ours.write_bytes(netcdf_bytes(results))
    results.to_netcdf(theirs, engine="h5netcdf")
    assert layout(ours) == layout(theirs)
    with open_netcdf(ours) as opened:
        xr.testing.assert_identical(opened, results)
    xr.testing.assert_identical(read_case(ours), results)


def test_nothing_of_one_file_is_left_in_the_next(results):
    netcdf_bytes(results.assign_attrs(note="first"))
    for other in (
        results.assign(price=results.price.copy(data=results.price.values + 1)),
        results.assign_coords(region=["x", "y"]),
    ):
        Path("next.nc").write_bytes(netcdf_bytes(other))
        xr.testing.assert_identical(read_case(Path("next.nc")), other)


def test_a_case_that_is_cut_short_is_refused(results):
    Path("case.nc").write_bytes(netcdf_bytes(results)[:-100])
    with pytest.raises(emm.InputError, match=r"case\.nc: is missing or damaged"):
        read_case(Path("case.nc"))
