"""What a planner expects over the life of a plant that is built this year."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection import finance
from emm.projection.given.fuels import HeatPrice
from emm.projection.given.records import Given
from emm.projection.given.years import Year
from emm.scenario.uncertain import FUEL_PRICES


@dataclass(frozen=True)
class Expectations:
    heat_price: HeatPrice
    lasting_share: np.ndarray  # (region): of this year's sales


def expectations(
    given: Given, year: Year, co2_price: float, fuel_response: np.ndarray, outlook_twh: np.ndarray
) -> Expectations:
    """Means over the years of foresight, weighted by their discount factors.

    A cap's shadow price is expected to last, and so is the answer of fuel prices to their use. History
    looks no further than its own year, so that no scenario can change it.
    """
    count = 1 if year.is_history else given.settings.planning.foresight_years
    weights = (1 + finance.real_rate(given.settings.finance)) ** -np.arange(count, dtype=float)
    weights /= weights.sum()
    ahead = slice(year.index, year.index + count)
    shadow_price = co2_price * (co2_price > year.carbon_price)
    response = fuel_response * given.paths.foreseen_share(FUEL_PRICES, year.index)
    prices = [
        given.fuels.heat_price(later.index, max(later.carbon_price, shadow_price), response[later.index])
        for later in given.horizon[ahead]
    ]
    return Expectations(
        heat_price=HeatPrice(
            fuel=np.average([price.fuel for price in prices], axis=0, weights=weights),
            carbon=np.average([price.carbon for price in prices], axis=0, weights=weights),
        ),
        # Growth can be built for when it comes; a coming fall lowers what a plant built now will sell.
        lasting_share=np.minimum(ratio(weights @ outlook_twh[ahead], outlook_twh[year.index], 1), 1),
    )
