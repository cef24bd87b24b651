"""The final price (ELSET): `FRMARG × (competitive + subsidy) + (1 − FRMARG) × regulated`."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.pricing.competitive import Competitive, competitive_prices
from emm.projection.pricing.costs import Books
from emm.projection.pricing.freezes import frozen_prices
from emm.projection.pricing.regulated import TRACE_TWH, Regulated, regulated_prices
from emm.projection.state import COMPONENTS
from emm.projection.system import System


@dataclass(frozen=True)
class Prices:
    """Arrays are by region and service."""

    books: Books
    regulated: Regulated
    competitive: Competitive
    regulated_price: np.ndarray  # after any freeze
    competitive_price: np.ndarray  # with any subsidy
    frmarg: np.ndarray
    price: np.ndarray

    def by_sector(self, values: np.ndarray) -> np.ndarray:
        return sector_means(self.books.system, values, self.books.risk.load.sales_twh)

    def components(self) -> np.ndarray:
        """By region and component; they sum to the all-sector price."""
        books, regulated, competitive = self.books, self.regulated, self.competitive
        system, twh = books.system, books.risk.load.sales_twh
        share = self.by_sector(self.frmarg)[:, -1]
        purchases = books.energy_purchases + books.firm_purchases
        energy, reliability, residual = (
            (price * twh).sum(axis=1)
            for price in (competitive.energy, competitive.reliability, competitive.residual)
        )
        parts = {
            "regulated_running_cost": (1 - share) * books.running_cost,
            "regulated_net_purchases": (1 - share) * purchases,
            "regulated_capital": (1 - share) * regulated.capital,
            "competitive_energy": share * energy,
            "competitive_reliability": share * reliability,
            "fixed_om_and_overheads": books.fixed_om_and_overheads,
            "renewable_credits": (1 - share) * regulated.credit_purchases + share * competitive.credit_cost,
        }
        taxable = sum(parts.values()) + regulated.income_tax
        parts |= {
            "generation_taxes": regulated.income_tax + system.settings.pricing.gross_receipts_tax * taxable,
            "dsm": books.risk.load.dsm_cost,
            "stranded_cost_recovery": share * competitive.recovery,
            "transmission": regulated.transmission_revenue,
            "distribution": regulated.distribution_revenue,
            "regulated_residual": (1 - share) * regulated.residual * books.sales_twh,
            "competitive_residual": share * residual,
        }
        unfrozen = share[:, None] * competitive.price + (1 - share[:, None]) * regulated.price
        frozen = (self.regulated_price != regulated.price).any(axis=1)
        parts["rate_freeze"] = frozen * ((self.price - unfrozen) * twh).sum(axis=1)
        return np.column_stack([parts[name] for name in COMPONENTS]) / books.sales_twh[:, None]


def final_prices(books: Books) -> Prices:
    system, twh = books.system, books.risk.load.sales_twh
    regulated = regulated_prices(books)
    competitive = competitive_prices(books, regulated)

    held, is_final = frozen_prices(system, books.state, books.y)
    freeze = np.nan_to_num(held / sector_means(system, regulated.price, twh)[:, :-1], nan=1)
    regulated_price = regulated.price * freeze[:, system.sector_of]
    competitive_price = competitive.price
    if system.settings.pricing.sector_subsidy:
        regulated_mean, competitive_mean = (
            sector_means(system, p, twh) for p in (regulated_price, competitive_price)
        )
        subsidy = regulated_mean * competitive_mean[:, -1:] / regulated_mean[:, -1:] - competitive_mean
        competitive_price = competitive_price + subsidy[:, system.sector_of]
    frmarg = system.frmarg[books.y][:, None] * ~is_final[:, system.sector_of]
    price = frmarg * competitive_price + (1 - frmarg) * regulated_price
    return Prices(books, regulated, competitive, regulated_price, competitive_price, frmarg, price)


def sector_sums(system: System, by_service: np.ndarray) -> np.ndarray:
    """The four sectors, then all."""
    return np.column_stack([by_service @ system.in_sector, by_service.sum(axis=1)])


def sector_means(system: System, by_service: np.ndarray, sales_twh: np.ndarray) -> np.ndarray:
    """Weighted by sales. A sector that has no service takes the all-sector mean."""
    weights = sales_twh + TRACE_TWH
    total, weight = sector_sums(system, by_service * weights), sector_sums(system, weights)
    return ratio(total, weight, total[:, -1:] / weight[:, -1:])
