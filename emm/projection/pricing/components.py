"""The parts of a region's all-sector price."""

import numpy as np

from emm.projection.pricing.final import Prices, blend
from emm.projection.records import Load
from emm.projection.state import COMPONENTS


def price_components(prices: Prices, load: Load, receipts_tax: float, frmarg: np.ndarray) -> np.ndarray:
    """(region, component), $/MWh at this `frmarg`. Each is first worked out in million $."""
    costs, regulated, competitive = prices.costs, prices.regulated, prices.competitive
    credits = costs.renewable_credits
    taxed = {
        "regulated_running_cost": (1 - frmarg) * costs.running,
        "regulated_net_purchases": (1 - frmarg) * (costs.energy_purchases + costs.firm_purchases),
        "regulated_capital": (1 - frmarg)
        * (regulated.depreciation_and_return - costs.production_tax_credits),
        "competitive_energy": frmarg * load.revenue(competitive.energy),
        "competitive_reliability": frmarg * load.revenue(competitive.reliability),
        "fixed_om_and_overheads": blend(
            frmarg, competitive.fixed_om_and_overheads, costs.fixed_om_and_overheads
        ),
        "renewable_credits": blend(frmarg, credits.cost, credits.net_purchases),
    }
    income_tax = blend(frmarg, competitive.income_tax, regulated.income_tax)
    unfrozen_price = blend(
        prices.by_region(prices.frmarg)[:, None], competitive.price, regulated.tariffs.price
    )
    is_frozen = (prices.regulated_price != regulated.tariffs.price).any(axis=1)
    parts = taxed | {
        "generation_taxes": income_tax + receipts_tax * (sum(taxed.values()) + income_tax),
        "dsm": load.dsm_cost,
        "stranded_cost_recovery": frmarg * competitive.recovery,
        "transmission": regulated.revenue.transmission,
        "distribution": regulated.revenue.distribution,
        "regulated_residual": regulated.residual * load.total_twh,
        "competitive_residual": frmarg * load.revenue(competitive.residual),
        "rate_freeze": is_frozen * load.revenue(prices.price - unfrozen_price),
        "deferred_fuel": blend(frmarg, competitive.deferred, regulated.deferred) * load.total_twh,
    }
    return np.column_stack([parts[name] for name in COMPONENTS]) / load.total_twh[:, None]
