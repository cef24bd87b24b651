"""What the scenario sets for each year."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emm.projection.given import series
from emm.projection.given.tables import Tables
from emm.scenario.settings import Settings
from emm.scenario.tables import EVERY_REGION


@dataclass(frozen=True)
class Year:
    number: int
    index: int  # along any axis of years; 0 is the base year
    after_history: int  # years since the last of history; 0 or less within it
    voll: float  # $/MWh
    frmarg: np.ndarray  # (region)
    carbon_price: float  # $/tonne
    carbon_cap_mt: float
    deflator: float  # nominal dollars per base-year dollar

    @property
    def is_base(self) -> bool:
        return self.index == 0

    @property
    def is_history(self) -> bool:
        """Prices are calibrated, and nothing is planned. The base year is always history."""
        return self.after_history <= 0


def read_years(tables: Tables, settings: Settings, history_voll: float) -> list[Year]:
    years, until = tables.horizon, tables.history_until
    voll = series.scheduled(settings.voll, years, until, history_voll)
    carbon_price = series.scheduled(settings.carbon_price, years, until, 0)
    carbon_cap_mt = series.scheduled(settings.policy.carbon_cap_mt, years, until, np.inf)
    price_level = series.grown(tables.by_year("deflator", "index")[()], years)
    frmarg = _frmarg(tables, settings.frmarg)
    return [
        Year(
            number=number,
            index=index,
            after_history=number - until,
            voll=voll[index],
            frmarg=frmarg[index],
            carbon_price=carbon_price[index],
            carbon_cap_mt=carbon_cap_mt[index],
            deflator=price_level[index] / price_level[0],
        )
        for index, number in enumerate(years.tolist())
    ]


def _frmarg(tables: Tables, setting: Any) -> np.ndarray:
    """(year, region)"""
    is_by_region = isinstance(setting, dict) and all(isinstance(key, str) for key in setting)
    schedules = setting if is_by_region else {EVERY_REGION: setting}
    return np.column_stack(
        [
            series.scheduled(
                schedules.get(row.region, schedules.get(EVERY_REGION)),
                tables.horizon,
                tables.history_until,
                row.frmarg,
            )
            for row in tables["regions"].itertuples()
        ]
    )
