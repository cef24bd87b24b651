"""Capacity auctions that have already cleared."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given import series
from emm.projection.given.tables import KnownYears, Tables


@dataclass(frozen=True)
class Auctions:
    """Arrays are by year and region."""

    usd_per_kw_year: np.ndarray  # the last one's, once they end
    weight: np.ndarray  # of that price against the model's own: 1 where one has cleared, and then falling


def read_auctions(tables: Tables, handover_years: int) -> Auctions:
    years = tables.horizon

    def weight(known: KnownYears) -> np.ndarray:
        return series.held({min(known): 1, max(known): 1, max(known) + handover_years: 0}, years, before=0)

    return Auctions(
        usd_per_kw_year=tables.from_first_year("capacity_prices", "usd_per_kw_year", "region"),
        weight=tables.yearly("capacity_prices", "usd_per_kw_year", "region", extend=weight),
    )
