"""Figures in the wrong unit. Each is judged against the same data set, so a small system passes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR
from emm.doubts import doubt, odd_sizes
from emm.reading.table_set import Frames
from emm.scenario.tables import TABLES

_MOST_PEAKS = (  # times the region's peak load, with what it can export
    ("fleet", "capacity_gw", 3),
    ("announced_changes", "change_gw", 1),
    ("announced_changes", "unapproved_gw", 1),
    ("history_changes", "change_gw", 1),
    ("sites", "potential_gw", 100),
)
_MOST_SALES = (  # times the region's base-year sales
    ("regions", "net_foreign_imports_twh", 1),
    ("added_load", "sales_twh", 1),  # in its first year; `_LATER_FACTOR` times that afterwards
    ("flat_services", "sales_twh", 2),
    ("history_sales", "sales_twh", 3),
    ("sales_outlook", "sales_twh", 5),
)
_SERIES_BY_YEAR = (
    ("sales_outlook", "sales_twh"),
    ("flat_services", "sales_twh"),
    ("added_load", "sales_twh"),
    ("fuel_use", "quads"),
    ("new_plant_costs", "overnight_usd_per_kw"),
    ("new_plant_costs", "fixed_om_usd_per_kw_year"),
    ("new_plant_costs", "variable_om_usd_per_mwh"),
    ("renewable_standards", "share_of_sales"),
    ("regional_carbon_prices", "usd_per_tonne"),
    ("capacity_prices", "usd_per_kw_year"),
    ("wires_spending", "investment_million_usd"),
    ("wires_spending", "om_million_usd"),
)
_SPIKE_FACTOR, _STEP_FACTOR = 8, 80  # from both neighbouring years, and from one
_FUEL_PRICE_FACTOR, _RETAIL_PRICE_FACTOR, _PLANT_COST_FACTOR = 6, 4, 15  # from the median
_MOST_TIE_FACTOR, _LATER_FACTOR = 2, 4
_LEAST_SUPPLY_SHARE = 0.2  # of peak load
_NOTABLE_SALES_SHARE = 0.01  # of a region's; figures of smaller parts are erratic
_LEAST_CAPACITY_FACTOR = 0.01


def peak_load_gw(frames: Frames) -> pd.Series:
    """By region, in the base year. It is rough, as every point of the shape counts alike."""
    shape = frames["load_shapes"].groupby("region").factor
    load_twh = _sales_twh(frames) * frames["regions"].set_index("region").load_to_sales_ratio
    return 1000 * load_twh / HOURS_PER_YEAR * shape.max() / shape.mean()


def size_doubts(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    for check in (_capacities, _ties, _energies, _sector_steps, _jumps, _prices, _plant_figures, _wires):
        yield from check(frames, files)


def _sales_twh(frames: Frames) -> pd.Series:
    return frames["sales"].groupby("region").sales_twh.sum()


def _by_region(frames: Frames, table: str, key: str, column: str) -> pd.Series:
    return frames[table].groupby(key)[column].sum().reindex(frames["regions"].region, fill_value=0)


def _header(table: str, column: str) -> str:
    return "{year}" if TABLES[table].across else column


def _unit(table: str, column: str) -> str:
    declared = TABLES[table]
    columns = (declared.across.value,) if declared.across else declared.values
    return next(each.unit for each in columns if each.name == column)


def _capacities(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    peak_gw = peak_load_gw(frames)
    # A region that mostly exports has plant for its ties.
    market_gw = np.maximum(peak_gw, _by_region(frames, "ties", "from_region", "summer_gw"))
    for table, column, most in _MOST_PEAKS:
        rows = frames[table].assign(
            found=frames[table][column], peak=_looked_up(frames[table].region, peak_gw)
        )
        cause = (
            "{found:,.6g} GW of {technology} is out of scale with {region}, whose load peaks near "
            "{peak:,.3g} GW; check that this is in GW, not MW, and that sales are in TWh"
        )
        yield from doubt(
            files[table], rows[rows.found.abs() > most * _looked_up(rows.region, market_gw)], column, cause
        )
    regions = frames["regions"].set_index("region", drop=False)
    supply_gw = _by_region(frames, "fleet", "region", "capacity_gw")
    supply_gw += _by_region(frames, "ties", "to_region", "summer_gw")
    supply_gw += 1000 * regions.net_foreign_imports_twh.clip(lower=0) / HOURS_PER_YEAR
    sales = frames["sales"].sort_values("sales_twh").drop_duplicates("region", keep="last")
    sales = sales.assign(peak=_looked_up(sales.region, peak_gw), supply=_looked_up(sales.region, supply_gw))
    cause = (
        "the sales of {region} imply a peak near {peak:,.3g} GW, but its fleet and ties have "
        "{supply:,.3g} GW; check that sales are in TWh, not GWh, and capacity in GW"
    )
    yield from doubt(
        files["sales"], sales[sales.supply < _LEAST_SUPPLY_SHARE * sales.peak], "sales_twh", cause
    )


def _looked_up(names: pd.Series, numbers: pd.Series) -> pd.Series:
    """With pyarrow installed, `map` leaves an empty column as text, which cannot be compared with numbers."""
    return names.map(numbers).astype(float)


def _ties(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    size_gw = np.maximum(peak_load_gw(frames), _by_region(frames, "fleet", "region", "capacity_gw"))
    ties = frames["ties"]
    end_gw = np.minimum(_looked_up(ties.from_region, size_gw), _looked_up(ties.to_region, size_gw))
    for column in ("summer_gw", "winter_gw"):
        rows = ties.assign(found=ties[column], end=end_gw)
        cause = (
            "{found:,.6g} GW from {from_region} to {to_region} is more than twice the {end:,.3g} GW that "
            "the smaller region can make or use; check that this is in GW, not MW"
        )
        yield from doubt(files["ties"], rows[rows.found > _MOST_TIE_FACTOR * end_gw], column, cause)


def _energies(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    sales_twh = _sales_twh(frames)
    for table, column, most in _MOST_SALES:
        rows = frames[table].assign(
            found=frames[table][column], sold=_looked_up(frames[table].region, sales_twh)
        )
        if table == "added_load":
            rows = rows[rows.found > 0]
            rows = rows[~rows.duplicated("row") | (rows.found > _LATER_FACTOR * rows.sold)]
        cause = (
            "{found:,.6g} TWh is out of scale with {region}, which sells {sold:,.4g} TWh in the base year; "
            "check that this is in TWh, not GWh or MWh"
        )
        yield from doubt(
            files[table], rows[rows.found.abs() > most * rows.sold], _header(table, column), cause
        )


def _sector_steps(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    """A whole row in another unit is smooth in itself, but steps away from the base year."""
    keys = ["region", "sector"]
    base_twh = frames["sales"].groupby(keys).sales_twh.sum().rename("base")
    for table in ("history_sales", "sales_outlook"):
        rows = frames[table].groupby([*keys, "year"], as_index=False).agg({"sales_twh": "sum", "row": "min"})
        rows = rows if table == "history_sales" else rows.drop_duplicates(keys)
        rows = rows.join(base_twh, on=keys).assign(base_file=files["sales"])
        is_notable = rows.base > _NOTABLE_SALES_SHARE * _looked_up(rows.region, _sales_twh(frames))
        is_notable |= (rows.base > 0) & (rows.sector != "transportation")  # which may grow from a trace
        cause = (
            "{region} sells {sales_twh:,.4g} TWh to the {sector} sector in {year}, but {base:,.4g} in "
            "{base_file}; check that both are in TWh"
        )
        is_odd = is_notable & (rows.sales_twh > 0) & _is_far(rows.sales_twh / rows.base, _STEP_FACTOR)
        yield from doubt(files[table], rows[is_odd], _header(table, "sales_twh"), cause)


def _is_far(ratio: pd.Series, factor: float) -> pd.Series:
    return (ratio >= factor) | (ratio <= 1 / factor)


def _jumps(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    for table, column in _SERIES_BY_YEAR:
        rows = frames[table]
        if rows.empty:
            continue
        value = rows[column]
        series = value.where(value > 0).groupby(
            [rows[k.name] for k in TABLES[table].keys if k.name != "year"]
        )
        before, after = series.shift(1), series.shift(-1)
        neighbour = before.fillna(after)
        is_spike = value >= _SPIKE_FACTOR * np.maximum(before, after)
        is_spike |= value <= np.minimum(before, after) / _SPIKE_FACTOR
        is_odd = is_spike if is_spike.any() else (value > 0) & _is_far(value / before, _STEP_FACTOR)
        cause = (
            "found {found:,.6g} for {year}, next to a year with {neighbour:,.6g}; "
            f"check the figures and their unit ({_unit(table, column)})"
        )
        rows = rows.assign(found=value, neighbour=neighbour)
        yield from doubt(files[table], rows[is_odd], _header(table, column), cause)


def _far_from(
    file: str, table: str, rows: pd.DataFrame, column: str, median: pd.Series | float, factor: float, of: str
) -> Iterator[str]:
    rows = rows.assign(found=rows[column], median=median)
    cause = (
        f"found {{found:,.6g}}, far from the median of {{median:,.4g}} for {of}; "
        f"check the figure and its unit ({_unit(table, column)})"
    )
    return doubt(file, rows[_is_far(rows.found / median, factor)], _header(table, column), cause)


def _prices(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    tables, column = ("base_fuel_prices", "history_fuel_prices", "fuel_prices"), "usd_per_mmbtu"
    # Each table has one vote, so that a long outlook in the wrong unit cannot outvote the base year.
    medians = pd.concat(frames[t][frames[t][column] > 0].groupby("fuel")[column].median() for t in tables)
    usual = np.exp(np.log(medians.astype(float)).groupby(level=0).median())
    for table in tables:
        rows = frames[table]
        median = _looked_up(rows.fuel, usual)
        yield from _far_from(files[table], table, rows, column, median, _FUEL_PRICE_FACTOR, "{fuel}")
    column = "price_usd_per_mwh"
    usual = frames["sales"].groupby("sector")[column].median()
    for table in ("sales", "history_sales"):
        rows = frames[table]
        rows = rows[rows.sales_twh > _NOTABLE_SALES_SHARE * _looked_up(rows.region, _sales_twh(frames))]
        median = _looked_up(rows.sector, usual)
        yield from _far_from(
            files[table], table, rows, column, median, _RETAIL_PRICE_FACTOR, "{sector} sales"
        )
    for table, column in (
        ("capacity_prices", "usd_per_kw_year"),
        ("regional_carbon_prices", "usd_per_tonne"),
    ):
        rows = frames[table].sort_values(column).drop_duplicates("region", keep="last")
        yield from odd_sizes(files[table], rows, column, _unit(table, column))


def _plant_figures(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    table, column = "new_plant_costs", "overnight_usd_per_kw"
    costs, technologies = frames[table], frames["technologies"]
    median = costs.groupby("technology")[column].median().median()
    yield from _far_from(files[table], table, costs, column, median, _PLANT_COST_FACTOR, "new plants")
    for table in ("technologies", "new_plant_costs"):
        for column in ("fixed_om_usd_per_kw_year", "variable_om_usd_per_mwh"):
            yield from odd_sizes(files[table], frames[table], column, _unit(table, column))
    thermal = technologies[technologies.kind == "thermal"]
    yield from odd_sizes(files["technologies"], thermal, "unit_size_mw", "MW")
    for table, column in (("fleet", "capacity_factor"), ("sites", "new_capacity_factor")):
        rows = frames[table].assign(found=frames[table][column])
        cause = "{technology} in {region} would run {found:.2%} of the time; a share of 0.25 is 25%"
        yield from doubt(
            files[table], rows[rows.found.between(0, _LEAST_CAPACITY_FACTOR, "neither")], column, cause
        )


def _wires(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    sales, wires = frames["sales"], frames["wires_spending"]
    revenue = _looked_up(
        wires.region, (sales.sales_twh * sales.price_usd_per_mwh).groupby(sales.region).sum()
    )
    for column in ("investment_million_usd", "om_million_usd"):
        rows = wires.assign(found=wires[column], revenue=revenue)
        cause = (
            "{found:,.6g} is out of scale with {region}, whose bills are {revenue:,.0f} million $ a year; "
            "check that this is in millions"
        )
        is_odd = (rows.found > 2 * revenue) | ((rows.found > 0) & (rows.found < revenue / 2000))
        yield from doubt(files["wires_spending"], rows[is_odd], column, cause)
