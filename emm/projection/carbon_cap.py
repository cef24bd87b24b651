"""Meet a carbon cap."""

import math
from typing import Any

import numpy as np

from emm.errors import Fault, InputError
from emm.projection.cautions import check_standards
from emm.projection.closing import close_the_books
from emm.projection.state import VARIABLES
from emm.projection.year import Outcome, YearSolver

HIGHEST_CO2_PRICE = 2000.0  # $/tonne
_FIRST_STEP = 8.0  # $/tonne
_FIRST_STEP_SHARE = 0.15  # of last year's price, if that is more
_STEP_GROWTH = 3  # until the cap lies between two prices
_LEAST_MOVE = 0.1  # of the gap between those two, so that it shrinks from both ends
_CAP_SLACK = 5e-4  # emissions this close under the cap meet it
_PRICE_SLACK = 0.02  # $/tonne; or a share of the price, below
_PRICE_SLACK_SHARE = 0.002


def solve_within_cap(solver: YearSolver) -> dict[str, Any]:
    """The year's values at the lowest carbon price, from the scenario's own up, that meets the cap.

    Searching on the price, where a row in one LP would do less, lets planning, dispatch and demand all
    answer the cap exactly as they answer a tax.
    """
    floor, cap = solver.year.carbon_price, solver.year.carbon_cap_mt
    if math.isinf(cap):
        return _closed(solver, solver.solve(floor))
    over: Outcome | None = None
    within: Outcome | None = None
    last_price = float(solver.past.last("co2_price"))
    price, step = max(floor, last_price), max(_FIRST_STEP, _FIRST_STEP_SHARE * last_price)
    while True:
        outcome = solver.solve(price)
        if outcome.co2_mt > cap * (1 + 1e-6):
            over = outcome
        elif price == floor or outcome.co2_mt >= cap * (1 - _CAP_SLACK):
            return _closed(solver, outcome)
        else:
            within = outcome
        if over and within:
            gap = within.co2_price - over.co2_price
            if gap <= max(_PRICE_SLACK, _PRICE_SLACK_SHARE * price):
                return _mixed(
                    _closed(solver, within),
                    _closed(solver, over),
                    (cap - within.co2_mt) / (over.co2_mt - within.co2_mt),
                )
            aim_mt = cap * (1 - _CAP_SLACK / 2)
            share = (over.co2_mt - aim_mt) / (over.co2_mt - within.co2_mt)
            price = over.co2_price + gap * min(max(share, _LEAST_MOVE), 1 - _LEAST_MOVE)
        elif within:
            price = max(price - step, floor)
        elif price < HIGHEST_CO2_PRICE:
            price = min(price + step, HIGHEST_CO2_PRICE)
        else:
            raise InputError(_missed_cap(solver, outcome, cap))
        step *= _STEP_GROWTH


def _closed(solver: YearSolver, outcome: Outcome) -> dict[str, Any]:
    if solver.given.settings.policy.compliance_payment is None:
        check_standards(solver.given.regions, solver.year, outcome.solved.plan.credit_shortfall_twh)
    return close_the_books(solver.model, outcome, solver.past)


def _mixed(within: dict[str, Any], over: dict[str, Any], share_over: float) -> dict[str, Any]:
    """A whole block of plant can switch fuel at one price. The cap then decides how much of it does."""
    mix = {
        name: value + share_over * (over[name] - value) if VARIABLES[name].dtype is float else value
        for name, value in within.items()
    }
    return mix | {"converged": within["converged"] and over["converged"]}


def _missed_cap(solver: YearSolver, outcome: Outcome, cap_mt: float) -> Fault:
    by_region = outcome.solved.dispatch.co2_mt.sum(axis=1)
    largest = ", ".join(
        f"{solver.given.regions.names[r]} {by_region[r]:,.1f} Mt" for r in np.argsort(-by_region)[:3]
    )
    return Fault(
        "policy.carbon_cap_mt",
        f"the carbon cap of {cap_mt:,g} Mt cannot be met in {solver.year.number}: at "
        f"${HIGHEST_CO2_PRICE:,g}/tonne, emissions are still {outcome.co2_mt - cap_mt:,.1f} Mt above it "
        f"(largest: {largest}). Lead times and build limits bound how fast the fleet can change",
    )
