"""How much of a price is carbon. It is part of the running cost and the energy price, not added to them."""

import numpy as np

from emm.arrays import members, ratio
from emm.projection.one_pass import Pass

_NEAR_USD_PER_MWH = 1.0  # a step whose offer is this far from the price has a quarter of the weight


def carbon_in_energy_price(solved: Pass) -> np.ndarray:
    """(region, slice), $/MWh: the price × carbon's share in the region's offers that are nearest to it."""
    steps, dispatch = solved.supply.steps, solved.dispatch
    season, price = dispatch.slices.season, dispatch.energy_price
    offer = steps.offer(dispatch.heat_price)[:, season]
    carbon = steps.heat_rate[:, None] * dispatch.heat_price.carbon[steps.plant][:, season]
    weight = steps.gw[:, None] / (1 + ((offer - price[steps.plant.region]) / _NEAR_USD_PER_MWH) ** 2) ** 2
    in_region = members(steps.plant.region, len(price)).T
    return price * ratio(in_region @ (weight * ratio(carbon, offer).clip(max=1)), in_region @ weight)


def carbon_costs(solved: Pass, co2_price: np.ndarray) -> dict[str, np.ndarray]:
    """$/MWh sold. Regulated rates pay for the region's own CO2, and for that in the price of net imports."""
    dispatch, load = solved.dispatch, solved.load
    in_price, load_gwh = carbon_in_energy_price(solved), dispatch.slices.gwh(load.gw)
    bought_gwh = load_gwh - dispatch.output_gwh.sum(axis=1)
    own = dispatch.co2_mt.sum(axis=1) * co2_price
    return {
        "regulated_carbon_cost": (own + (in_price * bought_gwh).sum(axis=1) / 1000) / load.total_twh,
        "competitive_carbon_cost": (in_price * load_gwh).sum(axis=1) / 1000 / load.total_twh,
    }
