"""Renewable standards, tax credits and rate freezes."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import members
from emm.projection.given.tables import Tables
from emm.projection.given.technologies import Technologies
from emm.scenario.settings import Policy
from emm.scenario.tables import SECTORS


@dataclass(frozen=True)
class Standards:
    """Regions in one market trade renewable credits."""

    share_of_sales: np.ndarray  # (year, region)
    market_of: np.ndarray  # (region)
    in_market: np.ndarray  # (region, market): ones and zeros
    credits_per_mwh: np.ndarray  # (region, technology)


@dataclass(frozen=True)
class TaxCredits:
    """Arrays are by year on line and technology."""

    investment_share: np.ndarray
    production_usd_per_mwh: np.ndarray
    years_paid: np.ndarray

    def earned_in(self, year_index: int) -> np.ndarray:
        """The production credit of each vintage that is still young enough."""
        age_years = year_index - np.arange(len(self.years_paid))[:, None]
        return self.production_usd_per_mwh * (age_years < self.years_paid)


@dataclass(frozen=True)
class Freeze:
    region: int
    sector: int
    years: range
    reference_index: int  # of the year whose final price is held
    cut: float
    is_nominal: bool
    is_final: bool  # otherwise it holds the regulated price of the blend


def read_standards(tables: Tables, technologies: Technologies, policy: Policy) -> Standards:
    regions = tables["regions"]
    share = tables.from_first_year("renewable_standards", "share_of_sales", "region")
    # The space keeps a region that is on its own apart from a market of the same name.
    markets = regions.credit_market.where(regions.credit_market != "", regions.region + " ")
    market_of = np.unique(markets.tolist(), return_inverse=True)[1]
    hydro = np.outer(regions.hydro_credit_share, technologies.is_kind("hydro"))
    return Standards(
        share_of_sales=share * (policy.renewable_standards | ~tables.is_projected)[:, None],
        market_of=market_of,
        in_market=members(market_of, market_of.max() + 1),
        credits_per_mwh=np.where(technologies.renewable, 1.0, hydro),
    )


def read_tax_credits(tables: Tables, policy: Policy) -> TaxCredits:
    years, technologies = tables.horizon, tables.labels["technology"]
    investment, production = np.zeros((2, len(years), len(technologies)))
    years_paid = np.full_like(production, policy.production_credit_years)
    in_force = policy.tax_credits | ~tables.is_projected
    for row in tables["tax_credits"].itertuples():
        at = (
            in_force & (years >= row.first_year) & (years <= row.last_year),
            technologies.index(row.technology),
        )
        years_paid[at] = np.nan_to_num(row.years_paid, nan=policy.production_credit_years)
        investment[at], production[at] = row.investment_share, row.production_usd_per_mwh
    return TaxCredits(
        investment_share=investment,
        production_usd_per_mwh=production,
        years_paid=years_paid,
    )


def read_freezes(tables: Tables) -> list[Freeze]:
    return [
        Freeze(
            region=tables.labels["region"].index(row.region),
            sector=SECTORS.index(row.sector),
            years=range(max(row.first_year, tables.history_until + 1), row.last_year + 1),
            reference_index=row.reference_year - tables.horizon[0],
            cut=row.cut,
            is_nominal=row.dollars == "nominal",
            is_final=row.price == "final",
        )
        for row in tables["freezes"].itertuples()
    ]
