"""The tables of an hourly study, with the projection's own figures beside them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.companions.hourly.dispatch import Schedule, group_output_gw, start_and_stop_cost
from emm.companions.hourly.fleet import FOREIGN, Owners
from emm.companions.hourly.system import HourlySystem
from emm.companions.hourly.year import ProjectedYear
from emm.reliability.sequential import Samples
from emm.results.tables import mean_energy_price

_SPREAD_HOURS = 4


@dataclass(frozen=True, eq=False)
class Outputs:
    year: ProjectedYear
    system: HourlySystem
    owners: Owners
    schedule: Schedule

    @cached_property
    def projected(self) -> xr.Dataset:
        return self.year.run.dataset.isel(year=self.year.index)

    @cached_property
    def output_gw(self) -> np.ndarray:
        """(region, technology, hour). Storage is net of charging."""
        system, owners, levels = self.system, self.owners, self.schedule.levels
        gw = np.zeros((*self.projected.capacity.shape, HOURS_PER_YEAR))
        own = owners.offer != FOREIGN
        np.add.at(gw, (system.groups.region, owners.group), group_output_gw(system, self.schedule))
        np.add.at(gw, (system.offers.region[own], owners.offer[own]), levels["offer"][own])
        gw[system.reservoirs.region, owners.reservoir] += levels["hydro"]
        gw[system.stores.region, owners.store] += levels["discharge"] - levels["charge"]
        return gw

    def prices(self) -> pd.DataFrame:
        regions, schedule = self.projected.region.values, self.schedule
        return pd.DataFrame(
            {
                "hour": np.repeat(np.arange(1, HOURS_PER_YEAR + 1), len(regions)),
                "region": np.tile(regions, HOURS_PER_YEAR),
                "price_usd_per_mwh": schedule.energy_price.T.ravel(),
                "reserve_usd_per_mwh": schedule.reserve_price.T.ravel(),
                "load_gw": self.system.load_gw.T.ravel(),
            }
        )

    def generation(self) -> pd.DataFrame:
        return self._by_plant(
            generation_twh=self.output_gw.sum(axis=2) / 1000, projected_twh=self.projected.generation.values
        )

    def earnings(self) -> pd.DataFrame:
        """Sales of energy less running and start costs, and what stores earn from reserve. No credits."""
        system, owners, schedule, projected = self.system, self.owners, self.schedule, self.projected
        levels, supply, stores = schedule.levels, self.year.risk.supply, (system.stores.region, owners.store)
        gross_gwh = self.output_gw.sum(axis=2)
        gross_gwh[stores] = levels["discharge"].sum(axis=1)
        fuel_price = supply.steady_heat_rate * projected.fuel_price.values if "fuel_price" in projected else 0
        cost = gross_gwh * (supply.variable_om + fuel_price) * ~supply.technologies.is_kind("thermal")
        hourly_cost = (
            owners.group_cost * group_output_gw(system, schedule)
            + owners.group_no_load_cost * levels["committed"]
        )
        np.add.at(
            cost,
            (system.groups.region, owners.group),
            hourly_cost.sum(axis=1) + start_and_stop_cost(system, schedule),
        )
        margin = np.einsum("rth,rh->rt", self.output_gw, schedule.energy_price) - cost
        reserve = np.zeros_like(margin)
        reserve[stores] = (levels["store_reserve"] * schedule.reserve_price[system.stores.region]).sum(axis=1)
        gw = supply.fleet.gw
        return self._by_plant(
            capacity_gw=gw,
            energy_usd_per_kw_year=ratio(margin / 1000, gw),
            reserve_usd_per_kw_year=ratio(reserve / 1000, gw),
            projected_usd_per_kw_year=ratio(
                (projected.energy_revenue + projected.hourly_revenue - projected.running_cost).values, gw
            ),
        )

    def regions(self) -> pd.DataFrame:
        system, levels, price, projected = (
            self.system,
            self.schedule.levels,
            self.schedule.energy_price,
            self.projected,
        )
        by_rank = np.sort(price.reshape(len(price), -1, 24), axis=2)
        spread = by_rank[..., -_SPREAD_HOURS:].mean(axis=2) - by_rank[..., :_SPREAD_HOURS].mean(axis=2)
        unused_gwh = np.bincount(
            system.offers.region, (system.offers.available_gw - levels["offer"]).sum(axis=1), len(price)
        )
        return pd.DataFrame(
            {
                "region": projected.region.values,
                "mean_usd_per_mwh": price.mean(axis=1),
                "projected_usd_per_mwh": mean_energy_price(projected).values,
                "median_daily_spread_usd_per_mwh": np.median(spread, axis=1),
                "curtailed_twh": (unused_gwh + levels["spill"].sum(axis=1)) / 1000,
                "projected_curtailed_twh": projected.curtailment.values,
                "shed_gwh": levels["shed"].sum(axis=1),
            }
        )

    def adequacy(self, samples: Samples, unhelped: Samples) -> pd.DataFrame:
        indices = samples.indices().iloc[:-1]
        indices = indices.join(
            (indices.filter(like="eue_mwh") / 1000).rename(columns=lambda name: name.replace("mwh", "gwh"))
        )
        columns = ["lole_hours", "eue_gwh", "lole_days"]
        table = indices[[*columns, *(f"{name}_standard_error" for name in columns)]]
        table.insert(0, "region", self.projected.region.values)
        return table.assign(
            unhelped_lole_hours=unhelped.indices().lole_hours,
            projected_lole_hours=self.projected.lole.values,
            projected_eue_gwh=self.projected.eue.values,
        )

    def events(self, samples: Samples) -> pd.DataFrame:
        events, years = (
            samples.worst_events.rename(columns={"area": "region"}),
            np.array(list(self.year.weather.load)),
        )
        events.insert(1, "weather_year", years[(events["sample"] - 1) % len(years)])
        return events.assign(region=self.projected.region.values[events.region])

    def _by_plant(self, **columns: np.ndarray) -> pd.DataFrame:
        at, projected = self.year.positions(*set(self.year.run.given.technologies.kind)), self.projected
        labels = {
            "region": projected.region.values[at.region],
            "technology": projected.technology.values[at.technology],
            "fuel": projected.fuel.values[at.technology],
        }
        return pd.DataFrame(labels | {name: values[at] for name, values in columns.items()})
