"""All that happened in one day."""

from dataclasses import dataclass

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.contracts import Contract
from emm.companions.market.events import Conditions
from emm.companions.market.operator import Dispatch
from emm.companions.market.reserves import Reserve


@dataclass(frozen=True, eq=False, kw_only=True)
class Day:
    actual: Conditions
    bids: Bids
    buyers_forecasts: list[np.ndarray]  # by demand company: (hour, bus)
    contracts: list[Contract]
    own_plan: np.ndarray  # (hour, unit): what the companies chose to run
    schedule: Dispatch  # a day ahead
    reserves: dict[str, Reserve]
    dispatch: Dispatch  # on the day
