"""Meet a carbon cap, and explain a policy that cannot be met."""

import math

import numpy as np

from emm.errors import Fault, InputError, refuse
from emm.projection.system import System
from emm.projection.year import Outcome, Year

HIGHEST_CO2_PRICE = 2000.0  # $/tonne
_FIRST_STEP = 8.0  # $/tonne
_CAP_SLACK = 5e-4  # emissions this close under the cap meet it
_PRICE_SLACK = 0.02  # $/tonne; or a share of the price, below
_PRICE_SLACK_SHARE = 0.002
_LEAST_SHORTFALL_TWH = 1e-3


def solve_within_cap(year: Year, last_price: float) -> Outcome:
    """The year at the lowest carbon price, from the scenario's own up, that keeps emissions within the cap.

    Searching on the price, where a row in one LP would do less, lets planning, dispatch and demand all
    answer the cap exactly as they answer a tax.
    """
    floor, cap = year.system.carbon_price[year.y], year.system.carbon_cap_mt[year.y]
    if math.isinf(cap):
        return year.solve(floor)
    over: Outcome | None = None
    within: Outcome | None = None
    price, step = max(floor, last_price), max(_FIRST_STEP, 0.15 * last_price)
    while True:
        outcome = year.solve(price)
        if outcome.co2_mt > cap * (1 + 1e-6):
            over = outcome
        elif price == floor or outcome.co2_mt >= cap * (1 - _CAP_SLACK):
            return outcome
        else:
            within = outcome
        if over and within:
            gap = within.co2_price - over.co2_price
            if gap <= max(_PRICE_SLACK, _PRICE_SLACK_SHARE * price):
                return within
            aim_mt = cap * (1 - _CAP_SLACK / 2)
            share = (over.co2_mt - aim_mt) / (over.co2_mt - within.co2_mt)
            price = over.co2_price + gap * min(max(share, 0.1), 0.9)
        elif within:
            price = max(price - step, floor)
        elif price < HIGHEST_CO2_PRICE:
            price = min(price + step, HIGHEST_CO2_PRICE)
        else:
            raise InputError(_missed_cap(year, outcome, cap))
        step *= 3


def _missed_cap(year: Year, outcome: Outcome, cap_mt: float) -> Fault:
    by_region = outcome.prices.books.dispatch.co2_mt.sum(axis=1)
    largest = ", ".join(
        f"{year.system.regions[r]} {by_region[r]:,.1f} Mt" for r in np.argsort(-by_region)[:3]
    )
    return Fault(
        "policy.carbon_cap_mt",
        f"the carbon cap of {cap_mt:,g} Mt cannot be met in {year.system.years[year.y]}: at "
        f"${HIGHEST_CO2_PRICE:,g}/tonne, emissions are still {outcome.co2_mt - cap_mt:,.1f} Mt above it "
        f"(largest: {largest}). Lead times and build limits bound how fast the fleet can change",
    )


def check_standards(system: System, y: int, shortfall_twh: np.ndarray) -> None:
    """Without a compliance payment, a renewable standard must be met."""
    if y and system.settings.policy.compliance_payment is None:
        refuse(
            Fault(
                "renewable_standards",
                f"the renewable standard of {system.regions[r]} cannot be met in {system.years[y]}: it is "
                f"{shortfall_twh[r]:,.3f} TWh short. Lower it, allow more eligible plant, or set "
                "policy.compliance_payment",
            )
            for r in np.flatnonzero(shortfall_twh > _LEAST_SHORTFALL_TWH)
        )
