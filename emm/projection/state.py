"""The labelled state of a projection. It is the result, and all that one year hands to the next."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from emm.projection.given.records import Given
from emm.projection.given.years import Year
from emm.scenario.tables import ALL_SECTORS, NATION, SECTORS, STAGES

YearValues = Mapping[str, np.ndarray]

OWNERS = ("private", "public")
COMPONENTS = (
    "regulated_running_cost",
    "regulated_net_purchases",
    "regulated_capital",
    "competitive_energy",
    "competitive_reliability",
    "fixed_om_and_overheads",
    "generation_taxes",
    "renewable_credits",
    "dsm",
    "stranded_cost_recovery",
    "transmission",
    "distribution",
    "regulated_residual",
    "competitive_residual",
    "rate_freeze",
    "deferred_fuel",
)


class Variable(NamedTuple):
    dims: str
    unit: str
    meaning: str
    dtype: type = float

    @property
    def attrs(self) -> dict[str, str]:
        return {"units": self.unit, "long_name": self.meaning}


_SECTOR, _SERVICE = "year region sector", "year region service"
_PLANT, _REGION, _SLICE = "year region technology", "year region", "year region slice"

VARIABLES = {
    "division_price": Variable("year division sector", "$/MWh", "Retail price"),
    "division_sales": Variable("year division sector", "TWh", "Retail sales"),
    "division_service_price": Variable("year division service", "$/MWh", "Retail price"),
    "division_service_sales": Variable("year division service", "TWh", "Retail sales"),
    "state_price": Variable("year state sector", "$/MWh", "Retail price"),
    "state_sales": Variable("year state sector", "TWh", "Retail sales"),
    "households": Variable("year state", "", "Residential customers; 0 where they are not known"),
    "price": Variable(_SECTOR, "$/MWh", "Retail price"),
    "sales": Variable(_SECTOR, "TWh", "Retail sales"),
    "regulated_price": Variable(_SECTOR, "$/MWh", "Cost of service, or the frozen price"),
    "competitive_price": Variable(_SECTOR, "$/MWh", "Delivered competitive price, with any sector subsidy"),
    "applied_frmarg": Variable(_SECTOR, "share", "Competitive share; 0 while a freeze sets the final price"),
    "service_price": Variable(_SERVICE, "$/MWh", "Retail price"),
    "service_sales": Variable(_SERVICE, "TWh", "Retail sales"),
    "price_response": Variable(_SERVICE, "", "Logarithm of sales over the outlook"),
    "price_component": Variable("year region component", "$/MWh", "Part of the all-sector price"),
    "regulated_component": Variable("year region component", "$/MWh", "The same if FRMARG were 0"),
    "competitive_component": Variable("year region component", "$/MWh", "The same if FRMARG were 1"),
    "regulated_carbon_cost": Variable(_REGION, "$/MWh", "Carbon within running costs and purchases"),
    "competitive_carbon_cost": Variable(_REGION, "$/MWh", "Carbon within the energy price; an estimate"),
    "part_sales": Variable("year division region", "TWh", "Sales of a region's part in a division"),
    "part_price": Variable("year division region", "$/MWh", "The all-sector price of that part"),
    "deflator": Variable("year", "", "Nominal dollars per base-year dollar"),
    "history": Variable("year", "", "Whether prices are calibrated to the actual ones", bool),
    "slice_hours": Variable("year slice", "h", "Hours in the slice"),
    "slice_load": Variable(_SLICE, "GW", "Mean load at the plants"),
    "energy_price": Variable(_SLICE, "$/MWh", "Marginal offer, after trade"),
    "reliability_price": Variable(_SLICE, "$/MWh", "VOLL × marginal unserved energy"),
    "capacity_price": Variable(
        _REGION, "$/kW-year", "The cleared auction, or else the reserve row's left side"
    ),
    "generation": Variable(_PLANT, "TWh", "Output; storage is net of charging"),
    "co2": Variable(_PLANT, "Mt", "CO2 emitted"),
    "fuel_burnt": Variable(_PLANT, "10¹² Btu", "Fuel used"),
    "fuel_price": Variable(_PLANT, "$/MMBtu", "Mean over the year, after its answer to use"),
    "fuel_price_response": Variable("year technology", "", "Price of its fuel over the outlook's"),
    "curtailment": Variable(_REGION, "TWh", "Must-take output that found no use"),
    "shed_load": Variable(_REGION, "TWh", "Load that dispatch could not serve, at mean availability"),
    "net_imports": Variable(_REGION, "TWh", "From other regions, after losses"),
    "flow": Variable("year tie", "TWh", "Energy sent"),
    "firm_trade": Variable("year tie season", "GW", "Firm capacity sold"),
    "tie_capacity": Variable("year tie season", "GW", "Transfer limit"),
    "capacity": Variable(_PLANT, "GW", "Capacity at the year's end"),
    "added": Variable(_PLANT, "GW", "Announced and planned additions"),
    "retired": Variable(_PLANT, "GW", "Announced, age and early retirements"),
    "repowered": Variable(_PLANT, "GW", "The additions that are on the sites of retired plant"),
    "old_capacity": Variable(_PLANT, "GW", "What is left of the base-year fleet"),
    "new_capacity_kept": Variable(
        _PLANT, "share", "Newer plant that this year's announcements leave running"
    ),
    "overnight_cost": Variable(_PLANT, "$/kW", "Cost of a new plant, after learning and with its site"),
    "new_plant_charge": Variable(_PLANT, "$/kW-year", "Annualised capital cost, after investment credit"),
    "capacity_credit": Variable(_PLANT, "share", "Worth of one more GW to reliability, over a perfect GW's"),
    "energy_revenue": Variable(_PLANT, "million $", "Output at the energy price"),
    "hourly_revenue": Variable(_PLANT, "million $", "What storage earns from spreads that slices miss"),
    "reliability_revenue": Variable(_PLANT, "million $", "Capacity credit at the capacity price"),
    "credit_revenue": Variable(_PLANT, "million $", "Renewable credits and production tax credits"),
    "running_cost": Variable(_PLANT, "million $", "Fuel, variable O&M and carbon"),
    "fixed_cost": Variable(_PLANT, "million $", "Fixed O&M and upkeep"),
    "capital_cost": Variable(_PLANT, "million $", "Annualised capital of plant added since the base year"),
    "retirement_saving": Variable(
        _PLANT, "$/kW-year", "What closing the least efficient old plant would save"
    ),
    "peak": Variable(_REGION, "GW", "Highest load of the 864 points"),
    "reserve_margin": Variable(_REGION, "share", "Spare capacity in the tightest season, over peak load"),
    "lole": Variable(_REGION, "h", "Expected hours of loss of load"),
    "eue": Variable(_REGION, "GWh", "Expected unserved energy"),
    "reliability_value": Variable(_REGION, "$/kW-year", "Left side of the reserve row, evaluated exactly"),
    "reliability_target": Variable(_REGION, "$/kW-year", "Right side of the reserve row"),
    "margin_skew": Variable(_REGION, "", "Skew g1 of the margin, weighted by risk; doubt the series past ±1"),
    "co2_price": Variable("year", "$/tonne", "The carbon price, or the cap's shadow price if that is higher"),
    "regional_co2_price": Variable(_REGION, "$/tonne", "The region's own carbon price, on top of that"),
    "credit_spot_price": Variable(_REGION, "$/MWh", "Shadow price of the renewable standard"),
    "credit_price": Variable(_REGION, "$/MWh", "Price of renewable credits in rates"),
    "credits_due": Variable(_REGION, "TWh", "Renewable credits that the standard requires"),
    "credit_shortfall": Variable(_REGION, "TWh", "The region's part of its market's missing credits"),
    "rate_base": Variable("year region owner stage", "million $", "Net plant"),
    "inherited_plant": Variable(_REGION, "million $", "What is left of the base-year generation rate base"),
    "stranded_cost": Variable(
        _REGION, "million $", "Charges on inherited plant that competition would not pay"
    ),
    "regulated_energy_cost": Variable(_REGION, "$/MWh", "Running costs and purchases, before the lag"),
    "competitive_energy_cost": Variable(_REGION, "$/MWh", "The energy price paid, before the lag"),
    "revenue_ratio": Variable(_REGION, "", "Competitive generation revenue over cash outlay"),
    "revenue_gap": Variable(_REGION, "", "That ratio, blended by FRMARG and averaged with last year's"),
    "regulated_residual": Variable("region", "$/MWh", "Calibration: actual less regulated price"),
    "competitive_residual": Variable("region service", "$/MWh", "Calibration: actual less competitive price"),
    "base_regulated_cost": Variable("region", "$/MWh", "Calibration: generation cost before the residual"),
    "base_competitive_cost": Variable("region service", "$/MWh", "The same under competition"),
    "tariff_factor": Variable("region service", "", "Calibration: actual tariff over allocated cost"),
    "iterations": Variable("year", "", "Passes of the fixed point", int),
    "max_relative_change": Variable("year", "share", "Largest change in the last pass, before damping"),
    "worst_region": Variable("year", "", "Position in `region` of the region with that change", int),
    "converged": Variable("year", "", "Whether that change is within the tolerance", bool),
}


class Past:
    """What the years before one year have left. Before the base year, every value is zero."""

    def __init__(self, arrays: Mapping[str, np.ndarray], year: Year) -> None:
        self._arrays, self._count = arrays, year.index

    def last(self, name: str) -> np.ndarray:
        return self._read(name)[max(self._count - 1, 0)]

    def base(self, name: str) -> np.ndarray:
        return self._read(name)[0]

    def every(self, name: str) -> np.ndarray:
        return self._read(name)[: self._count]

    def calibrated(self, name: str) -> np.ndarray:
        return self._read(name)

    def _read(self, name: str) -> np.ndarray:
        view = self._arrays[name].view()
        view.flags.writeable = False
        return view


class State:
    """The dataset, with quick access to its plain arrays. Only the driver writes."""

    def __init__(self, given: Given, slice_count: int) -> None:
        coords: dict[str, Any] = {
            "year": np.array([year.number for year in given.years]),
            "region": given.regions.names,
            "division": [*given.tables.labels["division"], NATION],
            "state": np.array(given.states.names, dtype=str),
            "sector": [*SECTORS, ALL_SECTORS],
            "service": given.services.names,
            "technology": given.technologies.names,
            "component": list(COMPONENTS),
            "owner": list(OWNERS),
            "stage": list(STAGES),
            "season": np.arange(1, len(given.calendar.season_hours) + 1),
            "slice": np.arange(1, slice_count + 1),
            "tie": np.array([" to ".join(ends) for ends in given.ties.ends], dtype=str),
        }
        self._arrays: dict[str, np.ndarray] = {
            name: np.zeros([len(coords[dim]) for dim in variable.dims.split()], variable.dtype)
            for name, variable in VARIABLES.items()
        }
        coords["region_name"] = ("region", given.regions.names_in_words)
        coords["fuel"] = ("technology", list(given.technologies.fuel))
        coords["service_sector"] = ("service", [SECTORS[at] for at in given.services.sector_of])
        self.dataset = xr.Dataset(
            {
                name: (variable.dims.split(), self._arrays[name], variable.attrs)
                for name, variable in VARIABLES.items()
            },
            coords,
        )

    def before(self, year: Year) -> Past:
        return Past(self._arrays, year)

    def write(self, year: Year, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self._arrays[name][year.index if _is_yearly(name) else ...] = value

    def values(self, year: Year) -> dict[str, np.ndarray]:
        """What `write` needs to restore a year."""
        return {
            name: array[year.index] if _is_yearly(name) else array for name, array in self._arrays.items()
        }

    def restore(self, results: xr.Dataset) -> None:
        """Take every value from a finished run of the same scenario."""
        results = results.reindex(component=list(COMPONENTS), fill_value=0)  # an earlier version had fewer
        for name in self._arrays.keys() & results.keys():
            self._arrays[name][...] = results[name].values


def _is_yearly(name: str) -> bool:
    return VARIABLES[name].dims.startswith("year")
