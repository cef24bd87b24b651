"""Rate freezes (RATES)."""

from collections.abc import Iterable

import numpy as np

from emm.projection.given.policy import Freeze
from emm.projection.given.years import Year
from emm.projection.state import Past
from emm.scenario.tables import SECTORS


def frozen_prices(freezes: Iterable[Freeze], year: Year, past: Past) -> tuple[np.ndarray, np.ndarray]:
    """By region and sector: the price that is held (NaN where none is), and whether it is the final one."""
    held = np.full((len(year.frmarg), len(SECTORS)), np.nan)
    is_final = np.zeros(held.shape, bool)
    for freeze in freezes:
        if year.number in freeze.years:
            at, then = (freeze.region, freeze.sector), freeze.reference_index
            erosion = past.every("deflator")[then] / year.deflator if freeze.is_nominal else 1
            held[at] = past.every("price")[then][at] * (1 - freeze.cut) * erosion
            is_final[at] = freeze.is_final
    return held, is_final
