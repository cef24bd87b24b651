"""How plants do in later years: fewer outages, retrofits, or a wetter or drier year."""

from dataclasses import dataclass, replace

import numpy as np

from emm.arrays import HOURS_PER_YEAR
from emm.projection.given import series
from emm.projection.given.plants import Plants, output_profile
from emm.projection.given.tables import Tables
from emm.projection.given.technologies import Technologies


@dataclass(frozen=True)
class Performance:
    """Multiples of the base year's figures, by year and technology."""

    outage_factor: np.ndarray
    upkeep_factor: np.ndarray
    output_factor: np.ndarray

    def technologies(self, base: Technologies, year_index: int) -> Technologies:
        factor = self.outage_factor[year_index]
        forced, planned = base.forced_outage_rate * factor, base.planned_outage_rate * factor
        upkeep = base.upkeep_usd_per_kw_year * self.upkeep_factor[year_index]
        return replace(
            base, forced_outage_rate=forced, planned_outage_rate=planned, upkeep_usd_per_kw_year=upkeep
        )

    def plants(self, base: Plants, hours: np.ndarray, year_index: int) -> Plants:
        factor = self.output_factor[year_index]
        if (factor == 1).all():
            return base
        capacity_factor = base.old_profile @ hours / HOURS_PER_YEAR * factor
        return replace(base, old_profile=output_profile(base.old_profile, hours, capacity_factor))


def read_performance(tables: Tables) -> Performance:
    def factor(column: str) -> np.ndarray:
        start = {int(tables.horizon[0]): 1.0}
        return 1 + tables.yearly(
            "performance",
            column,
            "technology",
            extend=lambda known: series.held(start | known, tables.horizon) - 1,
        )

    return Performance(
        outage_factor=factor("outage_factor"),
        upkeep_factor=factor("upkeep_factor"),
        output_factor=factor("output_factor"),
    )
