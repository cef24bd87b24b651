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
    return RenewableCredits(
        price=contract_price(past.last("credit_price"), running_twh, spot, due_twh),
        due_twh=due_twh,
        sold_twh=credits_sold(standards, solved.dispatch.generation_twh, due_twh),
    )


def contract_price(
    last: np.ndarray, running_twh: np.ndarray, spot: np.ndarray, due_twh: np.ndarray
) -> np.ndarray:
    """The mean of the contracts that still run, at last year's mean, and of new ones, at the spot price."""
    return spot + (last - spot) * ratio(running_twh, due_twh).clip(max=1)


def credits_sold(standards: Standards, generation_twh: np.ndarray, due_twh: np.ndarray) -> np.ndarray:
    """Where a market has more than it needs, each plant sells the same share."""
    earned_twh = generation_twh.clip(min=0) * standards.credits_per_mwh
    sold_share = ratio(due_twh @ standards.in_market, earned_twh.sum(axis=1) @ standards.in_market)
    return earned_twh * sold_share.clip(max=1)[standards.market_of, None]
