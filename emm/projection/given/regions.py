"""The market regions."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import HOURS_PER_YEAR
from emm.projection.given.calendar import Calendar
from emm.projection.given.tables import Tables
from emm.projection.points import POINTS, on_one_clock
from emm.scenario.tables import STAGES


@dataclass(frozen=True)
class Regions:
    """Arrays are by region."""

    names: list[str]
    names_in_words: list[str]
    load_to_sales_ratio: np.ndarray
    foreign_gw: np.ndarray  # net imports from outside the model
    reference_reserve_margin: np.ndarray
    interruptible_share: np.ndarray
    load_deviation: np.ndarray  # (region, point): weather's standard deviation, over the load
    owner_share: np.ndarray  # (region, owner): private, public
    stage_share: np.ndarray  # (region, stage): of base-year revenue

    @property
    def foreign_exports_gw(self) -> np.ndarray:
        return np.maximum(-self.foreign_gw, 0)


def read_regions(tables: Tables, calendar: Calendar) -> Regions:
    table = tables["regions"]
    stage_share = table[[f"{stage}_share" for stage in STAGES]].to_numpy()
    deviation = tables.array("load_deviations", "relative_sd", "region", "month", "day_type", "hour")
    return Regions(
        names=tables.labels["region"],
        names_in_words=table["name"].fillna("").replace("", None).fillna(table.region).tolist(),
        load_to_sales_ratio=table.load_to_sales_ratio.to_numpy(),
        foreign_gw=table.net_foreign_imports_twh.to_numpy() * 1000 / HOURS_PER_YEAR,
        reference_reserve_margin=table.reference_reserve_margin.to_numpy(),
        interruptible_share=table.interruptible_share.to_numpy(),
        load_deviation=on_one_clock(deviation.reshape(-1, POINTS), calendar.hours_behind),
        owner_share=np.column_stack([1 - table.public_share, table.public_share]),
        stage_share=stage_share / stage_share.sum(axis=1, keepdims=True),
    )
