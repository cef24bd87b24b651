"""The net cost of new entry, and the price of capacity."""

import os
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from emm.companions.scarcity import capacity_curve
from emm.companions.scarcity.netcone_page import netcone_page
from emm.companions.scarcity.options import read_options
from emm.companions.scarcity.run_offsets import run_markets
from emm.reading.declaration import SHARE, Column
from emm.results.finished_run import FinishedRun, read_run
from emm.results.run import Run
from emm.writing.study import Destination, Study

_YEARLY = "$/kW-year"
_OPTIONS = (
    Column("region", "Region of the run", "name"),
    Column("year", "Year of the run", "integer"),
    Column("carrying_charge", "Capital charge and fixed O&M", unit=_YEARLY, low=1, high=5000),
    Column("energy_offset", "Net energy revenue", unit=_YEARLY, low=0, high=5000),
    Column("ancillary_offset", "Net ancillary revenue", unit=_YEARLY, low=0, high=5000),
    Column("peak_mw", "Peak load", unit="MW", low=1, high=1e7),
    Column("reserve_margin", "Actual reserve margin", unit=SHARE, low=-0.5, high=1),
    Column("target_margin", "Target reserve margin", unit=SHARE, low=-0.5, high=1),
    Column("spike_hours", "Added by 100 MW less reserve", unit="h", low=0, high=8760),
    Column("spike_price", "Mean price in a spike", unit="$/MWh", low=0, high=1e6),
    Column("running_cost", "The turbine's running cost", unit="$/MWh", low=0, high=1e4),
    Column("round_to", "Rounding of the added spike revenue", unit=_YEARLY, low=0, high=100),
    Column("adder_share", "Share of that revenue counted", unit=SHARE, low=0, high=1),
    Column("offset_share", "Share of the offset counted", unit=SHARE, low=0, high=1),
    Column("zero_crossing", "Surplus at which the price is zero", unit=SHARE, low=0.001, high=1),
    Column("price_cap", "Highest price over the carrying charge", low=1, high=100),
)
# All are the memo's, but for the curve's zero crossing and cap, which are assumptions.
_ALWAYS = {"spike_price": 750.0, "offset_share": 0.5, "zero_crossing": 0.12, "price_cap": 1.5}
_SPIKES = {
    "peak_mw": 30_000.0,
    "reserve_margin": 0.23,
    "target_margin": 0.18,
    "spike_hours": 2.0,
    "running_cost": 100.0,
}
_PARAMETERS = {"carrying_charge": 85.0, "energy_offset": 20.5, "ancillary_offset": 12.0, "adder_share": 0.5}
_RUN = {"region": None, "year": None, "target_margin": None, "ancillary_offset": 0.0}


def netcone(
    *,
    run: str | os.PathLike[str] | Run | None = None,
    region: str | None = None,
    year: int | None = None,
    carrying_charge: float | None = None,
    energy_offset: float | None = None,
    ancillary_offset: float | None = None,
    peak_mw: float | None = None,
    reserve_margin: float | None = None,
    target_margin: float | None = None,
    spike_hours: float | None = None,
    spike_price: float | None = None,
    running_cost: float | None = None,
    round_to: float | None = None,
    adder_share: float | None = None,
    offset_share: float | None = None,
    zero_crossing: float | None = None,
    price_cap: float | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
) -> Study:
    """A turbine's net cost and the capacity demand curve. With no arguments, it is Reeder's (2002) example.

    Charges and offsets are in $/kW-year, and `spike_hours` is per 100 MW. With a finished `run`, costs and
    revenues are those of each region and year, or of one `region` or `year`. An option that does not apply
    is refused.
    """
    given = dict(locals())
    destination = Destination("netcone", out, force, save)
    if run is None:
        # The memo rounds its own spike revenue to the dollar. Nobody else's is rounded unasked.
        rounding = {"round_to": float(all(given[name] is None for name in (*_SPIKES, "spike_price")))}
        options = read_options(given, _OPTIONS, _PARAMETERS | _SPIKES | rounding | _ALWAYS, "without --run")
        source, markets, warnings = "parameters", _from_parameters(options), list[str]()
    else:
        options, finished = read_options(given, _OPTIONS, _RUN | _ALWAYS, "with --run"), read_run(run)
        source, (markets, warnings) = finished.name, _from_run(finished, options)
    shape = options["zero_crossing"], options["price_cap"]
    markets["ancillary_usd_per_kw_year"] = options["ancillary_offset"]
    markets = capacity_curve.cleared(capacity_curve.net_costs(markets, options["offset_share"]), *shape)
    if paid_off := int((markets.net_cone_usd_per_kw_year <= 0).sum()):
        where = f" in {paid_off} of {len(markets)} rows" if len(markets) > 1 else ""
        warnings.append(f"The offset covers the whole carrying charge{where}, so capacity's price is zero")
    summary = {"source": source, **_figures(markets), "options": options}
    study = Study(summary, {"net_cone": markets, "curve": capacity_curve.corners(markets, *shape)}, warnings)
    return destination.keep(study, lambda: netcone_page(study), {})


def _from_parameters(options: dict[str, Any]) -> pd.DataFrame:
    surplus_mw = (options["reserve_margin"] - options["target_margin"]) * options["peak_mw"]
    hours = options["spike_hours"] * surplus_mw / 100
    revenue = capacity_curve.spike_revenue(hours, options["spike_price"], options["running_cost"])
    adder = options["adder_share"] * capacity_curve.rounded(revenue, options["round_to"])
    market = {
        **{name: options[name] for name in ("peak_mw", "reserve_margin", "target_margin")},
        "running_usd_per_mwh": options["running_cost"],
        "added_spike_hours": hours,
        "carrying_charge_usd_per_kw_year": options["carrying_charge"],
        "energy_usd_per_kw_year": options["energy_offset"],
        "margin_adder_usd_per_kw_year": adder,
    }
    return pd.DataFrame([market])


def _from_run(run: FinishedRun, options: dict[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    region, year = options["region"], options["year"]
    rs = list(range(len(run.given.regions.names))) if region is None else [run.region_at(region)]
    ys = list(range(len(run.given.years))) if year is None else [run.year_at(year)]
    with threadpool_limits(1):
        years = [run_markets(run, y, rs, options["target_margin"], options["spike_price"]) for y in ys]
    return pd.concat(years, ignore_index=True), run.warnings(ys)


def _figures(markets: pd.DataFrame) -> dict[str, Any]:
    """Of a run, those of the last year, with regions weighted by peak load."""
    labels = {}
    if "year" in markets:
        markets = markets[markets.year == markets.year.max()]
        region = markets.region.iloc[0] if len(markets) == 1 else f"mean of {len(markets)} regions"
        labels = {"year": int(markets.year.iloc[0]), "region": region}
    weights = markets.peak_mw / markets.peak_mw.sum()
    money = markets.filter(like="usd_per_kw_year")
    return labels | {name: float(np.dot(money[name], weights)) for name in money}
