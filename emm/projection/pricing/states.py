"""From regions to states, in the way that divisions are made."""

import numpy as np

from emm.arrays import ratio
from emm.projection.given.sales import Services
from emm.projection.given.states import RESIDENTIAL, States
from emm.projection.given.years import Year
from emm.projection.pricing.divisions import division_results


def state_results(
    services: Services,
    states: States,
    year: Year,
    price: np.ndarray,
    sales_twh: np.ndarray,
    outlook_twh: np.ndarray,
) -> dict[str, np.ndarray]:
    """`price` and `sales_twh` are by (region, service), and `outlook_twh` by (region, sector)."""
    if not states.names:
        return {}
    latest = min(year.index, len(states.actual_sales) - 1)
    actual = states.actual_sales[latest]
    areas = division_results(services, actual, price, sales_twh)  # the nation is the last
    share = ratio(actual.part_twh, actual.twh[:, None])[..., RESIDENTIAL]
    return {
        "state_price": areas["division_price"][:-1],
        "state_sales": areas["division_sales"][:-1],
        "households": households(outlook_twh[:, RESIDENTIAL] @ share, states.households_per_twh[latest]),
    }


def households(outlook_twh: np.ndarray, last_households_per_twh: np.ndarray) -> np.ndarray:
    """`households = the outlook's residential sales × last actual customers / last actual sales`

    So a household's use changes only as it answers prices, takes up programmes, or is given added load.
    """
    return outlook_twh * last_households_per_twh
