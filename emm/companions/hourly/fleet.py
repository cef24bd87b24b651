"""A projected year's plants, ties and prices as an hourly system."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR, members, ratio
from emm.companions.hourly.system import Groups, HourlySystem, Links, Offers, ReserveSteps, Reservoirs, Stores
from emm.companions.hourly.weather import MONTH_OF_HOUR
from emm.companions.hourly.year import ProjectedYear
from emm.projection.given.plants import Positions
from emm.projection.points import tie_breakers
from emm.reliability.reserve_curve import SHOCK_OVER_LOAD, ReserveCurve

# A plant's steps are joined into groups of up to this share of its region's mean load, to keep the LP small.
_GROUP_SHARE = 0.4
_RESERVE_EDGES = np.array([0, 0.025, 0.04, 0.05, 0.06, 0.07])  # of load
FOREIGN = -1
_CYCLING_USD_PER_MWH = 0.01  # beyond what keeps a store from wasting power for a credit


@dataclass(frozen=True)
class Owners:
    """The technology behind each member of the system, with what its accounts need."""

    group: np.ndarray
    group_cost: np.ndarray  # (group, hour): $/MWh of output, at cost and not as offered
    group_no_load_cost: np.ndarray  # (group, hour): $/MW-hour committed
    offer: np.ndarray  # or `FOREIGN`, for imports
    reservoir: np.ndarray
    store: np.ndarray


def hourly_system(
    year: ProjectedYear, weather_year: int, traits: pd.DataFrame
) -> tuple[HourlySystem, Owners]:
    """`traits` has a row for each of the run's technologies, in order."""
    given, load_gw = year.run.given, year.load_gw(weather_year)
    groups, group_technology, cost, no_load_cost = _groups(year, traits, load_gw.mean(axis=1))
    offers, offer_technology = _offers(year, weather_year, traits)
    hydro, storage = year.positions("hydro"), year.positions("storage")
    voll, ties = given.years[year.index].voll, given.ties
    steps = ReserveCurve(SHOCK_OVER_LOAD, voll).steps(_RESERVE_EDGES)
    system = HourlySystem(
        load_gw=load_gw + given.regions.foreign_exports_gw[:, None],
        month_of=MONTH_OF_HOUR,
        voll=voll,
        groups=groups,
        offers=offers,
        reservoirs=_reservoirs(year, hydro, traits),
        stores=_stores(year, storage, traits, lowest_price=offers.price.min(initial=0)),
        links=Links(
            from_region=ties.from_region,
            to_region=ties.to_region,
            most_gw=year.run["tie_capacity"][year.index][:, year.season_of],
            loss=given.settings.dispatch.tie_loss,
            hurdle=given.settings.dispatch.hurdle_usd_per_mwh,
        ),
        reserve=ReserveSteps(share_of_load=np.diff(_RESERVE_EDGES), price=steps.usd_per_mwh.to_numpy()),
    )
    owners = Owners(
        group=group_technology,
        group_cost=cost,
        group_no_load_cost=no_load_cost,
        offer=offer_technology,
        reservoir=hydro.technology,
        store=storage.technology,
    )
    return system, owners


def _groups(
    year: ProjectedYear, traits: pd.DataFrame, mean_load_gw: np.ndarray
) -> tuple[Groups, np.ndarray, np.ndarray, np.ndarray]:
    """`marginal offer = the projection's offer − no-load fuel`. Committed capacity pays that fuel."""
    run, supply = year.run, year.risk.supply
    steps, fuels = supply.steps, run.given.fuels
    price = fuels.monthly_heat_price(
        year.index, run["co2_price"][year.index], run["fuel_price_response"][year.index]
    )
    offer = steps.offer(price)
    group_of = _joined_steps(steps.plant, steps.gw, offer.mean(axis=1), _GROUP_SHARE * mean_load_gw)
    count = group_of.max(initial=-1) + 1
    weights = (members(group_of, count) * steps.gw[:, None]).T
    gw, first_step = weights.sum(axis=1), weights.argmax(axis=1)
    plant = Positions(steps.plant.region[first_step], steps.plant.technology[first_step])
    own = traits.iloc[plant.technology]

    def by_hour(by_step_and_month: np.ndarray) -> np.ndarray:
        return (weights @ by_step_and_month / gw[:, None])[:, MONTH_OF_HOUR]

    offered = by_hour(offer)
    no_load = own.no_load_share.to_numpy()[:, None] * by_hour(
        steps.heat_rate[:, None] * price.total[steps.plant]
    )
    marginal = offered - np.minimum(no_load, offered)
    available_gw = gw[:, None] * supply.availability[plant][:, year.season_of]
    min_share, is_free = own.min_output_share.to_numpy(), ~own.always_on.to_numpy(bool)
    groups = Groups(
        region=plant.region,
        available_gw=available_gw,
        least_committed_gw=available_gw * ~is_free[:, None],
        min_share=min_share,
        committed_cost=offered - marginal + min_share[:, None] * marginal,
        start_cost=own.start_usd_per_mw.to_numpy() * is_free,
        stop_cost=np.zeros(count),
        min_up_hours=own.min_up_hours.to_numpy(int) * is_free,
        min_down_hours=own.min_down_hours.to_numpy(int) * is_free,
        segment_group=np.arange(count),
        segment_share=1 - min_share,
        segment_offer=marginal,
    )
    return groups, plant.technology, by_hour(steps.cost(price)) - no_load, no_load


def _joined_steps(plant: Positions, gw: np.ndarray, offer: np.ndarray, most_gw: np.ndarray) -> np.ndarray:
    """Each step's group, or −1 if it is empty. A plant's steps are taken in order of offer."""
    steps = pd.DataFrame({"region": plant.region, "technology": plant.technology, "gw": gw, "offer": offer})
    steps = steps[steps.gw > 1e-6].sort_values(["region", "technology", "offer"])
    by_plant = steps.groupby(["region", "technology"]).gw
    total_gw = by_plant.transform("sum")
    parts = np.ceil(total_gw / most_gw[steps.region])
    steps["part"] = ((by_plant.cumsum() - steps.gw / 2) / total_gw * parts).astype(int)
    return (
        steps.groupby(["region", "technology", "part"])
        .ngroup()
        .reindex(range(len(gw)), fill_value=-1)
        .to_numpy()
    )


def _offers(year: ProjectedYear, weather_year: int, traits: pd.DataFrame) -> tuple[Offers, np.ndarray]:
    """Output that earns credits is offered below zero, since turning it down would lose them."""
    given, supply = year.run.given, year.risk.supply
    settings, fleet = given.settings.policy, supply.fleet
    renewable_credit = year.run["credit_price"][year.index][:, None] * given.standards.credits_per_mwh
    new_tax_credit = ratio(fleet.over_vintages(supply.production_credit), fleet.new_gw)
    # The base-year fleet came on line evenly, so its credits run out evenly.
    old_share = traits.credited_share.to_numpy() * max(1 - year.index / settings.production_credit_years, 0)
    old_tax_credit = given.tax_credits.production_usd_per_mwh.max(axis=0)
    rows = [
        (region, FOREIGN, np.full(HOURS_PER_YEAR, gw), 0.0)
        for region, gw in enumerate(given.regions.foreign_gw)
        if gw > 0
    ]
    for plant in year.plants("variable", "steady", "hydro"):
        region, technology = plant
        old_gw, new_gw = (
            gw * supply.must_take_share[technology] for gw in year.output_gw(plant, weather_year)
        )
        for gw, tax_credit in (
            (old_gw * (1 - old_share[technology]), 0),
            (old_gw * old_share[technology], old_tax_credit[technology]),
            (new_gw, new_tax_credit[plant]),
        ):
            if gw.any():
                rows.append((region, technology, gw, -tax_credit - renewable_credit[plant]))
    regions, technologies, available_gw, prices = zip(*rows, strict=True) if rows else ((), (), (), ())
    offers = Offers(
        region=np.array(regions, int),
        available_gw=np.reshape(available_gw, (-1, HOURS_PER_YEAR)),
        price=np.array(prices) + tie_breakers(len(rows)),
    )
    return offers, np.array(technologies, int)


def _reservoirs(year: ProjectedYear, at: Positions, traits: pd.DataFrame) -> Reservoirs:
    supply = year.risk.supply
    output_gw = (
        supply.output_gw[at].reshape(-1, 12, supply.output_gw.shape[-1] // 12).mean(axis=2)[:, MONTH_OF_HOUR]
    )
    river_gw = supply.must_take_share[at.technology, None] * output_gw
    most_gw = np.maximum(supply.dependable_gw[at][:, year.season_of], output_gw)
    return Reservoirs(
        region=at.region,
        most_gw=most_gw - river_gw,
        usual_gw=(output_gw + most_gw) / 2 - river_gw,
        month_gwh=(output_gw - river_gw) @ members(MONTH_OF_HOUR, 12),
        price=supply.variable_om[at],
        peaking_price=traits.peaking_usd_per_mwh.to_numpy()[at.technology],
    )


def _stores(year: ProjectedYear, at: Positions, traits: pd.DataFrame, lowest_price: float) -> Stores:
    supply = year.risk.supply
    efficiency, gw = supply.technologies.round_trip_efficiency[at.technology], supply.fleet.gw[at]
    # At a lower cost, a store would charge and discharge at once, to be paid for its losses.
    least_cost = -lowest_price * (1 / efficiency - 1) + _CYCLING_USD_PER_MWH
    return Stores(
        region=at.region,
        power_gw=gw[:, None] * supply.availability[at][:, year.season_of],
        energy_gwh=year.store_gw(at) * supply.technologies.storage_hours[at.technology],
        efficiency=efficiency,
        price=np.maximum(
            supply.variable_om[at] + traits.wear_usd_per_mwh.to_numpy()[at.technology], least_cost
        ),
    )
