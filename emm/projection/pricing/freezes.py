"""Rate freezes (RATES)."""

import numpy as np

from emm.projection.state import State
from emm.projection.system import System
from emm.scenario.tables import SECTORS


def frozen_prices(system: System, state: State, y: int) -> tuple[np.ndarray, np.ndarray]:
    """By region and sector: the price that is held (NaN where none is), and whether it is the final one."""
    held = np.full(system.base_price.shape, np.nan)
    is_final = np.zeros(held.shape, bool)
    table, year = system.tables["freezes"], system.years[y]
    for rule in table.itertuples() if len(table) else ():
        if rule.first_year <= year <= rule.last_year:
            at = system.regions.index(rule.region), SECTORS.index(rule.sector)
            reference = rule.reference_year - system.years[0]
            erosion = system.deflator[reference] / system.deflator[y] if rule.dollars == "nominal" else 1
            held[at] = state["price"][reference][at] * (1 - rule.cut) * erosion
            is_final[at] = rule.price == "final"
    return held, is_final
