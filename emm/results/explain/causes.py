"""Split a change in the all-sector price into causes that sum to it exactly.

A division's price is `Σ over its regions of weight × (FRMARG × competitive + (1 − FRMARG) × regulated)`.
The change in a product is each factor's change times the mean of the other, which leaves no remainder.
"""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from emm.results.run import Run
from emm.results.stored_scenario import scenario_of
from emm.scenario.scenario import tables_of
from emm.scenario.tables import ALL_SECTORS, NATION

FUEL, CARBON = "Fuel and purchased energy", "Carbon"
FRMARG, WHO_BUYS = "Change of the competitive share", "Shift in who buys"
COMPONENTS_OF = {
    FUEL: ("regulated_running_cost", "regulated_net_purchases", "competitive_energy", "deferred_fuel"),
    "Capacity and reliability": ("competitive_reliability",),
    "Generation capital and fixed cost": (
        "regulated_capital",
        "fixed_om_and_overheads",
        "stranded_cost_recovery",
    ),
    CARBON: (),
    "Clean-energy credits": ("renewable_credits",),
    "Transmission": ("transmission",),
    "Distribution": ("distribution",),
    "Taxes": ("generation_taxes",),
    "Programmes and rate freezes": ("dsm", "rate_freeze"),
    "Calibration": ("regulated_residual", "competitive_residual"),
}


def all_sector_price(year: xr.Dataset, by: str) -> pd.Series:
    return year["division_price" if by == "division" else "price"].sel(sector=ALL_SECTORS).to_series()


def year_of(run: Run, year: int) -> xr.Dataset:
    """One year, with stand-ins for what a run of format 1 did not store."""
    values = run.dataset.sel(year=year)
    if "regulated_component" in values:
        return values
    sales = (
        tables_of(scenario_of(run))["sales"]
        .groupby(["division", "region"])
        .sales_twh.sum()
        .unstack(fill_value=0)
    )
    share = sales / sales.sum()
    share.loc[NATION] = 1
    share = xr.DataArray(share).reindex_like(values)
    own = values.sel(sector=ALL_SECTORS, drop=True)
    return values.assign(
        regulated_component=values.price_component,
        competitive_component=values.price_component,
        regulated_carbon_cost=0 * own.price,
        competitive_carbon_cost=0 * own.price,
        part_sales=share * own.sales,
        part_price=xr.ones_like(share) * own.price,
    )


def missing_detail(run: Run) -> Iterator[str]:
    if "regulated_component" not in run.dataset:
        yield (
            f"{run.name} was made by emm {run.dataset.attrs['emm_version']}, which did not store the "
            "carbon in prices or the components of each form of price. Carbon is counted with fuel, and a "
            "change of FRMARG is spread over the other causes. Run it again for these lines"
        )


def by_component(before: xr.Dataset, after: xr.Dataset, by: str) -> pd.DataFrame:
    """$/MWh: a row for each division or region, and a column for each cause."""
    regulated, competitive = (
        [_causes(year, form) for year in (before, after)] for form in ("regulated", "competitive")
    )
    frmarg = [year.applied_frmarg.sel(sector=ALL_SECTORS).to_series() for year in (before, after)]
    causes = _change(competitive).mul(_mean(frmarg), axis=0) + _change(regulated).mul(
        1 - _mean(frmarg), axis=0
    )
    causes[FRMARG] = _change(frmarg) * (_mean(competitive) - _mean(regulated)).sum(axis=1)
    if by == "region":
        return causes
    causes = _mean([_weights(before), _weights(after)]) @ causes
    # All that is left comes from the weights' own change.
    causes[WHO_BUYS] = all_sector_price(after, by) - all_sector_price(before, by) - causes.sum(axis=1)
    return causes


def _causes(year: xr.Dataset, form: str) -> pd.DataFrame:
    """One form of price, by region and cause."""
    components = year[f"{form}_component"].to_pandas()
    causes = pd.DataFrame(
        {cause: components.filter(items=names).sum(axis=1) for cause, names in COMPONENTS_OF.items()}
    )
    causes[CARBON] = year[f"{form}_carbon_cost"].to_series()
    causes[FUEL] -= causes[CARBON]
    return causes


def _weights(year: xr.Dataset) -> pd.DataFrame:
    """(division, region): the region's share of the division's sales, times that part's relative price."""
    relative_price = year.part_price / year.price.sel(sector=ALL_SECTORS, drop=True)
    return (year.part_sales / year.part_sales.sum("region") * relative_price).to_pandas().fillna(0)


def _change(pair: list[pd.DataFrame]) -> pd.DataFrame:
    return pair[1] - pair[0]


def _mean(pair: list[pd.DataFrame]) -> pd.DataFrame:
    return (pair[0] + pair[1]) / 2
