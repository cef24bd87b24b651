"""The rate base: the net plant on which regulated owners earn. Money is in million $."""

from dataclasses import dataclass

import numpy as np

from emm.scenario.settings import Finance, Pricing
from emm.scenario.tables import STAGES

# Positions along an axis of stages, and along one of the two stages that are wires
GENERATION, WIRES = STAGES.index("generation"), slice(STAGES.index("transmission"), None)
TRANSMISSION, DISTRIBUTION = 0, 1


@dataclass(frozen=True)
class CapitalRates:
    """Yearly charges per $ of net plant."""

    interest: np.ndarray  # (region), as are the next two
    equity_return: np.ndarray
    income_tax: np.ndarray
    depreciation: np.ndarray  # (stage)

    @property
    def total(self) -> np.ndarray:
        """(region, stage)"""
        return (self.interest + self.equity_return + self.income_tax)[:, None] + self.depreciation


@dataclass(frozen=True)
class RateBase:
    plant: np.ndarray  # (region, stage)
    inherited: np.ndarray  # (region): what is left of the base year's generation plant


def capital_rates(owner_share: np.ndarray, finance: Finance, pricing: Pricing) -> CapitalRates:
    """Private owners have debt and taxed equity. Public owners have debt alone."""
    private, public = owner_share.T
    equity_return = private * (1 - finance.debt_share) * finance.equity_return
    return CapitalRates(
        interest=(private * finance.debt_share + public) * finance.embedded_debt_rate,
        equity_return=equity_return,
        income_tax=equity_return * finance.income_tax_rate / (1 - finance.income_tax_rate),
        depreciation=np.array([pricing.generation_depreciation, *[pricing.wires_depreciation] * 2]),
    )


def calibrate(
    revenue: np.ndarray, expenses: np.ndarray, rates: CapitalRates, fleet_gw: np.ndarray, pricing: Pricing
) -> RateBase:
    """`rate base = (actual revenue / (1 + receipts tax) − expenses) / capital rate`, by region and stage.

    Generation plant is kept within believable bounds. What that leaves unexplained is the residual.
    """
    plant = (revenue / (1 + pricing.gross_receipts_tax) - expenses) / rates.total
    plant[:, GENERATION] = plant[:, GENERATION].clip(
        fleet_gw * pricing.lowest_rate_base_usd_per_kw, fleet_gw * pricing.highest_rate_base_usd_per_kw
    )
    return RateBase(plant=plant, inherited=plant[:, GENERATION])


def next_rate_base(last: RateBase, investment: np.ndarray, rates: CapitalRates, inflation: float) -> RateBase:
    """`rate base = last year's × (1 − depreciation) / (1 + inflation) + investment`

    Plant is on the books at what it cost, so inflation wears it down as depreciation does.
    """
    kept = (1 - rates.depreciation) / (1 + inflation)
    return RateBase(plant=last.plant * kept + investment, inherited=last.inherited * kept[GENERATION])
