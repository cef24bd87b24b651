"""The price and the carbon of what each plant burns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from emm.arrays import HOURS_PER_YEAR
from emm.projection.given import series
from emm.projection.given.calendar import Calendar
from emm.projection.given.tables import Tables
from emm.projection.given.technologies import Technologies
from emm.projection.points import MONTH
from emm.scenario.settings import Settings


@dataclass(frozen=True)
class HeatPrice:
    """$/MMBtu by region, technology and season."""

    fuel: np.ndarray
    carbon: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.fuel + self.carbon


@dataclass(frozen=True)
class Fuels:
    usd_per_mmbtu: np.ndarray  # (year, region, technology), before any answer to use
    earlier_usd_per_mmbtu: np.ndarray  # the same in the years before the base year, latest first
    season_factor: np.ndarray  # (region, technology, season)
    month_factor: np.ndarray  # (region, technology, month)
    co2_tonnes_per_mmbtu: np.ndarray  # (technology), after capture
    regional_co2_price: np.ndarray  # (year, region), $/tonne
    outlook_quads: np.ndarray  # (year, technology): all use of its fuel; zero where the price is fixed
    same_fuel: np.ndarray  # (technology, technology)

    def heat_price(self, year_index: int, co2_price: float, response: np.ndarray) -> HeatPrice:
        """`response` multiplies the price of each technology's fuel."""
        carbon = np.outer(co2_price + self.regional_co2_price[year_index], self.co2_tonnes_per_mmbtu)
        fuel = (self.usd_per_mmbtu[year_index] * response)[..., None] * self.season_factor
        return HeatPrice(fuel=fuel, carbon=np.broadcast_to(carbon[..., None], fuel.shape))

    def monthly_heat_price(self, year_index: int, co2_price: float, response: np.ndarray) -> HeatPrice:
        """The same with months in place of seasons."""
        return replace(self, season_factor=self.month_factor).heat_price(year_index, co2_price, response)


def read_fuels(
    tables: Tables,
    technologies: Technologies,
    calendar: Calendar,
    settings: Settings,
    drawn_factor: np.ndarray,
) -> Fuels:
    earlier_years = tables.horizon[0] - np.arange(1, len(settings.pricing.fuel_lag))
    years = np.concatenate([tables.horizon, earlier_years])
    prices, earlier = np.split(
        _prices(tables, technologies, years, settings.fuel_price_factor), [len(tables.horizon)]
    )
    burnt = [tables.labels["fuel"].index(fuel) for fuel in technologies.fuel]
    by_month = tables.array("fuel_months", "factor", "region", "fuel", "month", fill=1)[:, burnt]
    by_month /= (by_month[..., MONTH - 1] @ calendar.hours / HOURS_PER_YEAR)[..., None]
    quads = tables.yearly(
        "fuel_use", "quads", "fuel", extend=lambda known: series.grown(known, tables.horizon)
    )
    answers_use = (tables.horizon > tables.last_actual_year) & (not tables.is_subset)
    co2 = tables.column("fuels", "co2_tonnes_per_mmbtu")[burnt]
    return Fuels(
        usd_per_mmbtu=prices * drawn_factor,
        earlier_usd_per_mmbtu=earlier,
        season_factor=(by_month[..., MONTH - 1] * calendar.hours)
        @ calendar.in_season
        / calendar.season_hours,
        month_factor=by_month,
        co2_tonnes_per_mmbtu=co2 * (1 - technologies.capture_share),
        regional_co2_price=tables.from_first_year("regional_carbon_prices", "usd_per_tonne", "region"),
        outlook_quads=quads[:, burnt] * answers_use[:, None],
        same_fuel=np.equal.outer(burnt, burnt),
    )


def _prices(
    tables: Tables, technologies: Technologies, years: np.ndarray, factors: Mapping[str, float]
) -> np.ndarray:
    regions = tables.labels["region"]
    base = tables["base_fuel_prices"].set_index(["region", "fuel"]).usd_per_mmbtu.to_dict()
    actual = tables.by_year("history_fuel_prices", "usd_per_mmbtu", "region", "fuel")
    outlook = tables.outlook("fuel_prices", "usd_per_mmbtu", "region", "fuel")
    prices = np.zeros((len(years), len(regions), len(technologies.names)))
    for burner in np.flatnonzero(technologies.may_burn):
        fuel = technologies.fuel[burner]
        for at, region in enumerate(regions):
            if (region, fuel) not in base:  # only a steady plant may lack a price
                continue
            known = {tables.horizon[0]: base[region, fuel], **actual.get((region, fuel), {})}
            # Where history lacks a price, it must not take one from the scenario's future.
            known[tables.history_until] = series.held(known, np.array(tables.history_until))
            prices[:, at, burner] = series.held(known | outlook.get((region, fuel), {}), years)
        prices[years > tables.history_until, :, burner] *= factors.get(fuel, 1)
    return prices
