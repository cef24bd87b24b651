"""A projected year as joined areas, over all its weather years."""

from dataclasses import replace

import numpy as np

from emm.arrays import MW_PER_GW, ratio
from emm.companions.hourly.weather import points_of_hours
from emm.companions.hourly.year import ProjectedYear
from emm.reliability.sequential import REPAIR_HOURS, JoinedAreas, Outages
from emm.reliability.sharing import Storage


def joined_areas(year: ProjectedYear) -> JoinedAreas:
    """Each plant is equal units of about its technology's size. Ties never fail, and stores are derated."""
    given, risk = year.run.given, year.risk
    supply, technologies, ties = risk.supply, risk.technologies, given.ties
    plant, store = year.positions("thermal", "hydro", "steady"), year.positions("storage")
    plant_mw = MW_PER_GW * supply.fleet.gw[plant]
    counts = np.maximum(np.round(plant_mw / technologies.unit_size_mw[plant.technology]), 1).astype(int)
    unit_group = np.repeat(np.arange(len(counts)), counts)

    corridors, first_tie = np.unique(ties.corridor_of, return_index=True)
    is_forward = ties.from_region == ties.from_region[first_tie][ties.corridor_of]
    tie_mw = np.zeros((len(corridors), 2, len(given.calendar.season_hours)))
    tie_mw[ties.corridor_of, np.where(is_forward, 0, 1)] = MW_PER_GW * year.run["tie_capacity"][year.index]
    store_mw = MW_PER_GW * year.store_gw(store)
    store_mwh = store_mw * technologies.storage_hours[store.technology]
    return JoinedAreas(
        load_mw=MW_PER_GW
        * np.array([_net_load_gw(year, weather_year) for weather_year in year.weather.load]),
        period_of=year.season_of,
        unit_mw=(plant_mw / counts)[unit_group],
        unit_group=unit_group,
        unit_outages=_outages(technologies.forced_outage_rate[plant.technology][unit_group]),
        group_area=plant.region,
        group_share=risk.unit_share(supply.own_firm_share)[plant],
        tie_ends=np.column_stack([ties.from_region[first_tie], ties.to_region[first_tie]]),
        tie_mw=tie_mw,
        tie_outages=_outages(np.zeros(len(corridors))),
        storage=Storage(
            area=store.region,
            power_mw=store_mw,
            energy_mwh=store_mwh,
            efficiency=technologies.round_trip_efficiency[store.technology],
            initial_mwh=store_mwh,
        ),
        store_outages=_outages(np.zeros(len(store_mw))),
    )


def on_firm_trade(year: ProjectedYear, areas: JoinedAreas) -> JoinedAreas:
    """As the projection sees the regions: each has its firm purchases and sales, and no other help."""
    bought_gw = year.risk.ties.net_into(year.risk.firm_trade_gw)[:, year.season_of]
    return replace(areas, load_mw=areas.load_mw - MW_PER_GW * bought_gw, tie_mw=0 * areas.tie_mw)


def _net_load_gw(year: ProjectedYear, weather_year: int) -> np.ndarray:
    """Less interruptible load, foreign imports, wind and solar."""
    load, regions = year.risk.load, year.run.given.regions
    firm_share = 1 - ratio(load.interruptible_gw, load.gw)[:, points_of_hours(weather_year)]
    net_gw = year.load_gw(weather_year) * firm_share - regions.foreign_gw[:, None]
    for region, technology in year.plants("variable"):
        net_gw[region] -= sum(year.output_gw((region, technology), weather_year))
    return net_gw


def _outages(rate: np.ndarray) -> Outages:
    return Outages(rate=rate, repair_hours=np.full(len(rate), REPAIR_HOURS))
