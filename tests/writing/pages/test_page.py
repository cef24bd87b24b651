import numpy as np
import xarray as xr

from emm.writing.pages import charts
from emm.writing.pages.page import number_text


def test_unknown_names_get_tiles_of_their_own():
    values = xr.DataArray([1.0, 2, 3, 4], {"area": ["a", "known", "b", "c"]})
    grid = charts.tile_map("", values, "area", "", {"known": (1, 0)}).traces[0]["z"].values
    np.testing.assert_array_equal(grid, [[np.nan, 2], [1, 3], [4, np.nan]])


def test_numbers_in_tables():
    assert [number_text(x, "+,.1f") for x in (-0.01, -1234.5, 2, np.nan)] == ["0.0", "−1,234.5", "+2.0", "–"]
