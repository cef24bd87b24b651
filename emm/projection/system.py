"""A scenario's tables as arrays. A year is given by its index `y`: 0 is the base year."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR, members, ratio
from emm.projection import series
from emm.projection.points import MONTH, POINTS, on_one_clock
from emm.reading.reader import fold
from emm.scenario.scenario import Scenario, tables_of
from emm.scenario.tables import DAY_TYPES, EVERY_REGION, SECTORS

_SUMMER_MONTHS = (5, 6, 7, 8, 9)
_UNBUILDABLE_LIFE_YEARS = 1000  # an announced plant that is not in `new_plants` does not retire by age


class System:
    """All that is given. Axes are in the order year, region, technology or service, point or season."""

    def __init__(self, scenario: Scenario) -> None:
        self.settings = settings = scenario.settings
        self.tables = _chosen_regions(tables_of(scenario), settings.regions)
        self.years = np.array(scenario.years)
        # Planning looks past the last year, so that the last year chosen cannot change the others.
        self.horizon = np.arange(self.years[0], self.years[-1] + settings.planning.foresight_years)
        self.regions = list(self.tables["regions"].region)
        self.technologies = list(self.tables["technologies"].technology)
        self.services = list(self.tables["services"].service)
        self.divisions = sorted(set(self.tables["sales"].division))
        self.labels: dict[str, Sequence[Any]] = {
            "region": self.regions,
            "technology": self.technologies,
            "service": self.services,
            "division": self.divisions,
            "sector": SECTORS,
            "month": range(1, 13),
            "day_type": DAY_TYPES,
            "hour": range(1, 25),
            "year": self.horizon.tolist(),
            "shape": sorted(set(self.tables["service_shapes"]["shape"])),
        }
        self.region = _columns(self.tables["regions"])
        self.technology = _columns(self.tables["technologies"])
        self._read_sales()
        self._read_calendar()
        self._read_fleet()
        self._read_new_plants()
        self._read_ties()
        self._read_prices_and_policy(scenario._data_set.voll)

    def array(self, table: str, column: str, *keys: str, fill: float = 0.0) -> np.ndarray:
        """A column with an axis for each key. `fill` stands where there is no row, or a blank."""
        frame = self.tables[table]
        at = np.array([pd.Index(self.labels[key]).get_indexer(frame[key]) for key in keys])
        values = frame[column].to_numpy(float)
        known = (at >= 0).all(axis=0) & ~np.isnan(values)
        result = np.full([len(self.labels[key]) for key in keys], fill, dtype=float)
        result[tuple(at[:, known])] = values[known]
        return result

    def by_year(self, table: str, column: str, *keys: str) -> dict[Any, dict[int, float]]:
        """The known years of each series in a table, by the labels of its keys."""
        frame = self.tables[table]
        found: dict[Any, dict[int, float]] = {}
        for *key, year, value in zip(
            *(frame[name].tolist() for name in (*keys, "year", column)), strict=True
        ):
            found.setdefault(tuple(key), {})[year] = value
        return found

    def yearly(
        self, table: str, column: str, *keys: str, extend: Callable[[Any, dict[int, float]], np.ndarray]
    ) -> np.ndarray:
        """(year, *keys), with each series filled by `extend(position, known years)` and zero elsewhere."""
        result = np.zeros([len(self.horizon), *(len(self.labels[key]) for key in keys)])
        for labels, known in self.by_year(table, column, *keys).items():
            at = tuple(self.labels[key].index(label) for key, label in zip(keys, labels, strict=True))
            np.moveaxis(result, 0, -1)[at] = extend(at, known)
        return result

    def is_kind(self, *kinds: str) -> np.ndarray:
        return np.array([kind in kinds for kind in self.technology["kind"].tolist()])

    def _read_sales(self) -> None:
        self.part_sales_twh = self.array("sales", "sales_twh", "region", "division", "sector")
        self.part_price = self.array("sales", "price_usd_per_mwh", "region", "division", "sector")
        self.base_sales_twh = self.part_sales_twh.sum(axis=1)
        revenue = (self.part_sales_twh * self.part_price).sum(axis=1)
        self.base_price = ratio(revenue, self.base_sales_twh)
        self.service = _columns(self.tables["services"])
        sector, billed_as = self.service["sector"], self.service["billed_as"]
        self.sector_of = np.array([SECTORS.index(name) for name in sector])
        # A service's tariff is that of the sector that it is billed as.
        self.tariff_of = np.array([SECTORS.index(b or s) for b, s in zip(billed_as, sector, strict=True)])
        self.in_sector = members(self.sector_of, len(SECTORS))
        self.in_tariff = members(self.tariff_of, len(SECTORS))

    def _read_calendar(self) -> None:
        days = self.array("calendar", "days", "month", "day_type").ravel()
        self.hours = np.repeat(days, 24) * HOURS_PER_YEAR / (24 * days.sum())
        seasons = self.settings.slices.seasons
        season_of = {month: index for index, season in enumerate(seasons) for month in season.months}
        self.season_of = np.array([season_of[month] for month in MONTH.tolist()])
        self.in_season = members(self.season_of, len(seasons))
        self.season_hours = self.hours @ self.in_season
        offsets = self.region["utc_offset_hours"]
        self.clock_utc_offset = round(np.average(offsets, weights=self.base_sales_twh.sum(axis=1)))
        self.hours_behind = self.clock_utc_offset - offsets
        self.foreign_gw = self.region["net_foreign_imports_twh"] * 1000 / HOURS_PER_YEAR

    def season_peak(self, by_point: np.ndarray) -> np.ndarray:
        return np.stack([by_point[..., inside > 0].max(axis=-1) for inside in self.in_season.T], axis=-1)

    def _read_fleet(self) -> None:
        keys = ("region", "technology")
        self.base_gw = self.array("fleet", "capacity_gw", *keys)
        self.announced_gw = self.array("announced_changes", "change_gw", "year", *keys)
        own = self.array("fleet", "heat_rate_btu_per_kwh", *keys, fill=np.nan)
        typical = np.nan_to_num(self.technology["heat_rate_btu_per_kwh"])
        self.old_heat_rate = np.where(np.isnan(own), typical, own) * self.is_kind("thermal")
        self.relative_sd = self.array("sites", "relative_sd", *keys)

        shape = self.array("renewable_shapes", "factor", *keys, "month", "hour", fill=1)
        shape = on_one_clock(
            np.repeat(shape, 3, axis=2).reshape(*self.base_gw.shape, POINTS), self.hours_behind
        )
        shape[:, ~self.is_kind("variable")] = 1
        monthly = self.array("hydro_shapes", "factor", "region", "month", fill=1)
        shape[:, self.is_kind("hydro")] = monthly[:, None, MONTH - 1]
        shape *= (self.is_kind("variable", "steady", "hydro") / (shape @ self.hours))[
            ..., None
        ] * HOURS_PER_YEAR
        old = self.array("fleet", "capacity_factor", *keys, fill=np.nan)
        new = self.array("sites", "new_capacity_factor", *keys, fill=np.nan)
        # Mean output per GW at each point; zero for plants that run on demand.
        self.old_profile = np.minimum(shape * np.nan_to_num(np.where(np.isnan(old), new, old))[..., None], 1)
        self.new_profile = np.minimum(shape * np.nan_to_num(np.where(np.isnan(new), old, new))[..., None], 1)
        self.has_site = ~np.isnan(new)

    def _read_new_plants(self) -> None:
        fills = {"lead_years": np.inf, "life_years": _UNBUILDABLE_LIFE_YEARS}
        names = ("lead_years", "life_years", "build_limit_share", "learning_rate", "site_cost_rise")
        self.new_plant = {n: self.array("new_plants", n, "technology", fill=fills.get(n, 0)) for n in names}
        listed = np.isfinite(self.new_plant["lead_years"])
        self.new_cost = {}  # by the year in which a plant comes on line
        for name in ("overnight_usd_per_kw", "fixed_om_usd_per_kw_year", "variable_om_usd_per_mwh"):
            self.new_cost[name] = self._new_cost(name, listed)
        self.new_heat_rate = self._new_cost("heat_rate_btu_per_kwh", listed) * self.is_kind("thermal")
        self.potential_gw = self.array("sites", "potential_gw", "region", "technology", fill=np.inf)
        self.buildable = (
            listed & (self.is_kind("thermal", "storage") | self.has_site) & (self.potential_gw > 0)
        )
        self.may_be_new = self.buildable | (self.announced_gw > 0).any(axis=0)
        self.may_exist = self.may_be_new | (self.base_gw > 0)

    def _new_cost(self, name: str, listed: np.ndarray) -> np.ndarray:
        given = self.yearly(
            "new_plant_costs", name, "technology", extend=lambda _, k: series.held(k, self.horizon)
        )
        return np.nan_to_num(np.where(listed, given, self.technology.get(name, 0.0)))

    def _read_ties(self) -> None:
        ties = self.tables["ties"]
        ends = [pd.Index(self.regions).get_indexer(ties[end]) for end in ("from_region", "to_region")]
        self.tie_from, self.tie_to = ends
        self.leaves, self.enters = (members(end, len(self.regions)) for end in ends)
        summer = (self.hours * np.isin(MONTH, _SUMMER_MONTHS)) @ self.in_season / self.season_hours
        self.base_tie_gw = np.outer(ties.summer_gw, summer) + np.outer(ties.winter_gw, 1 - summer)
        # The two directions between a pair of regions are one corridor, and grow together.
        pairs = np.minimum(*ends) * len(self.regions) + np.maximum(*ends)
        corridors, self.corridor_of = np.unique(pairs, return_inverse=True)
        self.corridor_gw = np.zeros(len(corridors))
        np.maximum.at(self.corridor_gw, self.corridor_of, self.base_tie_gw.max(axis=1))

    def _read_prices_and_policy(self, base_voll: float) -> None:
        settings, years = self.settings, self.horizon
        self.voll = series.scheduled(settings.voll, years, base_voll)
        self.carbon_price = series.scheduled(settings.carbon_price, years, 0)
        self.carbon_cap_mt = series.scheduled(settings.policy.carbon_cap_mt, years, np.inf)
        index = series.grown(self.by_year("deflator", "index")[()], years)
        self.deflator = index / index[0]
        self.frmarg = self._frmarg()
        self.fuel_price = self._fuel_prices()
        co2 = self.tables["fuels"].set_index("fuel").co2_tonnes_per_mmbtu
        self.co2_tonnes_per_mmbtu = co2[self.technology["fuel"]].to_numpy()

        standard = self.yearly(
            "renewable_standards",
            "share_of_sales",
            "region",
            extend=lambda _, k: series.held(k, years, before=0),
        )
        self.renewable_standard = standard * settings.policy.renewable_standards
        names = [
            market or f"{region} "
            for market, region in zip(self.region["credit_market"], self.regions, strict=True)
        ]
        self.market_of = np.unique(names, return_inverse=True)[1]
        self.in_market = members(self.market_of, self.market_of.max() + 1)
        hydro = np.outer(self.region["hydro_credit_share"], self.is_kind("hydro"))
        self.credits_per_mwh = np.where(self.technology["renewable"], 1.0, hydro)

        self.investment_credit = np.zeros((len(years), len(self.technologies)))
        self.production_credit = np.zeros_like(self.investment_credit)
        for row in self.tables["tax_credits"].itertuples() if settings.policy.tax_credits else ():
            at = (years >= row.first_year) & (years <= row.last_year), self.technologies.index(row.technology)
            self.investment_credit[at] = row.investment_share
            self.production_credit[at] = row.production_usd_per_mwh

    def _frmarg(self) -> np.ndarray:
        given: Any = self.settings.frmarg
        by_region = isinstance(given, dict) and all(isinstance(key, str) for key in given)
        schedules = {fold(key): value for key, value in given.items()} if by_region else {EVERY_REGION: given}
        columns = [
            series.scheduled(schedules.get(fold(name), schedules.get(EVERY_REGION)), self.horizon, own)
            for name, own in zip(self.regions, self.region["frmarg"], strict=True)
        ]
        return np.column_stack(columns)

    def _fuel_prices(self) -> np.ndarray:
        """$/MMBtu by year, region and technology."""
        base = self.tables["base_fuel_prices"].set_index(["region", "fuel"]).usd_per_mmbtu.to_dict()
        outlook = self.by_year("fuel_prices", "usd_per_mmbtu", "region", "fuel")
        factors = {fold(fuel): factor for fuel, factor in self.settings.fuel_price_factor.items()}
        prices = np.zeros((len(self.horizon), *self.base_gw.shape))
        for t in np.flatnonzero(self.is_kind("thermal")):
            fuel = self.technology["fuel"][t]
            for r, region in enumerate(self.regions):
                prices[:, r, t] = series.held(
                    {self.years[0]: base[region, fuel], **outlook[region, fuel]}, self.horizon
                )
            prices[1:, :, t] *= factors.get(fold(fuel), 1)
        return prices


def _columns(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    return {name: frame[name].to_numpy() for name in frame}


def _chosen_regions(tables: dict[str, pd.DataFrame], chosen: Sequence[str] | None) -> dict[str, pd.DataFrame]:
    if chosen is None:
        return tables
    wanted = set(map(fold, chosen))
    kept = [EVERY_REGION, *(name for name in tables["regions"].region if fold(name) in wanted)]
    return {
        name: frame[frame.filter(items=["region", "from_region", "to_region"]).isin(kept).all(axis=1)]
        for name, frame in tables.items()
    }
