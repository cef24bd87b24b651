"""What a planner expects over the life of a plant that is built this year."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection import finance
from emm.projection.given.records import Given
from emm.projection.given.years import Year


@dataclass(frozen=True)
class Expectations:
    heat_price: np.ndarray  # (region, technology), $/MMBtu
    lasting_share: np.ndarray  # (region): of this year's sales


def expectations(given: Given, year: Year, co2_price: float, outlook_twh: np.ndarray) -> Expectations:
    """Means over the years of foresight, weighted by their discount factors."""
    count = given.settings.planning.foresight_years
    weights = (1 + finance.real_rate(given.settings.finance)) ** -np.arange(count, dtype=float)
    weights /= weights.sum()
    ahead = slice(year.index, year.index + count)
    shadow_price = co2_price * (co2_price > year.carbon_price)  # of a cap; it is expected to last
    co2_prices = np.maximum([later.carbon_price for later in given.horizon[ahead]], shadow_price)
    return Expectations(
        heat_price=np.tensordot(weights, given.fuels.heat_price(ahead, co2_prices), axes=1),
        # Growth can be built for when it comes; a coming fall lowers what a plant built now will sell.
        lasting_share=np.minimum(ratio(weights @ outlook_twh[ahead], outlook_twh[year.index], 1), 1),
    )
