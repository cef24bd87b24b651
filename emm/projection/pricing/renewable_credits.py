"""What a renewable standard costs."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.given.policy import Standards
from emm.projection.one_pass import Pass
from emm.projection.state import Past
from emm.scenario.settings import Policy


@dataclass(frozen=True)
class RenewableCredits:
    price: np.ndarray  # (region), $/MWh
    due_twh: np.ndarray  # (region)
    sold_twh: np.ndarray  # (region, technology)
    shortfall_twh: np.ndarray  # (region): its part of what its market lacks

    @property
    def cost(self) -> np.ndarray:
        """Million $ for every credit that is due. Competitive suppliers pay this."""
        return self.price * self.due_twh

    @property
    def net_purchases(self) -> np.ndarray:
        """Million $. Regulated rates pay only this, since they already carry the region's own plants."""
        return self.price * (self.due_twh - self.sold_twh.sum(axis=1))


def renewable_credits(standards: Standards, policy: Policy, solved: Pass, past: Past) -> RenewableCredits:
    due_twh = standards.share_of_sales[solved.year.index] * solved.load.total_twh
    spot = solved.plan.credit_price
    running_twh = past.last("credits_due") * (1 - 1 / policy.credit_contract_years)
    earned_twh = solved.dispatch.generation_twh.clip(min=0) * standards.credits_per_mwh
    market_due, market_earned = (
        (twh @ standards.in_market)[standards.market_of] for twh in (due_twh, earned_twh.sum(axis=1))
    )
    return RenewableCredits(
        price=contract_price(past.last("credit_price"), running_twh, spot, due_twh),
        due_twh=due_twh,
        # Where a market has more than it needs, each plant sells the same share.
        sold_twh=earned_twh * ratio(market_due, market_earned).clip(max=1)[:, None],
        shortfall_twh=due_twh * (1 - ratio(market_earned, market_due, 1)).clip(min=0),
    )


def contract_price(
    last: np.ndarray, running_twh: np.ndarray, spot: np.ndarray, due_twh: np.ndarray
) -> np.ndarray:
    """The mean of the contracts that still run, at last year's mean, and of new ones, at the spot price."""
    return spot + (last - spot) * ratio(running_twh, due_twh).clip(max=1)
