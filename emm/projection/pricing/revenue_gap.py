"""The revenue gap (REVGAP): whether competitive prices pay for what generators spend."""

import numpy as np

from emm.arrays import ratio
from emm.projection.pricing.final import Prices


def revenue_ratio(prices: Prices, receipts_tax: float) -> np.ndarray:
    """`competitive generation revenue / (capital spending + all expenses but depreciation)`, by region."""
    costs, revenue = prices.costs, prices.competitive.generation_revenue
    purchases = costs.energy_purchases + costs.firm_purchases + costs.renewable_credits.net_purchases
    taxes = (
        prices.regulated.income_tax
        + revenue * receipts_tax / (1 + receipts_tax)
        - costs.production_tax_credits
    )
    expenses = costs.running + costs.fixed_om_and_overheads + purchases + prices.regulated.interest + taxes
    return ratio(revenue, costs.investment + expenses, 1)


def revenue_gap(revenue_ratio: np.ndarray, frmarg: np.ndarray, last_gap: np.ndarray | None) -> np.ndarray:
    """`gap = FRMARG × ratio + (1 − FRMARG)`, averaged half and half with last year's if there is one."""
    gap = frmarg * revenue_ratio + 1 - frmarg
    return gap if last_gap is None else (gap + last_gap) / 2
