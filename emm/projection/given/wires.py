"""What utilities are known to spend on transmission and distribution."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.given.tables import Tables


@dataclass(frozen=True)
class KnownWires:
    """Arrays are by year, region and stage. They keep their last values once the table ends."""

    investment: np.ndarray  # million $
    drawn_factor: np.ndarray  # on all investment, also after the table ends
    om_growth: np.ndarray  # over the base year's
    is_known: np.ndarray  # (region, stage)
    last_index: np.ndarray  # (region, stage): of the table's last year, or of the base year if it has none


def read_wires(tables: Tables, drawn_factor: np.ndarray) -> KnownWires:
    keys = ("region", "stage")
    om = tables.from_first_year("wires_spending", "om_million_usd", *keys)
    last_year = tables.yearly(
        "wires_spending", "om_million_usd", *keys, extend=lambda known: np.array(max(known))
    )[0]
    return KnownWires(
        investment=tables.from_first_year("wires_spending", "investment_million_usd", *keys),
        drawn_factor=drawn_factor,
        om_growth=ratio(om, om[0], 1),
        is_known=last_year > 0,
        last_index=(last_year - tables.horizon[0]).clip(min=0).astype(int),
    )
