"""Give results that an earlier version stored the variables that have been added since."""

import numpy as np
import xarray as xr

from emm.projection.state import VARIABLES

_CONSTANT_IN_FORMAT_1 = {
    "regional_co2_price": 0,
    "fuel_price_response": 1,
    "repowered": 0,
    "hourly_revenue": 0,
}


def upgraded(results: xr.Dataset) -> xr.Dataset:
    if "region_name" not in results.coords:
        results = results.assign_coords(region_name=("region", results.region.values))
    return _from_format_1(results if "state" in results.dims else _with_no_states(results))


def _with_no_states(results: xr.Dataset) -> xr.Dataset:
    """As a data set without states gives them today: along an axis of no length."""
    results = results.assign_coords(state=np.array([], dtype=str))
    for name, variable in VARIABLES.items():
        if "state" in variable.dims.split():
            dims = (*results.deflator.dims, *variable.dims.split()[1:])
            results[name] = xr.Variable(dims, np.zeros([results.sizes[dim] for dim in dims]), variable.attrs)
    return results


def _from_format_1(results: xr.Dataset) -> xr.Dataset:
    """Format 1 had no history, auctions, regional carbon prices or answer of fuel prices, so these are exact.

    It did not store fuel burnt, fuel prices or energy costs before the lag, and those variables stay absent.
    """
    if "history" in results:
        return results
    solved = results.deflator.notnull()  # in a sweep, it also has the dimensions of the varied keys
    added = {
        "history": (solved & (solved.cumsum("year") == 1)).variable,  # each case's own base year
        "capacity_price": results.reliability_value.variable.copy(deep=False),
    }
    for name, constant in _CONSTANT_IN_FORMAT_1.items():
        dims = VARIABLES[name].dims.split()[1:]
        by_year = np.where(solved, constant, np.nan).reshape(*solved.shape, *[1] * len(dims))
        # A view takes no memory, however large the sweep.
        values = np.broadcast_to(by_year, (*solved.shape, *(results.sizes[dim] for dim in dims)))
        added[name] = xr.Variable((*solved.dims, *dims), values if "solved" in results else values.copy())
    for name, variable in added.items():
        variable.attrs = VARIABLES[name].attrs
    return results.assign(added)
