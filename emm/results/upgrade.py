"""Give results that an earlier version stored the variables that have been added since."""

import xarray as xr


def upgraded(results: xr.Dataset) -> xr.Dataset:
    """Format 1 had no history, auctions, regional carbon prices or answer of fuel prices, so these are exact.

    It did not store what plants burnt or paid for fuel, and those variables stay absent.
    """
    if "history" in results:
        return results
    solved = results.deflator.notnull()  # in a sweep, it also has the dimensions of the varied keys
    none = xr.zeros_like(results.capacity)
    added = {
        "history": solved & (results.year == results.year[0]),
        "capacity_price": results.reliability_value,
        "regional_co2_price": xr.zeros_like(results.peak),
        "fuel_price_response": none.isel(region=0, drop=True) + 1,
        "repowered": none,
        "hourly_revenue": none,
    }
    return results.assign(added)
